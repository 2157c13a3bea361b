//! Frames as UDP datagrams that fit any usual path.
//!
//! A larger frame is cut up here, since many networks drop IP fragments, macOS refuses datagrams
//! beyond 9,216 bytes, and UDP ends at 64 KiB.

use std::collections::VecDeque;
use std::io;
use std::net::{SocketAddr, UdpSocket};

use serde::{Deserialize, Serialize};
use subtle::ConstantTimeEq;
use twohop_slices::SortedMap;
use twohop_x2::{Endpoint, codec};

use super::RunKey;
use crate::wire::Frame;

/// What fits a packet of an overlay network, 1,450 bytes, beside the IPv6 and UDP headers.
pub const DATAGRAM_BYTES: usize = 1400;
/// What is left beside the key and the largest encoding of a fragment's other fields.
const FRAGMENT_BYTES: usize = DATAGRAM_BYTES - 48;
/// Incomplete frames that are kept. Most have lost a fragment for good.
const MOST_INCOMPLETE: usize = 256;

#[derive(Serialize, Deserialize)]
struct Fragment {
    /// The frame's.
    serial: u64,
    index: u32,
    count: u32,
    bytes: Vec<u8>,
}

fn split(key: RunKey, frame: &Frame) -> Vec<Vec<u8>> {
    let encoded = codec::encode(frame);
    let count = encoded.len().div_ceil(FRAGMENT_BYTES) as u32;
    let seal = |(index, bytes): (u32, &[u8])| {
        let fragment = Fragment { serial: frame.serial, index, count, bytes: bytes.to_vec() };
        [&key[..], &codec::encode(&fragment)].concat()
    };
    (0..).zip(encoded.chunks(FRAGMENT_BYTES)).map(seal).collect()
}

/// Sends frames on a socket.
pub struct Sender {
    socket: UdpSocket,
    key: RunKey,
    warned_of_size: bool,
    warned_of: Vec<(Endpoint, io::ErrorKind)>,
}

impl Sender {
    /// One for the run with this key.
    pub fn new(socket: UdpSocket, key: RunKey) -> Self {
        Self { socket, key, warned_of_size: false, warned_of: Vec::new() }
    }

    /// A frame that cannot be sent is lost, with a warning: the user may take it for the network's.
    pub fn send(&mut self, to: Endpoint, address: SocketAddr, frame: &Frame) {
        let (from, datagrams) = (frame.from, split(self.key, frame));
        if datagrams.len() > 1 && !address.ip().is_loopback() && !self.warned_of_size {
            self.warned_of_size = true;
            tracing::warn!(
                "{from}'s messages take {0} datagrams each, so a real network that loses packets \
                 at random loses about {0} times that share of them",
                datagrams.len()
            );
        }
        let send = |datagram: &Vec<u8>| self.socket.send_to(datagram, address).map(drop);
        if let Err(error) = datagrams.iter().try_for_each(send)
            && !self.warned_of.contains(&(to, error.kind()))
        {
            self.warned_of.push((to, error.kind()));
            tracing::warn!(
                "{from} cannot send to {to} at {address}, which counts as loss: {error}"
            );
        }
    }
}

/// Puts frames together again.
pub struct Reassembler {
    key: RunKey,
    incomplete: VecDeque<Incomplete>,
}

struct Incomplete {
    /// The sender and the frame's serial number.
    id: (SocketAddr, u64),
    fragments: SortedMap<u32, Vec<u8>>,
}

impl Reassembler {
    /// One for the run with this key.
    pub fn new(key: RunKey) -> Self {
        Self { key, incomplete: VecDeque::new() }
    }

