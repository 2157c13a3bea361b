//! The harness's hold on all hosts, wherever they run.

mod local;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tokio::time::timeout;
use twohop_radio::Shape;
use twohop_x2::Endpoint;

use self::local::Bell;
use crate::Error;
use crate::wire::{Command, Progress};

/// How long hosts get to leave by themselves at the end.
const STOP_GRACE: Duration = Duration::from_millis(700);

/// Numbers the nodes that need a host: the relays, then the eNBs.
#[derive(Clone, Copy, Debug)]
pub struct Roster {
    /// How many are relays.
    pub relays: usize,
    pub(crate) enbs: usize,
}

impl Roster {
    /// The nodes of a network.
    pub fn of(shape: &Shape) -> Self {
        Self { relays: shape.relays().len(), enbs: shape.enbs() }
    }

    /// How many there are.
    pub fn hosts(self) -> usize {
        self.relays + self.enbs
    }

    pub(crate) fn index_of(self, endpoint: Endpoint) -> usize {
        match endpoint {
            Endpoint::Relay(id) => id as usize,
            Endpoint::Enb(id) => self.relays + id as usize,
        }
    }

    /// The node with this number.
    pub fn endpoint(self, node_index: usize) -> Endpoint {
        match node_index.checked_sub(self.relays) {
            None => Endpoint::Relay(node_index as u32),
            Some(enb) => Endpoint::Enb(enb as u32),
        }
    }

    pub(crate) fn names(self, hosts: impl Iterator<Item = usize>) -> String {
        hosts.map(|node_index| self.endpoint(node_index).to_string()).collect::<Vec<_>>().join(", ")
    }
}

/// Something that happened to one host.
pub enum HostEvent {
    /// It takes commands on this channel.
    Joined(UnboundedSender<Command>),
    /// It has acted.
    Progress(Progress),
    /// Its task or connection ended, for this reason.
    Lost(String),
    /// The process started for this host ended, with this status.
    Exited(String),
}

/// Carries events, each with its host's number.
pub type EventSender = UnboundedSender<(usize, HostEvent)>;

/// All hosts of a run.
pub struct Fleet {
    pub(crate) roster: Roster,
    /// How long to wait for a host, if it can be lost without a word.
    pub(crate) patience: Option<Duration>,
    hosts: Vec<Option<UnboundedSender<Command>>>,
    events: UnboundedReceiver<(usize, HostEvent)>,
    /// Present if the hosts are tasks of this process.
    bell: Option<Arc<Bell>>,
    /// The hosts, or the child processes that hold them.
    pub members: JoinSet<()>,
}

impl Fleet {
    /// A fleet whose hosts will announce themselves on the returned feed.
    pub fn vacant(roster: Roster, patience: Option<Duration>) -> (Self, EventSender) {
        let (feed, events) = unbounded_channel();
        let hosts = vec![None; roster.hosts()];
        (Self { roster, patience, hosts, events, bell: None, members: JoinSet::new() }, feed)
    }

    /// Waits until every host has joined.
    pub async fn await_all(&mut self) -> Result<(), Error> {
        let (roster, patience) = (self.roster, self.patience.unwrap_or(Duration::MAX));
        let all_in = async {
            while self.hosts.iter().any(Option::is_none) {
                if let (node_index, HostEvent::Exited(status)) = self.next().await {
                    let name = roster.endpoint(node_index);
                    return Err(Error::Membership(format!(
                        "{name} ended before the run ({status})"
                    )));
                }
            }
            Ok(())
        };
        timeout(patience, all_in).await.unwrap_or_else(|_| {
            let absent = roster
                .names((0..roster.hosts()).filter(|&node_index| self.hosts[node_index].is_none()));
            Err(Error::Membership(format!("{absent} did not join within {patience:?}")))
        })
    }

    /// Sends to a host. If it is gone, [`Self::next`] says so.
    pub(crate) fn send(&self, node_index: usize, command: Command) {
        if let Some(commands) = &self.hosts[node_index] {
            drop(commands.send(command));
        }
    }

    /// Announces that the hosts will make `count` reports.
    pub(crate) fn expect(&self, count: usize) {
        self.bell.iter().for_each(|bell| bell.expect(count));
    }

    /// [`Self::next`] while such reports are outstanding. It wakes only now and then for those of
    /// local hosts, since to wake for each would cost system calls.
    pub(crate) async fn next_expected(&mut self) -> (usize, HostEvent) {
        loop {
            match (self.try_next(), &self.bell) {
                (Some(event), _) => return event,
                (None, Some(bell)) => bell.wait().await,
                (None, None) => return self.next().await,
            }
        }
    }

    pub(crate) async fn next(&mut self) -> (usize, HostEvent) {
        match self.events.recv().await {
            Some((node_index, event)) => self.track(node_index, event),
            None => std::future::pending().await,
        }
    }

    pub(crate) fn try_next(&mut self) -> Option<(usize, HostEvent)> {
        self.events.try_recv().ok().map(|(node_index, event)| self.track(node_index, event))
    }

    fn track(&mut self, node_index: usize, event: HostEvent) -> (usize, HostEvent) {
        match &event {
            HostEvent::Joined(commands) => self.hosts[node_index] = Some(commands.clone()),
            HostEvent::Lost(_) => self.hosts[node_index] = None,
            HostEvent::Progress(_) | HostEvent::Exited(_) => {}
        }
        (node_index, event)
    }

    /// Stops every host, and ends the tasks and child processes of those that do not listen.
    pub async fn stop_all(mut self) {
        (0..self.roster.hosts()).for_each(|node_index| self.send(node_index, Command::Stop));
        let all_out = async {
            while self.members.join_next().await.is_some() {}
            while self.patience.is_some() && self.hosts.iter().any(Option::is_some) {
                self.next().await;
            }
        };
        if timeout(STOP_GRACE, all_out).await.is_err() {
            self.members.shutdown().await;
        }
    }
}
