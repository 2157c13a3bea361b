//! The harness's listener, which gives each process that joins a node to host.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use subtle::ConstantTimeEq;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use twohop_engine::Doing;
use twohop_engine::fleet::{EventSender, Fleet, HostEvent, Roster};
use twohop_engine::transport::{Address, Connection, RunKey, invalid};
use twohop_engine::wire::Command;
use twohop_input::InputError;

use super::handshake::{
    Hello, PATIENCE, Refusal, Role, WALL_SILENCE, Welcome, check_build, check_token, new_token,
};
use super::listener::{Listener, serve_all};
use super::{children, descriptors};
use crate::{Clock, Error, Program};

/// Where the processes of a distributed run meet its harness.
#[derive(Debug)]
#[must_use]
pub struct Rendezvous {
    listener: TcpListener,
    address: SocketAddr,
    token: String,
    patience: Duration,
    program: Option<Program>,
    mix_builds: bool,
}

impl Rendezvous {
    /// Listens at `address` for [`Member`](crate::Member)s that know `token`.
    pub fn listen(address: impl ToSocketAddrs, token: impl Into<String>) -> Result<Self, Error> {
        let token = token.into();
        check_token(&token)?;
        let listener = TcpListener::bind(address).doing(|| "listen for nodes")?;
        let address = listener.local_addr().doing(|| "listen for nodes")?;
        Ok(Self { listener, address, token, patience: PATIENCE, program: None, mix_builds: false })
    }

    /// Listens on loopback, and starts `program relay` or `program enb` for every node. The
    /// processes end with the run. Naming the program [allows](Self::mix_builds) it to be another
    /// build than this one.
    pub fn with_children(program: impl Into<PathBuf>) -> Result<Self, Error> {
        Self::with_program(Program::new(program))
    }

    /// As [`Self::with_children`], for a program that needs arguments of its own first.
    pub fn with_program(program: Program) -> Result<Self, Error> {
        let rendezvous = Self::listen((Ipv4Addr::LOCALHOST, 0), new_token())?;
        Ok(Self { program: Some(program), mix_builds: true, ..rendezvous })
    }

    /// How long to wait for all nodes to join and, on the virtual clock, for one to answer. The
    /// default is 30 s.
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Admits nodes of another [build](crate::build_id) of this version, with a warning. Results
    /// may then depend on which process hosts which node.
    pub fn mix_builds(self, mix_builds: bool) -> Self {
        Self { mix_builds, ..self }
    }

    /// The address that is listened at.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub(crate) fn open(self, roster: Roster, clock: Clock) -> Result<Fleet, Error> {
        let (mut fleet, feed) = Fleet::vacant(roster, Some(self.patience));
        let mut listeners = vec![Listener::of(self.listener).doing(|| "listen for nodes")?];
        if let Some(program) = &self.program {
            if roster.hosts() > children::LIMIT {
                let cause =
                    format!("{} processes exceed the limit of {}", roster.hosts(), children::LIMIT);
                return Err(InputError::new(cause).example("a run without --processes").into());
            }
            // One for the connection, and one to wait for the process.
            descriptors::reserve(roster.hosts(), 2)?;
            let local = Listener::bind(self.address.ip(), rand::random());
            let local = local.and_then(|it| Ok((it.address()?, it)));
            let (shortcut, listener) = local.doing(|| "listen for nodes")?;
            listeners.push(listener);
            for node_index in 0..roster.hosts() {
                let child = children::spawn(
                    program,
                    roster.endpoint(node_index),
                    (self.address, shortcut),
                    &self.token,
                )?;
                fleet.members.spawn(children::watch(child, node_index, feed.clone()));
            }
        } else {
            descriptors::reserve(roster.hosts(), 1)?;
        }
        let gate = Arc::new(Gate {
            roster,
            clock,
            token: self.token,
            mix_builds: self.mix_builds,
            key: rand::random(),
            silence: if clock == Clock::Wall { WALL_SILENCE } else { self.patience },
            hosts: Mutex::new(vec![None; roster.hosts()]),
            feed,
        });
        for listener in listeners {
            let gate = Arc::clone(&gate);
            // It ends with the run's runtime.
            tokio::spawn(serve_all(listener, move |stream| Arc::clone(&gate).serve(stream)));
        }
        Ok(fleet)
    }
}

type Joined = Option<(Address, UnboundedSender<Command>)>;

struct Gate {
    roster: Roster,
    clock: Clock,
    token: String,
    mix_builds: bool,
    key: RunKey,
    silence: Duration,
    hosts: Mutex<Vec<Joined>>,
    feed: EventSender,
}

impl Gate {
    async fn serve(self: Arc<Self>, mut connection: Connection) -> io::Result<()> {
        let hello: Hello = connection.greeting().await?;
        let (commands, outgoing) = unbounded_channel();
        let node_index = match self.admit(&hello, commands) {
            Ok(node_index) => node_index,
            Err(refusal) => {
                connection.greet(&Err::<Welcome, _>(&refusal)).await?;
                return if matches!(refusal, Refusal::Taken) {
                    Ok(())
                } else {
                    Err(invalid(refusal))
                };
            }
        };
        let endpoint = self.roster.endpoint(node_index);
        tracing::debug!("{endpoint} joined from {}", hello.udp.ip());

        let welcome = Ok::<_, Refusal>(Welcome { endpoint, clock: self.clock, key: self.key });
        let led = async {
            connection.greet(&welcome).await?;
            connection.lead(self.silence, outgoing, (node_index, self.feed.clone())).await
        };
        let reason = led.await.err().map(|error| error.to_string()).unwrap_or_default();
        // The harness must hear of the loss before it hears of a successor.
        drop(self.feed.send((node_index, HostEvent::Lost(reason))));
        self.hosts()[node_index] = None;
        Ok(())
    }

    /// Assigns a process its node, and introduces it and the others to each other.
    fn admit(&self, hello: &Hello, commands: UnboundedSender<Command>) -> Result<usize, Refusal> {
        if !bool::from(hello.token.as_bytes().ct_eq(self.token.as_bytes())) {
            return Err(Refusal::Token);
        }
        check_build(&hello.build, self.mix_builds)?;
        let mut wanted = match hello.role {
            Role::Relay => 0..self.roster.relays,
            Role::Enb => self.roster.relays..self.roster.hosts(),
        };
        if let Some(id) = hello.id {
            let node_index = wanted.nth(id as usize).ok_or(Refusal::NoSuchNode)?;
            wanted = node_index..node_index + 1;
        }

        let mut hosts = self.hosts();
        let node_index =
            wanted.find(|&node_index| hosts[node_index].is_none()).ok_or(Refusal::Taken)?;
        let address = hello.address(self.clock);
        for (other, taken) in hosts.iter().enumerate() {
            if let Some((its_address, its_commands)) = taken {
                drop(
                    its_commands.send(Command::Address(self.roster.endpoint(node_index), address)),
                );
                drop(commands.send(Command::Address(self.roster.endpoint(other), *its_address)));
            }
        }
        hosts[node_index] = Some((address, commands.clone()));
        drop(self.feed.send((node_index, HostEvent::Joined(commands))));
        Ok(node_index)
    }

    fn hosts(&self) -> MutexGuard<'_, Vec<Joined>> {
        self.hosts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
