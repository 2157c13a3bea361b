//! How a process joins a run.

use std::net::SocketAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use twohop_engine::transport::{Address, RunKey};
use twohop_input::InputError;
use twohop_x2::Endpoint;

use crate::{Clock, build_id};

/// How long processes wait for each other, unless told otherwise.
pub(super) const PATIENCE: Duration = Duration::from_secs(30);
/// On the wall clock, the harness gives a silent process up after this long.
pub(super) const WALL_SILENCE: Duration = Duration::from_secs(5);
const MAX_TOKEN_BYTES: usize = 256;

/// A random token for a run.
pub fn new_token() -> String {
    format!("{:032x}", rand::random::<u128>())
}

pub(super) fn check_token(token: &str) -> Result<(), InputError> {
    if token.is_empty() || token.len() > MAX_TOKEN_BYTES {
        let cause = format!("the run's token must have from 1 to {MAX_TOKEN_BYTES} bytes");
        return Err(InputError::new(cause).example("TWOHOP_TOKEN=$(openssl rand -hex 16)"));
    }
    Ok(())
}

/// Equal results need equal code, so all processes of a run must be one build. If `mix` is asked
/// for, one version is enough, since that fixes the wire format.
pub(super) fn check_build(theirs: &str, mix: bool) -> Result<(), Refusal> {
    let ours = build_id();
    let version = |build: &str| build.split_once('+').map(|(version, _)| version.to_owned());
    if theirs == ours {
        Ok(())
    } else if version(theirs) != version(ours) {
        Err(Refusal::Version(ours.into()))
    } else if mix {
        tracing::warn!("a node of build {theirs:?} joins this harness of build {ours:?}");
        Ok(())
    } else {
        Err(Refusal::Build { harness: ours.into(), node: theirs.into() })
    }
}

/// The kind of node that a process offers to host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    /// A relay.
    Relay,
    /// An eNB.
    Enb,
}

/// The first frame on a connection to the harness. Its form is fixed, so that any version can be
/// told why it is refused.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Hello {
    pub(super) build: String,
    pub(super) token: String,
    pub(super) role: Role,
    /// `None` takes any free number.
    pub(super) id: Option<u32>,
    /// Where peers reach this process on the virtual clock, and on the wall clock. A TCP port of 0
    /// stands for the Unix socket that is named after the UDP port.
    pub(super) tcp: SocketAddr,
    pub(super) udp: SocketAddr,
}

impl Hello {
    pub(super) fn address(&self, clock: Clock) -> Address {
        match clock {
            Clock::Wall => Address::Ip(self.udp),
            #[cfg(target_os = "linux")]
            _ if self.tcp.port() == 0 => Address::Local(self.udp.port().into()),
            _ => Address::Ip(self.tcp),
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Welcome {
    pub(super) endpoint: Endpoint,
    pub(super) clock: Clock,
    pub(super) key: RunKey,
}

#[derive(Debug, Serialize, Deserialize, thiserror::Error)]
pub(super) enum Refusal {
    #[error("the harness runs version {0}")]
    Version(String),
    #[error("the token is wrong")]
    Token,
    #[error("the scenario has no such node")]
    NoSuchNode,
    /// Worth another try, since a node comes free when its process is lost.
    #[error("the node is already running, or all of its kind are")]
    Taken,
    #[error(
        "the harness is build {harness:?}, and the node {node:?}. Use copies of one program, or \
         give the harness --mix-builds"
    )]
    Build { harness: String, node: String },
}
