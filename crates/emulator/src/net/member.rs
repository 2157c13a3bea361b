//! A process that hosts one node of a distributed run.

use std::io;
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use twohop_engine::Runtime;
use twohop_engine::transport::Connection;
use twohop_input::InputError;
use twohop_x2::Endpoint;

use super::handshake::{Hello, PATIENCE, Refusal, Role, WALL_SILENCE, Welcome, check_token};
use super::peers::{Directory, Sockets};
use super::{children, listener};
use crate::{Clock, Error, build_id};

const RETRY: Duration = Duration::from_millis(100);
/// A connection attempt into a partition gets no answer at all.
const CONNECT_TIME: Duration = Duration::from_secs(2);
/// A member gives up before its harness does, so a closed connection means a dead harness.
const HEAD_START: Duration = Duration::from_secs(1);

/// Joins a harness, and hosts the node that it is given until the run ends. The scenario comes from
/// the harness.
#[derive(Clone, Debug)]
#[must_use]
pub struct Member {
    role: Role,
    harness: String,
    token: String,
    id: Option<u32>,
    patience: Duration,
    cancel: CancellationToken,
}

type Admission = (Connection, Sockets, Welcome);

impl Member {
    /// A member that will join the harness at `host:port`. It listens for its peers on the
    /// interface that leads there.
    pub fn new(role: Role, harness: impl Into<String>, token: impl Into<String>) -> Self {
        let (harness, token) = (harness.into(), token.into());
        Self {
            role,
            harness,
            token,
            id: None,
            patience: PATIENCE,
            cancel: CancellationToken::new(),
        }
    }

    /// Asks for one node by number, rather than the first that is free.
    pub fn id(self, id: Option<u32>) -> Self {
        Self { id, ..self }
    }

    /// How long to keep trying to join and, on the virtual clock, to wait for a silent harness.
    /// The default is 30 s.
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Leaves the run when `token` is cancelled.
    pub fn cancel_on(self, token: CancellationToken) -> Self {
        Self { cancel: token, ..self }
    }

    /// Takes part, blocking this thread.
    pub fn run(mut self) -> Result<(), Error> {
        check_token(&self.token)?;
        if self.harness.rsplit_once(':').is_none_or(|(_, port)| port.parse::<u16>().is_err()) {
            let cause =
                format!("the harness's address, {:?}, is not a host and a port", self.harness);
            return Err(InputError::new(cause).example("--harness 127.0.0.1:7000").into());
        }
        // Reading the program must not use up the time that the harness allows for a greeting.
        build_id();
        super::descriptors::raise_limit(0);
        let (runtime, cancel) = (Runtime::new(1, true)?, self.cancel.clone());
        let ended = runtime.block_on(cancel.run_until_cancelled(self.take_part()));
        // A name look-up may still be blocking a thread.
        runtime.shut_down();
        ended.unwrap_or(Ok(()))
    }

    async fn take_part(&mut self) -> Result<(), Error> {
        loop {
            let admission = self.join().await?;
            let Welcome { endpoint, clock, .. } = admission.2;
            let (Endpoint::Relay(id) | Endpoint::Enb(id)) = endpoint;
            self.id = Some(id);
            tracing::info!("joined as {endpoint}");
            match self.host(admission).await {
                Ok(()) => return Ok(()),
                Err(error) if clock == Clock::Wall && error.kind() == io::ErrorKind::TimedOut => {
                    tracing::warn!("{endpoint} lost touch with the harness, and rejoins: {error}");
                }
                Err(error) => {
                    return Err(Error::Membership(format!("{endpoint} lost its harness: {error}")));
                }
            }
        }
    }

    async fn join(&self) -> Result<Admission, Error> {
        let mut last_failure = "no answer".to_owned();
        let attempts = async {
            loop {
                last_failure = match self.connect().await {
                    Ok(Ok(admission)) => return Ok(admission),
                    Ok(Err(refusal @ Refusal::Taken)) => refusal.to_string(),
                    Ok(Err(refusal)) => return Err(format!("refused to admit us: {refusal}")),
                    Err(error) => error.to_string(),
                };
                sleep(RETRY).await;
            }
        };
        (timeout(self.patience, attempts).await)
            .unwrap_or_else(|_| {
                Err(format!("was not joined within {:?}: {last_failure}", self.patience))
            })
            .map_err(|what| Error::Membership(format!("the harness at {} {what}", self.harness)))
    }

    async fn connect(&self) -> io::Result<Result<Admission, Refusal>> {
        let (stream, interface) = timeout(CONNECT_TIME, self.reach_harness()).await??;
        let sockets = Sockets::bind(interface)?;
        let [tcp, udp] = sockets.addresses()?;
        let hello = Hello {
            build: build_id().into(),
            token: self.token.clone(),
            role: self.role,
            id: self.id,
            tcp,
            udp,
        };
        let mut connection = Connection::new(stream);
        connection.greet(&hello).await?;
        let answer: Result<Welcome, Refusal> = connection.greeting().await?;
        Ok(answer.map(|welcome| (connection, sockets, welcome)))
    }

    /// A stream to the harness, and the address of the interface that leads there.
    async fn reach_harness(&self) -> io::Result<(TcpStream, IpAddr)> {
        if let Some(shortcut) = children::shortcut_to(&self.harness)
            && let Ok(stream) = listener::connect(shortcut).await
        {
            return Ok((TcpStream::from_std(stream)?, Ipv4Addr::LOCALHOST.into()));
        }
        let stream = TcpStream::connect(&self.harness).await?;
        stream.set_nodelay(true)?;
        let interface = stream.local_addr()?.ip();
        Ok((stream, interface))
    }

    /// Joins a host's ports to the sockets, until it is stopped or the connection fails.
    async fn host(&self, (connection, sockets, welcome): Admission) -> io::Result<()> {
        let (directory, mut tasks) = (Directory::default(), JoinSet::new());
        let ways = sockets.open(welcome.clock, welcome.key, directory.clone(), &mut tasks)?;
        let silence =
            if welcome.clock == Clock::Wall { WALL_SILENCE - HEAD_START } else { self.patience };
        let on_address = move |node, address| _ = directory.entries().insert(node, address);
        connection.follow(silence, ways, Box::new(on_address)).await
    }
}
