//! Frames from process to process on the virtual clock: one connection for each direction.
//!
//! A frame is written the moment it is posted, and read only when a step needs it. So the usual
//! frame costs one system call at each end, and wakes no task and no process.

use std::collections::btree_map::{BTreeMap, Entry};
use std::io::{self, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use subtle::ConstantTimeEq;
use tokio::sync::Notify;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use twohop_x2::Endpoint;

use super::connection::{Connection, Passive, append_frame, invalid, serve_all};
use super::handshake::RunKey;
use super::listener::{Address, Listener};
use super::peers::Directory;
use crate::host::{Inbox, Post};

const READ_BYTES: usize = 1 << 16;

/// Admits the run's nodes for as long as `tasks` lives.
pub(super) fn inbox(listener: Listener, key: RunKey, tasks: &mut JoinSet<()>) -> Inbox {
    let (admitted, mut newcomers) = unbounded_channel();
    tasks.spawn(serve_all(listener, move |connection| admit(connection, key, admitted.clone())));
    let (mut streams, mut scratch) = (Vec::<Passive>::new(), vec![0; READ_BYTES]);
    Inbox::Virtual(Box::new(move |frames| {
        streams.extend(std::iter::from_fn(|| newcomers.try_recv().ok()));
        // It is for the harness to notice a lost process, and to name it.
        streams.retain_mut(|stream| stream.fetch(&mut scratch, frames).is_ok());
    }))
}

async fn admit(
    mut connection: Connection,
    key: RunKey,
    admitted: UnboundedSender<Passive>,
) -> io::Result<()> {
    if !bool::from(connection.greeting::<RunKey>().await?.ct_eq(&key)) {
        return Err(invalid("it is not of this run"));
    }
    drop(admitted.send(connection.into_passive()?));
    Ok(())
}

pub(super) fn post(key: RunKey, directory: Directory) -> Post {
    let (mut tasks, mut outlets) = (JoinSet::new(), BTreeMap::new());
    let mut send = move |(to, frame)| {
        let outgoing = match outlets.entry(to) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let Some(&address) = directory.entries().get(&to) else { return };
                new.insert(Outgoing::open(to, address, key, &mut tasks))
            }
        };
        append_frame(&frame, &mut outgoing.unsent().bytes);
        if outgoing.write().is_err() {
            outgoing.is_behind.notify_one();
        }
    };
    Box::new(move |mail| mail.into_iter().for_each(&mut send))
}

#[derive(Default)]
struct Outgoing {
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
    /// Starts to connect, and goes on writing for as long as `tasks` lives.
    fn open(to: Endpoint, address: Address, key: RunKey, tasks: &mut JoinSet<()>) -> Arc<Self> {
        let outgoing = Arc::new(Self::default());
        append_frame(&key, &mut outgoing.unsent().bytes);
        let shared = Arc::clone(&outgoing);
        tasks.spawn(async move {
            if let Err(error) = shared.keep_writing(address).await {
                tracing::warn!("cannot reach {to} at {address}: {error}");
            }
        });
        outgoing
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

    /// Connects, and then writes what could not be written at once, until the far end is gone.
    async fn keep_writing(&self, to: Address) -> io::Result<()> {
        let stream = to.connect().await?;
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
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;
    use std::time::Duration;

    use twohop_input::Time;
    use twohop_x2::{Encoded, Pdu, Report};

    use super::*;
    use crate::wire::{Frame, Parcel, Plane};

    #[tokio::test]
    async fn more_than_the_sockets_hold_arrives_in_order_and_only_with_the_key() {
        let tcp = tokio::net::TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
        flood(Listener::Ip(tcp)).await;
        flood(Listener::bind(Ipv4Addr::LOCALHOST.into(), rand::random()).unwrap()).await;
    }

    async fn flood(listener: Listener) {
        let (me, directory, mut tasks) = (Endpoint::Relay(0), Directory::default(), JoinSet::new());
        directory.entries().insert(me, listener.address().unwrap());
        let Inbox::Virtual(mut fetch) = inbox(listener, [7; 16], &mut tasks) else { panic!() };
        let frame = |serial| {
            let (mut report, now) = (Report::new(Time::ZERO, Vec::new()), Time::ZERO);
            report.note = vec![1; 200_000];
            let payload = Encoded::new(&Pdu::Report(report));
            let parcel = Parcel { route: None, payload };
            Frame {
                plane: Plane::X2,
                from: me,
                serial,
                sent: now,
                posted: now,
                arrival: now,
                parcel,
            }
        };
        let [mut stranger, mut peer] = [8, 7].map(|key| post([key; 16], directory.clone()));
        stranger(vec![(me, frame(999))]);
        peer((0..100).map(|serial| (me, frame(serial))).collect());

        let mut serials = Vec::new();
        while serials.len() < 100 {
            tokio::time::sleep(Duration::from_millis(1)).await;
            let mut frames = Vec::new();
            fetch(&mut frames);
            serials.extend(frames.iter().map(|frame| frame.serial));
        }
        assert_eq!(serials, Vec::from_iter(0..100));
    }
}
