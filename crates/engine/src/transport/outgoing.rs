//! The sending end of a stream of frames, which never makes its host wait.

use std::io::{self, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use tokio::sync::Notify;
use twohop_slices::SortedMap;
use twohop_x2::Endpoint;

use super::RunKey;
use super::framing::append_frame;
use crate::host::Post;
use crate::wire::Frame;

/// Posts frames on a stream for each peer. `open` starts one, unless that peer's address is unknown.
pub fn post(mut open: Box<dyn FnMut(Endpoint) -> Option<Arc<Outgoing>> + Send>) -> Post {
    let mut streams = SortedMap::default();
    Box::new(move |mail| {
        for (to, frame) in mail {
            if !streams.contains(to)
                && let Some(stream) = open(to)
            {
                streams.insert(to, stream);
            }
            if let Some(stream) = streams.get(to) {
                stream.send(&frame);
            }
        }
    })
}

/// Writes frames at once if it can, and otherwise holds them for [`Self::keep_writing`].
pub struct Outgoing {
    /// It is kept off the runtime, or every read at the far end would wake this process.
    stream: OnceLock<TcpStream>,
    unsent: Mutex<Unsent>,
    is_behind: Notify,
}

/// What is yet to be written: the `bytes` from `start` on.
#[derive(Default)]
struct Unsent {
    bytes: Vec<u8>,
    start: usize,
}

impl Outgoing {
    /// One that will greet with `key`.
    pub fn new(key: RunKey) -> Self {
        let mut unsent = Unsent::default();
        append_frame(&key, &mut unsent.bytes);
        Self { stream: OnceLock::new(), unsent: Mutex::new(unsent), is_behind: Notify::new() }
    }

    /// Sends a frame behind all earlier ones.
    fn send(&self, frame: &Frame) {
        append_frame(frame, &mut self.unsent().bytes);
        if self.write().is_err() {
            self.is_behind.notify_one();
        }
    }

    /// Writes to `stream` what could not be written at once, until the far end is gone.
    pub async fn keep_writing(&self, stream: TcpStream) -> io::Result<()> {
        let stream = self.stream.get_or_init(|| stream);
        loop {
            match self.write() {
                Ok(()) => self.is_behind.notified().await,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    tokio::net::TcpStream::from_std(stream.try_clone()?)?.writable().await?;
                }
                Err(_) => return Ok(()),
            }
        }
    }

    fn unsent(&self) -> MutexGuard<'_, Unsent> {
        self.unsent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes all that is unsent, unless that would have to wait.
    fn write(&self) -> io::Result<()> {
        let mut stream = self.stream.get().ok_or(io::ErrorKind::WouldBlock)?;
        let Unsent { bytes, start } = &mut *self.unsent();
        while !bytes.is_empty() {
            *start += stream.write(&bytes[*start..])?;
            if 2 * *start >= bytes.len() {
                bytes.drain(..std::mem::take(start));
            }
        }
        Ok(())
    }
}
