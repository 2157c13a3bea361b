//! A relay or an eNB behind one face.

use std::sync::Arc;

use twohop_input::Time;
use twohop_node::{Enb, Estimates, Measurement, Protocol, Relay, RelayConfig, Transmit};
use twohop_x2::{Endpoint, Message};

use crate::wire::{NodeSetup, RelaySetup, State};

/// Makes the protocol of a relay, each time it starts.
pub(crate) type ProtocolFactory = Arc<dyn Fn(&RelayConfig) -> Box<dyn Protocol> + Send + Sync>;

pub(super) enum Actor {
    Relay { setup: Box<RelaySetup>, protocol: Option<ProtocolFactory>, life: Option<Box<Life>> },
    Enb { id: u32, period: Time, enb: Box<Enb> },
}

/// A relay from a start to a crash.
pub(super) struct Life {
    since: Time,
    relay: Relay,
}

impl Actor {
    pub(super) fn new(setup: NodeSetup, protocol: Option<ProtocolFactory>, now: Time) -> Self {
        match setup {
            NodeSetup::Relay(setup) => Self::Relay { setup, protocol, life: None },
            NodeSetup::Enb(config) => Self::Enb {
                id: config.id,
                period: config.period,
                enb: Box::new(Enb::new(config, now)),
            },
        }
    }

    pub(super) fn endpoint(&self) -> Endpoint {
        match self {
            Self::Relay { setup, .. } => Endpoint::Relay(setup.config.id),
            Self::Enb { id, .. } => Endpoint::Enb(*id),
        }
    }

    pub(super) fn period(&self) -> Time {
        match self {
            Self::Relay { setup, .. } => setup.allocation.period,
            Self::Enb { period, .. } => *period,
        }
    }

    /// This relay's eNB and its peer's, if `peer` is one.
    pub(super) fn donors(&self, peer: Endpoint) -> Option<[u32; 2]> {
        let Self::Relay { setup, .. } = self else { return None };
        let peer = setup.config.peers.iter().find(|known| Endpoint::Relay(known.id) == peer)?;
        Some([setup.config.enb, peer.enb])
    }

    pub(super) fn start(&mut self, now: Time, estimates: Estimates) {
        if let Self::Relay { setup, protocol, life } = self {
            let RelaySetup { config, allocation, reports } = &**setup;
            let protocol = protocol.as_ref().map(|make| make(config));
            let relay = Relay::new(config.clone(), allocation, reports, protocol, estimates, now);
            *life = Some(Box::new(Life { since: now, relay }));
        }
    }

    pub(super) fn crash(&mut self) {
        if let Self::Relay { life, .. } = self {
            *life = None;
        }
    }

    pub(super) fn handle_estimates(&mut self, estimates: Estimates) {
        if let Self::Relay { life: Some(life), .. } = self {
            life.relay.handle_estimates(estimates);
        }
    }

    pub(super) fn handle_measurement(&mut self, measurement: Measurement) {
        if let Self::Relay { life: Some(life), .. } = self {
            life.relay.handle_measurement(measurement);
        }
    }

    pub(super) fn handle_message(&mut self, arrival: Time, from: Endpoint, message: Message) {
        match self {
            Self::Relay { life: Some(life), .. } if life.since <= arrival => {
                life.relay.handle_message(arrival, from, message);
            }
            Self::Relay { .. } => {}
            Self::Enb { enb, .. } => enb.handle_message(arrival, from, message),
        }
    }

    pub(super) fn handle_timeout(&mut self, now: Time) {
        match self {
            Self::Relay { life: Some(life), .. } => life.relay.handle_timeout(now),
            Self::Relay { .. } => {}
            Self::Enb { enb, .. } => enb.handle_timeout(now),
        }
    }

    pub(super) fn poll_timeout(&self) -> Time {
        match self {
            Self::Relay { life, .. } => life.as_ref().map_or(Time::MAX, |l| l.relay.poll_timeout()),
            Self::Enb { enb, .. } => enb.poll_timeout(),
        }
    }

    pub(super) fn poll_transmit(&mut self) -> Option<Transmit> {
        match self {
            Self::Relay { life, .. } => life.as_mut()?.relay.poll_transmit(),
            Self::Enb { enb, .. } => enb.poll_transmit(),
        }
    }

    pub(super) fn state(&self) -> Option<State> {
        Some(match self {
            Self::Relay { life, .. } => State::Relay(life.as_ref()?.relay.status().clone()),
            Self::Enb { enb, .. } => State::Enb(enb.shares().to_vec()),
        })
    }
}
