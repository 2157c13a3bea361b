//! A relay or an eNB behind one interface.

use std::collections::VecDeque;
use std::sync::Arc;

use twohop_input::Time;
use twohop_node::{
    Enb, Estimates, Protocol, ProtocolKind, Relay, RelayConfig, RelayStart, SlotScheduler,
    abort_run,
};
use twohop_scenario::registry::{PROTOCOLS, SCHEDULERS};
use twohop_scenario::{EnbSetup, NodeSetup, RelaySetup};
use twohop_x2::codec::DecodeError;
use twohop_x2::{Encoded, Endpoint};

use crate::wire::State;

/// A protocol that has no name, and so runs only in this process.
#[derive(Clone)]
pub struct Unregistered {
    /// Called each time a relay starts.
    pub make: Arc<MakeProtocol>,
    /// The scenario's protocol, which still decides what the view assumes of the interference.
    pub replaces: ProtocolKind,
}

type MakeProtocol = dyn Fn(&RelayConfig) -> Box<dyn Protocol> + Send + Sync;

/// A node is `None` until it starts, and after it has crashed or failed.
pub(super) enum Actor {
    Relay { setup: Box<RelaySetup>, protocol: Option<Unregistered>, life: Option<Box<Life>> },
    Enb { setup: Box<EnbSetup>, enb: Option<Box<Enb<Box<dyn SlotScheduler>>>> },
}

/// A relay from a start to a crash.
pub(super) struct Life {
    since: Time,
    relay: Relay,
}

impl Actor {
    pub(super) fn new(setup: NodeSetup, protocol: Option<Unregistered>) -> Self {
        match setup {
            NodeSetup::Relay(setup) => Self::Relay { setup, protocol, life: None },
            NodeSetup::Enb(setup) => Self::Enb { setup, enb: None },
        }
    }

    pub(super) fn endpoint(&self) -> Endpoint {
        match self {
            Self::Relay { setup, .. } => Endpoint::Relay(setup.config.id),
            Self::Enb { setup, .. } => Endpoint::Enb(setup.config.id),
        }
    }

    pub(super) fn period(&self) -> Time {
        match self {
            Self::Relay { setup, .. } => setup.allocation.period,
            Self::Enb { setup, .. } => setup.config.period,
        }
    }

    /// This relay's eNB and its peer's, if `peer` is one.
    pub(super) fn donors(&self, peer: Endpoint) -> Option<[u32; 2]> {
        let Self::Relay { setup, .. } = self else { return None };
        let peer = setup.config.peers.iter().find(|known| Endpoint::Relay(known.id) == peer)?;
        Some([setup.config.enb, peer.enb])
    }

    /// The relay, if this is one and it is running.
    pub(super) fn relay(&self) -> Option<&Relay> {
        let Self::Relay { life: Some(life), .. } = self else { return None };
        Some(&life.relay)
    }

    pub(super) fn relay_mut(&mut self) -> Option<&mut Relay> {
        let Self::Relay { life: Some(life), .. } = self else { return None };
        Some(&mut life.relay)
    }

    pub(super) fn start_enb(&mut self, now: Time) {
        let Self::Enb { setup, enb } = self else { return };
        let EnbSetup { config, name, parameters, source } = &**setup;
        let scheduler = match source {
            Some(source) => SCHEDULERS.load(source, parameters, config),
            None => SCHEDULERS.make(*name, parameters, config),
        };
        let scheduler = scheduler.unwrap_or_else(|error| abort_run(error));
        *enb = Some(Box::new(Enb::with_scheduler(config.clone(), scheduler, now)));
    }

    pub(super) fn start_relay(&mut self, now: Time, estimates: Estimates) {
        let Self::Relay { setup, protocol, life } = self else { return };
        let mut start = RelayStart::default();
        start.config.clone_from(&setup.config);
        (start.allocation, start.reports) = (setup.allocation.clone(), setup.reports.clone());
        let (name, parameters) = (setup.allocation.protocol_name(), &setup.allocation.parameters);
        let protocol = match (protocol, &setup.source) {
            (Some(Unregistered { make, replaces }), _) => {
                start.allocation.protocol = *replaces;
                Ok(make(&start.config))
            }
            (None, Some(source)) => PROTOCOLS.load(source, parameters, &start),
            (None, None) => PROTOCOLS.make(name, parameters, &start),
        };
        let protocol = protocol.unwrap_or_else(|error| abort_run(error));
        let relay = Relay::with_protocol(start, protocol, estimates, now);
        *life = Some(Box::new(Life { since: now, relay }));
    }

    pub(super) fn stop(&mut self) {
        match self {
            Self::Relay { life, .. } => *life = None,
            Self::Enb { enb, .. } => *enb = None,
        }
    }

    #[inline]
    pub(super) fn handle_message(
        &mut self,
        arrival: Time,
        from: Endpoint,
        message: &Encoded,
    ) -> Result<(), DecodeError> {
        match self {
            Self::Relay { life: Some(life), .. } if life.since <= arrival => {
                life.relay.handle_encoded(arrival, from, message)?;
            }
            Self::Enb { enb: Some(enb), .. } => enb.handle_pdu(arrival, from, message.decode()?),
            _ => {}
        }
        Ok(())
    }

    /// Fires the node's timer. A relay decides by `protocol`, if one is given.
    pub(super) fn handle_timeout(&mut self, now: Time, protocol: Option<&mut dyn Protocol>) {
        match (self, protocol) {
            (Self::Relay { life: Some(life), .. }, Some(protocol)) => {
                life.relay.handle_timeout_with(now, protocol);
            }
            (Self::Relay { life: Some(life), .. }, None) => life.relay.handle_timeout(now),
            (Self::Enb { enb: Some(enb), .. }, _) => enb.handle_timeout(now),
            _ => {}
        }
    }

    pub(super) fn poll_timeout(&self) -> Time {
        match self {
            Self::Relay { .. } => self.relay().map(Relay::poll_timeout),
            Self::Enb { enb, .. } => enb.as_ref().map(|enb| enb.poll_timeout()),
        }
        .unwrap_or(Time::MAX)
    }

    /// All that the node has to send.
    pub(super) fn take_outbox(&mut self) -> VecDeque<(Endpoint, Encoded)> {
        match self {
            Self::Relay { life: Some(life), .. } => life.relay.take_outbox(),
            Self::Enb { enb: Some(enb), .. } => std::iter::from_fn(|| enb.poll_transmit())
                .map(|grant| (grant.to, Encoded::new(&grant.message.into())))
                .collect(),
            _ => VecDeque::new(),
        }
    }

    /// The node's state, unless it is down or the host knows it.
    pub(super) fn poll_state(&mut self) -> Option<State> {
        Some(match self {
            Self::Relay { .. } => State::Relay(Box::new(self.relay_mut()?.poll_status()?.clone())),
            Self::Enb { enb, .. } => State::Enb(enb.as_ref()?.slots().collect()),
        })
    }
}
