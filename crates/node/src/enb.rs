//! The eNB, which shares the second hop's slots among its relays.

mod scheduler;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use twohop_input::Time;
use twohop_x2::{Endpoint, Grant, Message, Request};

pub use self::scheduler::Scheduler;
use self::scheduler::{Demand, Frame};
use crate::Transmit;
use crate::timer::Timer;

/// The share of the way that the mean demand moves towards each request.
const SMOOTHING: f64 = 0.25;
/// Demand must drift by this ratio before slots move. Relays answer a new share with a new
/// demand, and without such a band the two would chase each other.
const HYSTERESIS: f64 = 1.2;

/// What an eNB is told once, at its start.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EnbConfig {
    /// The eNB's number.
    pub id: u32,
    /// The relays that it serves.
    pub relays: Vec<u32>,
    /// How it shares the slots.
    pub scheduler: Scheduler,
    /// The time between grants.
    pub period: Time,
    /// A relay that is silent for this long loses its slots until it is heard again.
    pub relay_timeout: Time,
}

/// An eNB as a state machine: requests go in, and grants come out every period.
#[derive(Clone, Debug)]
pub struct Enb {
    config: EnbConfig,
    timer: Timer,
    clients: Vec<Client>,
    frame: Frame,
    shares: Vec<f64>,
    outbox: VecDeque<Transmit>,
}

/// What the eNB knows of one relay.
#[derive(Clone, Copy, Debug)]
struct Client {
    heard: Time,
    /// When the newest request was sent, and the running mean of all requests.
    requests: Option<(Time, Demand)>,
    /// The demand that the frame was built for; `None` while the relay counts as gone.
    scheduled: Option<Demand>,
}

impl Client {
    fn take(&mut self, now: Time, request: &Request) {
        let Some(demand) = Demand::of(request) else { return };
        let mean = match self.requests {
            Some((newest, _)) if request.sent <= newest => return,
            Some((_, mean)) => mean.towards(demand, SMOOTHING),
            None => demand,
        };
        self.heard = now;
        self.requests = Some((request.sent, mean));
    }

    fn demand(&self, now: Time, timeout: Time) -> Option<Demand> {
        (now - self.heard <= timeout)
            .then(|| self.requests.map_or(Demand::UNKNOWN, |(_, mean)| mean))
    }
}

impl Enb {
    /// An eNB that starts by taking every relay for alive, with equal demands.
    pub fn new(config: EnbConfig, now: Time) -> Self {
        let client = Client { heard: now, requests: None, scheduled: None };
        let mut enb = Self {
            timer: Timer::new(config.period, 0, now),
            clients: vec![client; config.relays.len()],
            frame: Frame::default(),
            shares: Vec::new(),
            outbox: VecDeque::new(),
            config,
        };
        enb.schedule(now);
        enb
    }

    /// Takes a request. Any other message is ignored, as is a request older than the newest.
    pub fn handle_message(&mut self, now: Time, from: Endpoint, message: Message) {
        if let (Endpoint::Relay(id), Message::Request(request)) = (from, message)
            && let Some(index) = self.config.relays.iter().position(|&relay| relay == id)
        {
            self.clients[index].take(now, &request);
        }
    }

    /// Reschedules if the demands have moved, and sends every relay its grant.
    pub fn handle_timeout(&mut self, now: Time) {
        if !self.timer.fire(now) {
            return;
        }
        if self.clients.iter().any(|client| self.is_outdated(client, now)) {
            self.schedule(now);
        }
        for (&relay, slots) in self.config.relays.iter().zip(&self.frame.slots) {
            let grant = Grant { sent: now, frame: self.frame.length, slots: slots.clone() };
            let to = Endpoint::Relay(relay);
            self.outbox.push_back(Transmit { to, message: Message::Grant(grant) });
        }
    }

    /// When [`Self::handle_timeout`] is next due.
    pub fn poll_timeout(&self) -> Time {
        self.timer.next()
    }

    /// The next message to send.
    pub fn poll_transmit(&mut self) -> Option<Transmit> {
        self.outbox.pop_front()
    }

    /// Each relay's share of the slots (τ), in the order of [`EnbConfig::relays`].
    pub fn shares(&self) -> &[f64] {
        &self.shares
    }

    fn is_outdated(&self, client: &Client, now: Time) -> bool {
        match (client.scheduled, client.demand(now, self.config.relay_timeout)) {
            (Some(old), Some(new)) => self.config.scheduler.tells_apart(old, new, HYSTERESIS),
            (old, new) => old.is_some() != new.is_some(),
        }
    }

    fn schedule(&mut self, now: Time) {
        for client in &mut self.clients {
            client.scheduled = client.demand(now, self.config.relay_timeout);
        }
        let demands: Vec<_> = self.clients.iter().map(|client| client.scheduled).collect();
        self.frame = self.config.scheduler.frame(&demands);
        let length = f64::from(self.frame.length);
        self.shares = self.frame.slots.iter().map(|slots| slots.len() as f64 / length).collect();
    }
}
