//! Frames from process to process. The virtual clock waits for every frame, so it uses TCP. The
//! wall clock uses UDP, so that what the real network drops stays lost.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use subtle::ConstantTimeEq;
use tokio::net::{TcpListener, TcpStream, UdpSocket};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use twohop_x2::{Endpoint, codec};

use super::connection::{Connection, invalid, serve_all};
use super::handshake::RunKey;
use crate::Clock;
use crate::host::Post;
use crate::wire::Frame;

const DATAGRAM_BYTES: usize = 1 << 16;

/// Where each node listens, as the harness last said.
#[derive(Clone, Default)]
pub(super) struct Directory(Arc<Mutex<HashMap<Endpoint, SocketAddr>>>);

impl Directory {
    pub(super) fn entries(&self) -> MutexGuard<'_, HashMap<Endpoint, SocketAddr>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One socket for each clock, since the clock is learnt only on joining.
pub(super) struct Sockets {
    pub(super) tcp: TcpListener,
    pub(super) udp: std::net::UdpSocket,
}

impl Sockets {
    pub(super) async fn bind(ip: IpAddr) -> io::Result<Self> {
        let udp = std::net::UdpSocket::bind((ip, 0))?;
        udp.set_nonblocking(true)?;
        Ok(Self { tcp: TcpListener::bind((ip, 0)).await?, udp })
    }

    /// Starts to fill `inbox`, for as long as `tasks` lives, and returns the way to send.
    pub(super) fn open(
        self,
        clock: Clock,
        key: RunKey,
        directory: Directory,
        inbox: UnboundedSender<Frame>,
        tasks: &mut JoinSet<()>,
    ) -> io::Result<Post> {
        match clock {
            Clock::Virtual => {
                let serve = move |connection| receive_stream(connection, key, inbox.clone());
                tasks.spawn(serve_all(self.tcp, serve));
                Ok(post_streams(key, directory))
            }
            Clock::Wall => {
                tasks.spawn(receive_datagrams(
                    UdpSocket::from_std(self.udp.try_clone()?)?,
                    key,
                    inbox,
                ));
                Ok(Box::new(move |to, frame| {
                    if let Some(address) = directory.entries().get(&to) {
                        // A failure to send is a loss like any other.
                        drop(self.udp.send_to(&seal(key, &frame), address));
                    }
                }))
            }
        }
    }
}

fn seal(key: RunKey, frame: &Frame) -> Vec<u8> {
    [&key[..], &codec::encode(frame)].concat()
}

fn unseal(key: RunKey, datagram: &[u8]) -> Option<Frame> {
    let (claimed, frame) = datagram.split_at_checked(key.len())?;
    bool::from(claimed.ct_eq(&key)).then(|| codec::decode(frame).ok())?
}

async fn receive_datagrams(socket: UdpSocket, key: RunKey, inbox: UnboundedSender<Frame>) {
    let mut buffer = vec![0; DATAGRAM_BYTES];
    loop {
        // Errors here tell of earlier datagrams that could not be delivered.
        let Ok((length, from)) = socket.recv_from(&mut buffer).await else { continue };
        match unseal(key, &buffer[..length]) {
            Some(frame) => drop(inbox.send(frame)),
            None => tracing::debug!("ignoring a datagram from {from}, which is not of this run"),
        }
    }
}

async fn receive_stream(
    mut connection: Connection,
    key: RunKey,
    inbox: UnboundedSender<Frame>,
) -> io::Result<()> {
    if !bool::from(connection.greeting::<RunKey>().await?.ct_eq(&key)) {
        return Err(invalid("it is not of this run"));
    }
    let (_open, nothing) = unbounded_channel::<()>();
    // It is for the harness to notice a lost process, and to name it.
    connection.converse(Duration::MAX, nothing, |frame| drop(inbox.send(frame))).await;
    Ok(())
}

fn post_streams(key: RunKey, directory: Directory) -> Post {
    let mut tasks = JoinSet::new();
    let mut queues = HashMap::new();
    Box::new(move |to, frame| {
        let Some(&address) = directory.entries().get(&to) else { return };
        let queue = queues.entry(to).or_insert_with(|| {
            let (queue, frames) = unbounded_channel();
            tasks.spawn(async move {
                if let Err(error) = send_stream(address, key, frames).await {
                    tracing::warn!("cannot reach {to} at {address}: {error}");
                }
            });
            queue
        });
        drop(queue.send(frame));
    })
}

async fn send_stream(
    to: SocketAddr,
    key: RunKey,
    frames: UnboundedReceiver<Frame>,
) -> io::Result<()> {
    let mut connection = Connection::new(TcpStream::connect(to).await?)?;
    connection.greet(&key).await?;
    connection.converse(Duration::MAX, frames, |()| {}).await;
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use twohop_input::Time;

    use super::super::handshake::Hello;
    use super::*;
    use crate::wire::{Command, Parcel, Plane, Progress};

    const KEY: RunKey = [7; 16];

    fn frame() -> Frame {
        let from = Endpoint::Relay(1);
        let parcel =
            Parcel { origin: from, onward: vec![Endpoint::Relay(2)], payload: vec![1; 40] };
        let (sent, arrival) = (Time::from_millis(1), Time::from_millis(6));
        Frame { plane: Plane::X2, from, serial: 9, sent, arrival, parcel }
    }

    #[test]
    fn only_datagrams_of_this_run_are_taken() {
        assert_eq!(unseal(KEY, &seal(KEY, &frame())).map(|frame| frame.serial), Some(9));
        assert!(unseal(KEY, &seal([8; 16], &frame())).is_none());
        assert!(unseal(KEY, &KEY[..5]).is_none());
    }

    /// Whatever is accepted must encode back to no more than was read.
    fn check<T: serde::Serialize + serde::de::DeserializeOwned>(bytes: &[u8]) -> bool {
        codec::decode::<T>(bytes).map_or(true, |value| codec::encode(&value).len() <= bytes.len())
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn noise_never_panics_a_decoder(
            noise in prop::collection::vec(prop_oneof![0_u8..4, 250_u8..], 0..60),
        ) {
            let bytes = [&[codec::VERSION][..], &noise].concat();
            prop_assert!(check::<Hello>(&bytes) && check::<Frame>(&bytes));
            prop_assert!(check::<Command>(&bytes) && check::<Progress>(&bytes));
        }

        #[test]
        fn a_cut_or_padded_datagram_is_ignored(length in 0_usize..200) {
            let mut datagram = seal(KEY, &frame());
            prop_assume!(length != datagram.len());
            datagram.resize(length, 0);
            prop_assert!(unseal(KEY, &datagram).is_none());
        }
    }
}
