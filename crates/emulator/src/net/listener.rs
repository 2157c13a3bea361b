//! Where a process takes connections, and how another one reaches it there.

use std::net::{IpAddr, SocketAddr};
use std::{fmt, io};

use serde::{Deserialize, Serialize};
use tokio::net::{TcpListener, TcpStream};

/// Where a process listens.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Address {
    Ip(SocketAddr),
    /// A Unix socket with this name. It is in Linux's abstract namespace, which reaches just
    /// as far as loopback and leaves no file behind.
    #[cfg(target_os = "linux")]
    Local(u64),
}

impl Address {
    pub(super) async fn connect(self) -> io::Result<std::net::TcpStream> {
        match self {
            Self::Ip(address) => {
                let stream = TcpStream::connect(address).await?;
                stream.set_nodelay(true)?;
                stream.into_std()
            }
            #[cfg(target_os = "linux")]
            Self::Local(name) => {
                local::retype(tokio::net::UnixStream::connect(local::path(name)).await?)
            }
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ip(address) => address.fmt(f),
            #[cfg(target_os = "linux")]
            Self::Local(name) => f.write_str(&local::path(*name).replace('\0', "@")),
        }
    }
}

pub(super) enum Listener {
    Ip(TcpListener),
    #[cfg(target_os = "linux")]
    Local(tokio::net::UnixListener, u64),
}

impl Listener {
    /// Listens at `ip`. In place of loopback it takes the Unix socket `name` if it can, which halves
    /// the kernel's work.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub(super) fn bind(ip: IpAddr, name: u64) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if ip.is_loopback()
            && let Ok(listener) = tokio::net::UnixListener::bind(local::path(name))
        {
            return Ok(Self::Local(listener, name));
        }
        Self::of(std::net::TcpListener::bind((ip, 0))?)
    }

    pub(super) fn of(listener: std::net::TcpListener) -> io::Result<Self> {
        listener.set_nonblocking(true)?;
        TcpListener::from_std(listener).map(Self::Ip)
    }

    pub(super) fn address(&self) -> io::Result<Address> {
        match self {
            Self::Ip(listener) => listener.local_addr().map(Address::Ip),
            #[cfg(target_os = "linux")]
            Self::Local(_, name) => Ok(Address::Local(*name)),
        }
    }

    /// The next connection, and where it comes from.
    pub(super) async fn accept(&self) -> io::Result<(TcpStream, String)> {
        match self {
            Self::Ip(listener) => {
                let (stream, from) = listener.accept().await?;
                stream.set_nodelay(true)?;
                Ok((stream, from.to_string()))
            }
            #[cfg(target_os = "linux")]
            Self::Local(listener, _) => {
                let stream = local::retype(listener.accept().await?.0)?;
                Ok((TcpStream::from_std(stream)?, "this machine".into()))
            }
        }
    }
}

#[cfg(target_os = "linux")]
mod local {
    use std::io;
    use std::os::fd::OwnedFd;

    pub(super) fn path(name: u64) -> String {
        format!("\0twohop-{name}")
    }

    /// Both kinds of stream are read, written and waited for by the same system calls, so one type
    /// can serve for both.
    pub(super) fn retype(stream: tokio::net::UnixStream) -> io::Result<std::net::TcpStream> {
        Ok(OwnedFd::from(stream.into_std()?).into())
    }
}
