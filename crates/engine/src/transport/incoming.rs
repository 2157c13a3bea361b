//! The receiving ends of streams of frames, which are read only when a step needs them.

use std::io::{self, Read};
use std::net::TcpStream;

use tokio::sync::mpsc::UnboundedReceiver;
use twohop_x2::codec;

use super::framing::{FRAME_BYTES, split_frame};
use super::{closed, invalid};
use crate::host::Inbox;
use crate::wire::Frame;

const READ_BYTES: usize = 1 << 16;

/// An inbox that reads from all the streams that come on `newcomers`.
pub fn inbox(mut newcomers: UnboundedReceiver<Incoming>) -> Inbox {
    let (mut streams, mut scratch) = (Vec::new(), vec![0; READ_BYTES]);
    Inbox::Virtual(Box::new(move |frames| {
        while let Ok(stream) = newcomers.try_recv() {
            streams.push(stream);
        }
        // It is for the harness to notice a lost process, and to name it.
        streams.retain_mut(|stream| stream.fetch(&mut scratch, frames).is_ok());
    }))
}

/// A stream that is off the runtime, so that what comes in wakes nothing.
pub struct Incoming {
    pub(super) stream: TcpStream,
    /// What has been read, and not yet decoded.
    pub(super) pending: Vec<u8>,
}

impl Incoming {
    /// Adds what has come in to `frames`, without waiting. `scratch` is only room to read into.
    fn fetch(&mut self, scratch: &mut [u8], frames: &mut Vec<Frame>) -> io::Result<()> {
        self.take_in(&[], frames)?;
        loop {
            match self.stream.read(scratch) {
                Ok(0) => return Err(closed()),
                Ok(length) if length < scratch.len() => {
                    return self.take_in(&scratch[..length], frames);
                }
                Ok(_) => self.take_in(scratch, frames)?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(()),
                Err(error) => return Err(error),
            }
        }
    }

    /// Whole frames are the rule, and those are not copied.
    fn take_in(&mut self, bytes: &[u8], frames: &mut Vec<Frame>) -> io::Result<()> {
        if self.pending.is_empty() {
            self.pending.extend_from_slice(decode_all(bytes, frames)?);
        } else {
            self.pending.extend_from_slice(bytes);
            let left = decode_all(&self.pending, frames)?.len();
            self.pending.drain(..self.pending.len() - left);
        }
        Ok(())
    }
}

/// Returns what follows the last whole frame.
fn decode_all<'a>(mut bytes: &'a [u8], frames: &mut Vec<Frame>) -> io::Result<&'a [u8]> {
    while let Some((frame, rest)) = split_frame(bytes, FRAME_BYTES)? {
        frames.push(codec::decode_within::<_, FRAME_BYTES>(frame).map_err(invalid)?);
        bytes = rest;
    }
    Ok(bytes)
}
