//! Length-prefixed, size-limited frames over a stream.

use std::io::{self, Read};
use std::pin::Pin;
use std::time::Duration;

use bytes::{BufMut, BytesMut};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, timeout};
use tokio_util::codec::{Decoder, LengthDelimitedCodec};
use twohop_x2::codec;

use crate::wire::{Command, Frame, Progress};

/// The most that a stranger can make us buffer, and the time that it has to say who it is.
const GREETING_BYTES: usize = 1024;
const GREETING_TIME: Duration = Duration::from_secs(5);
/// Enough for the estimates of the largest relay with the most peers.
const FRAME_BYTES: usize = 1 << 30;
/// The room that a connection keeps for reading, and for writing.
const BUFFER_BYTES: usize = 4096;
/// An idle connection carries an empty frame this often, so that silence means loss.
const KEEPALIVE: Duration = Duration::from_millis(500);

/// What has come in on a stream, and has yet to be decoded.
struct Frames {
    codec: LengthDelimitedCodec,
    buffer: BytesMut,
}

impl Frames {
    /// The next whole frame, if there is one.
    fn pop(&mut self) -> io::Result<Option<BytesMut>> {
        self.codec.decode(&mut self.buffer)
    }

    async fn next(&mut self, stream: &mut ReadHalf<'_>) -> io::Result<BytesMut> {
        loop {
            if let Some(frame) = self.pop()? {
                return Ok(frame);
            }
            self.buffer.reserve(BUFFER_BYTES);
            if stream.read_buf(&mut self.buffer).await? == 0 {
                return Err(closed());
            }
        }
    }
}

/// Ends with the reason why a connection failed. An error of kind `TimedOut` means that nothing was
/// heard for the `silence` given, which includes having been frozen.
type Exchange<'a> = Pin<Box<dyn Future<Output = io::Error> + Send + 'a>>;

/// A stream that starts with a greeting.
pub struct Connection {
    stream: TcpStream,
    frames: Frames,
}

impl Connection {
    /// Takes a stream on which nothing has been sent yet.
    pub fn new(stream: TcpStream) -> Self {
        let codec = LengthDelimitedCodec::builder().max_frame_length(GREETING_BYTES).new_codec();
        Self { stream, frames: Frames { codec, buffer: BytesMut::new() } }
    }

    /// Sends the first frame.
    pub async fn greet(&mut self, greeting: &impl Serialize) -> io::Result<()> {
        let mut frame = Vec::new();
        append_frame(greeting, &mut frame);
        self.stream.write_all(&frame).await
    }

    /// Awaits the first frame, which must be short and prompt.
    pub async fn greeting<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        let frame = timeout(GREETING_TIME, self.frames.next(&mut self.stream.split().0)).await??;
        codec::decode_within::<T, GREETING_BYTES>(&frame).map_err(invalid)
    }

    /// Takes the connection off the runtime, so that what comes in wakes nothing.
    pub fn into_passive(mut self) -> io::Result<Passive> {
        self.frames.codec.set_max_frame_length(FRAME_BYTES);
        Ok(Passive { stream: self.stream.into_std()?, frames: self.frames })
    }

    /// Carries the harness's traffic with a host.
    pub fn exchange_with_host(
        self,
        silence: Duration,
        commands: UnboundedReceiver<Command>,
        on_progress: &mut (dyn FnMut(Progress) + Send),
    ) -> Exchange<'_> {
        Box::pin(self.exchange(silence, commands, on_progress))
    }

    /// Carries a host's traffic with the harness.
    pub fn exchange_with_harness(
        self,
        silence: Duration,
        progress: UnboundedReceiver<Progress>,
        on_command: &mut (dyn FnMut(Command) + Send),
    ) -> Exchange<'_> {
        Box::pin(self.exchange(silence, progress, on_command))
    }

    async fn exchange<In: DeserializeOwned, Out: Serialize>(
        self,
        silence: Duration,
        outgoing: UnboundedReceiver<Out>,
        mut on_message: impl FnMut(In),
    ) -> io::Error {
        let Self { mut stream, mut frames } = self;
        frames.codec.set_max_frame_length(FRAME_BYTES);
        let (mut reader, writer) = stream.split();
        let listen = async {
            loop {
                let since = Instant::now();
                let frame = timeout(silence, frames.next(&mut reader)).await;
                let Some(frame) = frame.ok().filter(|_| since.elapsed() < silence) else {
                    let cause = format!("nothing was heard for {silence:?}");
                    return Err(io::Error::new(io::ErrorKind::TimedOut, cause));
                };
                let frame = frame?;
                if !frame.is_empty() {
                    on_message(codec::decode_within::<In, FRAME_BYTES>(&frame).map_err(invalid)?);
                }
            }
        };
        let ended: io::Result<()> = tokio::select! {
            biased;
            ended = listen => ended,
            ended = send_queued(writer, outgoing) => ended,
        };
        ended.err().unwrap_or_else(closed)
    }
}

/// A connection that is read only when its owner asks.
pub struct Passive {
    stream: std::net::TcpStream,
    frames: Frames,
}

impl Passive {
    /// Adds what has come in to `messages`, without waiting. `scratch` is only room to read into.
    pub fn fetch(&mut self, scratch: &mut [u8], messages: &mut Vec<Frame>) -> io::Result<()> {
        let ended = loop {
            match self.stream.read(scratch) {
                Ok(0) => break Err(closed()),
                Ok(length) => {
                    self.frames.buffer.extend_from_slice(&scratch[..length]);
                    if length < scratch.len() {
                        break Ok(());
                    }
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break Ok(()),
                Err(error) => break Err(error),
            }
        };
        while let Some(frame) = self.frames.pop()? {
            messages.push(codec::decode_within::<Frame, FRAME_BYTES>(&frame).map_err(invalid)?);
        }
        ended
    }
}

/// Adds `message` to `out`, as a connection would send it.
pub(super) fn append_frame(message: &impl Serialize, out: &mut Vec<u8>) {
    let start = out.len();
    out.put_u32(0);
    codec::append(message, out);
    let (length, frame) = out[start..].split_at_mut(size_of::<u32>());
    length.copy_from_slice(&(frame.len() as u32).to_be_bytes());
}

/// Sends whatever is queued in one write, or a keepalive.
async fn send_queued<Out: Serialize>(
    mut stream: WriteHalf<'_>,
    mut outgoing: UnboundedReceiver<Out>,
) -> io::Result<()> {
    let (mut batch, mut bytes) = (Vec::new(), Vec::new());
    loop {
        match timeout(KEEPALIVE, outgoing.recv_many(&mut batch, usize::MAX)).await {
            Ok(0) => return Ok(()),
            Ok(_) => batch.drain(..).for_each(|message| append_frame(&message, &mut bytes)),
            Err(_) => bytes.put_u32(0),
        }
        stream.write_all(&bytes).await?;
        bytes.clear();
        bytes.shrink_to(BUFFER_BYTES);
    }
}

/// The error for what should not have been sent.
pub fn invalid(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

fn closed() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the connection closed")
}
