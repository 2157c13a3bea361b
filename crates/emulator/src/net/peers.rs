//! Frames from process to process. The virtual clock waits for every frame, so it uses streams.
//! The wall clock uses UDP, so that what the real network drops stays lost.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::net::UdpSocket;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use twohop_engine::host::{Inbox, Post};
use twohop_engine::transport::{Address, DATAGRAM_BYTES, Reassembler, RunKey, Sender};
use twohop_engine::wire::Frame;
use twohop_x2::Endpoint;

use super::listener::Listener;
use super::streams;
use crate::Clock;

/// Where each node listens, as the harness last said.
#[derive(Clone, Default)]
pub(super) struct Directory(Arc<Mutex<HashMap<Endpoint, Address>>>);

impl Directory {
    pub(super) fn entries(&self) -> MutexGuard<'_, HashMap<Endpoint, Address>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One socket for each clock, since the clock is learnt only on joining.
pub(super) struct Sockets {
    streams: Listener,
    udp: std::net::UdpSocket,
}

impl Sockets {
    pub(super) fn bind(ip: IpAddr) -> io::Result<Self> {
        let udp = std::net::UdpSocket::bind((ip, 0))?;
        udp.set_nonblocking(true)?;
        Ok(Self { streams: Listener::bind(ip, udp.local_addr()?.port().into())?, udp })
    }

    /// Where they listen, as a [`Hello`](super::handshake::Hello) says it.
    pub(super) fn addresses(&self) -> io::Result<[SocketAddr; 2]> {
        let udp = self.udp.local_addr()?;
        Ok(match self.streams.address()? {
            Address::Ip(tcp) => [tcp, udp],
            #[cfg(target_os = "linux")]
            Address::Local(_) => [SocketAddr::new(udp.ip(), 0), udp],
        })
    }

    /// Starts to listen, for as long as `tasks` lives, and returns the ways to receive and to send.
    pub(super) fn open(
        self,
        clock: Clock,
        key: RunKey,
        directory: Directory,
        tasks: &mut JoinSet<()>,
    ) -> io::Result<(Inbox, Post)> {
        if clock == Clock::Virtual {
            return Ok((streams::inbox(self.streams, key, tasks), streams::post(key, directory)));
        }
        let (inbox, frames) = unbounded_channel();
        let socket = UdpSocket::from_std(self.udp.try_clone()?)?;
        tasks.spawn(receive_datagrams(socket, key, inbox));
        let mut sender = Sender::new(self.udp, key);
        let post = move |mail| {
            for (to, frame) in mail {
                if let Some(&Address::Ip(address)) = directory.entries().get(&to) {
                    sender.send(to, address, &frame);
                }
            }
        };
        Ok((Inbox::Wall(frames), Box::new(post)))
    }
}

async fn receive_datagrams(socket: UdpSocket, key: RunKey, inbox: UnboundedSender<Frame>) {
    let (mut buffer, mut reassembler) = (vec![0; DATAGRAM_BYTES], Reassembler::new(key));
    loop {
        // Errors here tell of earlier datagrams that could not be delivered.
        let Ok((length, from)) = socket.recv_from(&mut buffer).await else { continue };
        if let Some(frame) = reassembler.accept(from, &buffer[..length]) {
            drop(inbox.send(frame));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use twohop_engine::wire::{Command, Progress};
    use twohop_x2::codec;

    use super::super::handshake::Hello;
    use super::*;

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
    }
}
