//! Length-prefixed, size-limited frames over a stream.

use std::io::{self, Read};
use std::time::Duration;

use bytes::{BufMut, Bytes, BytesMut};
use futures_util::{Sink, SinkExt, StreamExt};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::net::TcpStream;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::codec::{Decoder, Framed, LengthDelimitedCodec};
use twohop_x2::codec;

use super::listener::Listener;

/// The most that a stranger can make us buffer, and the time that it has to say who it is.
const GREETING_BYTES: usize = 1024;
const GREETING_TIME: Duration = Duration::from_secs(5);
/// Enough for the estimates of the largest relay with the most peers.
const FRAME_BYTES: usize = 1 << 30;
/// An idle connection carries an empty frame this often, so that silence means loss.
const KEEPALIVE: Duration = Duration::from_millis(500);

pub(super) struct Connection(Framed<TcpStream, LengthDelimitedCodec>);

impl Connection {
    pub(super) fn new(stream: TcpStream) -> Self {
        let codec = LengthDelimitedCodec::builder().max_frame_length(GREETING_BYTES).new_codec();
        Self(Framed::new(stream, codec))
    }

    pub(super) async fn greet(&mut self, greeting: &impl Serialize) -> io::Result<()> {
        self.0.send(Bytes::from(codec::encode(greeting))).await
    }

    pub(super) async fn greeting<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        let frame = timeout(GREETING_TIME, self.0.next()).await?.ok_or_else(closed)??;
        codec::decode_within::<T, GREETING_BYTES>(&frame).map_err(invalid)
    }

    /// Takes the connection off the runtime, so that what comes in wakes nothing.
    pub(super) fn into_passive(self) -> io::Result<Passive> {
        let mut parts = self.0.into_parts();
        parts.codec.set_max_frame_length(FRAME_BYTES);
        Ok(Passive { stream: parts.io.into_std()?, codec: parts.codec, buffer: parts.read_buf })
    }

    /// Carries traffic both ways until the connection fails, and returns how. An error of kind
    /// `TimedOut` means that nothing was heard for `silence`, which includes having been frozen.
    pub(super) async fn exchange<In: DeserializeOwned, Out: Serialize>(
        mut self,
        silence: Duration,
        outgoing: UnboundedReceiver<Out>,
        mut on_message: impl FnMut(In),
    ) -> io::Error {
        self.0.codec_mut().set_max_frame_length(FRAME_BYTES);
        let (sink, mut frames) = self.0.split();
        let listen = async {
            loop {
                let since = Instant::now();
                let frame = timeout(silence, frames.next()).await;
                let Some(frame) = frame.ok().filter(|_| since.elapsed() < silence) else {
                    let cause = format!("nothing was heard for {silence:?}");
                    return Err(io::Error::new(io::ErrorKind::TimedOut, cause));
                };
                let frame = frame.ok_or_else(closed)??;
                if !frame.is_empty() {
                    on_message(codec::decode_within::<In, FRAME_BYTES>(&frame).map_err(invalid)?);
                }
            }
        };
        let ended: io::Result<()> = tokio::select! {
            biased;
            ended = listen => ended,
            ended = send_queued(sink, outgoing) => ended,
        };
        ended.err().unwrap_or_else(closed)
    }
}

/// A connection that is read only when its owner asks.
pub(super) struct Passive {
    stream: std::net::TcpStream,
    codec: LengthDelimitedCodec,
    buffer: BytesMut,
}

impl Passive {
    /// Adds what has come in to `messages`, without waiting. `scratch` is only room to read into.
    pub(super) fn fetch<In: DeserializeOwned>(
        &mut self,
        scratch: &mut [u8],
        messages: &mut Vec<In>,
    ) -> io::Result<()> {
        let ended = loop {
            match self.stream.read(scratch) {
                Ok(0) => break Err(closed()),
                Ok(length) => {
                    self.buffer.extend_from_slice(&scratch[..length]);
                    if length < scratch.len() {
                        break Ok(());
                    }
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break Ok(()),
                Err(error) => break Err(error),
            }
        };
        while let Some(frame) = self.codec.decode(&mut self.buffer)? {
            messages.push(codec::decode_within::<In, FRAME_BYTES>(&frame).map_err(invalid)?);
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
    mut sink: impl Sink<Bytes, Error = io::Error> + Unpin,
    mut outgoing: UnboundedReceiver<Out>,
) -> io::Result<()> {
    let mut batch = Vec::new();
    loop {
        match timeout(KEEPALIVE, outgoing.recv_many(&mut batch, usize::MAX)).await {
            Ok(0) => return Ok(()),
            Ok(_) => {}
            Err(_) => sink.feed(Bytes::new()).await?,
        }
        for message in batch.drain(..) {
            sink.feed(codec::encode(&message).into()).await?;
        }
        sink.flush().await?;
    }
}

/// Serves each connection in a task of its own, so that none can hold another up. The tasks end
/// when this future is dropped.
pub(super) async fn serve_all<F>(listener: Listener, serve: impl Fn(Connection) -> F)
where
    F: Future<Output = io::Result<()>> + Send + 'static,
{
    let (mut tasks, mut last_failure) = (JoinSet::new(), None);
    loop {
        while tasks.try_join_next().is_some() {}
        match listener.accept().await {
            Ok((stream, from)) => {
                let served = serve(Connection::new(stream));
                tasks.spawn(async move {
                    if let Err(error) = served.await {
                        tracing::warn!("refused a connection from {from}: {error}");
                    }
                });
            }
            Err(error) => {
                if last_failure.replace(error.kind()) != Some(error.kind()) {
                    tracing::warn!("cannot accept a connection: {error}");
                }
                // Most likely out of file descriptors, until some silent clients time out.
                sleep(Duration::from_millis(50)).await;
            }
        }
    }
}

pub(super) fn invalid(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

fn closed() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the connection closed")
}