    /// Returns the frame that this datagram completes, if any.
    pub fn accept(&mut self, from: SocketAddr, datagram: &[u8]) -> Option<Frame> {
        let (claimed, rest) = datagram.split_at_checked(self.key.len())?;
        if !bool::from(claimed.ct_eq(&self.key)) {
            tracing::debug!("ignoring a datagram from {from}, which is not of this run");
            return None;
        }
        let Fragment { serial, index, count, bytes } = codec::decode(rest).ok()?;
        let id = (from, serial);
        let known = self.incomplete.iter().rposition(|frame| frame.id == id);
        let known = known.and_then(|position| self.incomplete.remove(position));
        let mut fragments = known.map(|frame| frame.fragments).unwrap_or_default();
        fragments.insert(index, bytes);
        if fragments.iter().len() == count as usize {
            let parts = Vec::from_iter(fragments.iter().map(|(_, bytes)| &bytes[..]));
            return codec::decode(&parts.concat()).ok();
        }
        if self.incomplete.len() == MOST_INCOMPLETE {
            self.incomplete.pop_front();
        }
        self.incomplete.push_back(Incomplete { id, fragments });
        None
    }
}

#[cfg(test)]
mod tests {
    use std::net::{IpAddr, Ipv4Addr};

    use twohop_input::Time;

    use super::*;
    use crate::wire::{Parcel, Plane};

    const KEY: RunKey = [7; 16];
    const FROM: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 1);

    fn frame(serial: u64, bytes: usize) -> Frame {
        let mut report = twohop_x2::Report::new(Time::ZERO, Vec::new());
        report.note = (0..bytes).map(|i| (i % 251) as u8).collect();
        let (from, payload) =
            (Endpoint::Relay(1), twohop_x2::Encoded::new(&twohop_x2::Pdu::Report(report)));
        let parcel = Parcel { route: None, payload };
        let (sent, arrival) = (Time::from_millis(1), Time::from_millis(6));
        Frame { plane: Plane::X2, from, serial, sent, posted: sent, arrival, parcel }
    }

    #[test]
    fn a_frame_of_any_size_fits_the_path_and_is_rebuilt_in_any_order() {
        for bytes in [0, 900, 1400, 9300, 70_000] {
            let (frame, mut reassembler) = (frame(u64::MAX, bytes), Reassembler::new(KEY));
            let datagrams = split(KEY, &frame);
            assert!(datagrams.iter().all(|datagram| datagram.len() <= DATAGRAM_BYTES));
            let rebuilt = datagrams.iter().rev().filter_map(|each| reassembler.accept(FROM, each));
            assert!(
                rebuilt
                    .map(|frame| frame.parcel.payload.decode())
                    .eq([frame.parcel.payload.decode()])
            );
        }
    }

    #[test]
    fn a_lost_fragment_costs_only_its_own_frame_and_no_memory_for_long() {
        let mut reassembler = Reassembler::new(KEY);
        for serial in 0..600 {
            let datagrams = split(KEY, &frame(serial, 3000));
            let mut arriving = datagrams.iter().skip(serial as usize % 2);
            let rebuilt = arriving.find_map(|datagram| reassembler.accept(FROM, datagram));
            assert_eq!(rebuilt.map(|frame| frame.serial), (serial % 2 == 0).then_some(serial));
        }
        assert!(reassembler.incomplete.len() <= MOST_INCOMPLETE);
    }

    #[test]
    fn a_foreign_cut_or_padded_datagram_is_ignored() {
        let accepts = |datagram: &[u8]| Reassembler::new(KEY).accept(FROM, datagram).is_some();
        assert!(!accepts(&split([8; 16], &frame(9, 40))[0]));
        let whole = split(KEY, &frame(9, 40)).remove(0);
        for length in 0..200 {
            let mut datagram = whole.clone();
            datagram.resize(length, 0);
            assert_eq!(accepts(&datagram), length == whole.len());
        }
    }

    #[test]
    fn a_failure_to_send_is_noted() {
        let mut sender = Sender::new(UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap(), KEY);
        // An IPv4 socket cannot reach an IPv6 address.
        sender.send(Endpoint::Relay(2), "[::1]:9".parse().unwrap(), &frame(1, 40));
        assert_eq!(sender.warned_of.len(), 1);
    }
}
