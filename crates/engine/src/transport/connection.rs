//! A stream that starts with a greeting, and then joins a host to its harness.

use std::io;
use std::pin::Pin;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout};
use twohop_x2::{Endpoint, codec};

use super::framing::{EMPTY_FRAME, FRAME_BYTES, append_frame, split_frame};
use super::{Address, Incoming, closed, invalid};
use crate::fleet::{EventSender, HostEvent};
use crate::host::{self, Inbox, Ports, Post};
use crate::wire::Command;

/// The most that a stranger may send, and the time that it has to say who it is.
const GREETING_BYTES: usize = 1024;
const GREETING_TIME: Duration = Duration::from_secs(5);
/// The room that a connection keeps for reading, and for writing.
const BUFFER_BYTES: usize = 4096;
/// An idle connection carries an empty frame this often, so that silence means loss.
const KEEPALIVE: Duration = Duration::from_millis(500);

/// Ends with the connection. An error of kind `TimedOut` means that nothing was heard for the
/// `silence` given, which includes having been frozen.
type Exchange = Pin<Box<dyn Future<Output = io::Result<()>> + Send>>;

/// What has come in on a stream. The bytes from `start` on have yet to be decoded.
#[derive(Default)]
struct Received {
    bytes: Vec<u8>,
    start: usize,
}

impl Received {
    async fn next_frame(&mut self, stream: &mut ReadHalf<'_>, limit: usize) -> io::Result<&[u8]> {
        loop {
            if let Some((frame, rest)) = split_frame(&self.bytes[self.start..], limit)? {
                self.start = self.bytes.len() - rest.len();
                return Ok(&self.bytes[self.start - frame.len()..self.start]);
            }
            self.bytes.drain(..std::mem::take(&mut self.start));
            self.bytes.reserve(BUFFER_BYTES);
            if stream.read_buf(&mut self.bytes).await? == 0 {
                return Err(closed());
            }
        }
    }
}

/// A stream that starts with a greeting.
pub struct Connection {
    stream: TcpStream,
    received: Received,
}

impl Connection {
    /// Takes a stream on which nothing has been sent yet.
    pub fn new(stream: TcpStream) -> Self {
        Self { stream, received: Received::default() }
    }

    /// Sends the first frame.
    pub async fn greet(&mut self, greeting: &impl Serialize) -> io::Result<()> {
        let mut frame = Vec::new();
        append_frame(greeting, &mut frame);
        self.stream.write_all(&frame).await
    }

    /// Awaits the first frame, which must be short and prompt.
    pub async fn greeting<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        let mut reader = self.stream.split().0;
        let frame = timeout(GREETING_TIME, self.received.next_frame(&mut reader, GREETING_BYTES));
        codec::decode_within::<T, GREETING_BYTES>(frame.await??).map_err(invalid)
    }

    /// Goes on as a stream of frames from a peer.
    pub fn into_incoming(self) -> io::Result<Incoming> {
        let Received { bytes, start } = self.received;
        Ok(Incoming { stream: self.stream.into_std()?, pending: bytes[start..].to_vec() })
    }

    /// Goes on as the harness's connection to the host with this number, until that fails.
    pub fn lead(
        self,
        silence: Duration,
        commands: UnboundedReceiver<Command>,
        (host, feed): (usize, EventSender),
    ) -> Exchange {
        let on_progress = move |progress| drop(feed.send((host, HostEvent::Progress(progress))));
        in_task(Box::pin(self.exchange(silence, commands, on_progress)))
    }

    /// Goes on as a host's connection to the harness, and runs that host until it is stopped.
    pub fn follow(
        self,
        silence: Duration,
        (inbox, post): (Inbox, Post),
        mut on_address: Box<dyn FnMut(Endpoint, Address) + Send>,
    ) -> Exchange {
        in_task(Box::pin(async move {
            let (orders, commands) = unbounded_channel();
            let (reports, outgoing) = unbounded_channel();
            let report = Box::new(move |progress| drop(reports.send(progress)));
            let (mut tasks, mut stopped) = (JoinSet::new(), false);
            host::spawn(&mut tasks, Ports { commands, report, inbox, post }, None);
            let on_command = |command| match command {
                Command::Address(node, address) => on_address(node, address),
                command => {
                    stopped |= matches!(command, Command::Stop);
                    drop(orders.send(command));
                }
            };
            let ended = self.exchange(silence, outgoing, on_command).await;
            if stopped { Ok(()) } else { ended }
        }))
    }

    /// Carries traffic both ways. It ends only with an error.
    async fn exchange<In: DeserializeOwned, Out: Serialize>(
        self,
        silence: Duration,
        outgoing: UnboundedReceiver<Out>,
        mut on_message: impl FnMut(In),
    ) -> io::Result<()> {
        let Self { mut stream, mut received } = self;
        let (mut reader, writer) = stream.split();
        let listen = async {
            loop {
                let since = Instant::now();
                let frame = timeout(silence, received.next_frame(&mut reader, FRAME_BYTES)).await;
                let Some(frame) = frame.ok().filter(|_| since.elapsed() < silence) else {
                    let cause = format!("nothing was heard for {silence:?}");
                    return Err(io::Error::new(io::ErrorKind::TimedOut, cause));
                };
                let frame = frame?;
                if !frame.is_empty() {
                    on_message(codec::decode_within::<In, FRAME_BYTES>(frame).map_err(invalid)?);
                }
            }
        };
        tokio::select! {
            biased;
            ended = listen => ended,
            ended = send_queued(writer, outgoing) => ended,
        }
    }
}

/// Gives an exchange a task of its own, so that a message does not wake the caller's code, which is
/// not optimised. The task ends when the result is dropped.
fn in_task(exchange: Exchange) -> Exchange {
    Box::pin(async {
        let mut task = JoinSet::new();
        task.spawn(exchange);
        task.join_next().await.expect("there is a task")?
    })
}

/// Sends whatever is queued in one write, or a keepalive.
async fn send_queued<Out: Serialize>(
    mut stream: WriteHalf<'_>,
    mut outgoing: UnboundedReceiver<Out>,
) -> io::Result<()> {
    let (mut batch, mut bytes) = (Vec::new(), Vec::new());
    loop {
        match timeout(KEEPALIVE, outgoing.recv_many(&mut batch, usize::MAX)).await {
            Ok(0) => return Err(closed()),
            Ok(_) => batch.drain(..).for_each(|message| append_frame(&message, &mut bytes)),
            Err(_) => bytes.extend_from_slice(&EMPTY_FRAME),
        }
        stream.write_all(&bytes).await?;
        bytes.clear();
        bytes.shrink_to(BUFFER_BYTES);
    }
}
