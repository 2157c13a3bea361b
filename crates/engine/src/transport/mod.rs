//! Commands, progress and frames on sockets that are already open.

mod connection;
mod datagram;
mod framing;
mod incoming;
mod outgoing;

use std::net::SocketAddr;
use std::{fmt, io};

use serde::{Deserialize, Serialize};

pub use self::connection::Connection;
pub use self::datagram::{DATAGRAM_BYTES, Reassembler, Sender};
pub use self::incoming::{Incoming, inbox};
pub use self::outgoing::{Outgoing, post};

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

/// The error for what should not have been sent.
pub fn invalid(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

fn closed() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the connection closed")
}
