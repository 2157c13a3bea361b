//! Where a process takes connections, and how another one reaches it there.

use std::io;
use std::net::IpAddr;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::sleep;
use twohop_engine::transport::{Address, Connection};

pub(super) async fn connect(address: Address) -> io::Result<std::net::TcpStream> {
    match address {
        Address::Ip(address) => {
            let stream = TcpStream::connect(address).await?;
            stream.set_nodelay(true)?;
            stream.into_std()
        }
        #[cfg(target_os = "linux")]
        Address::Local(name) => {
            local::retype(tokio::net::UnixStream::connect(local::path(name)).await?)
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
