//! Commands, progress and frames on sockets that are already open.

mod connection;
mod datagram;
mod outgoing;

use std::fmt;
use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

pub use self::connection::{Connection, Passive, invalid};
pub use self::datagram::{DATAGRAM_BYTES, Reassembler, Sender};
pub use self::outgoing::Outgoing;

/// A secret that all frames between the nodes of one run carry.
pub type RunKey = [u8; 16];

/// Where a process listens.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Address {
    /// A TCP or UDP port.
    Ip(SocketAddr),
    /// A Unix socket with this name. It is in Linux's abstract namespace, which reaches just
    /// as far as loopback and leaves no file behind.
    #[cfg(target_os = "linux")]
    Local(u64),
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ip(address) => address.fmt(f),
            #[cfg(target_os = "linux")]
            Self::Local(name) => write!(f, "the Unix socket {name}"),
        }
    }
}
