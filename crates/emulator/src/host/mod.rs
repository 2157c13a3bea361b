//! Hosts one node: feeds it what has arrived, fires its timer, and puts what it sends on its links.
//! The same host runs in one process or many, and on either clock.

mod actor;
mod outlet;
mod task;

use std::collections::BTreeMap;

use twohop_input::Time;
use twohop_x2::{Endpoint, codec};

use self::actor::Actor;
pub(crate) use self::actor::ProtocolFactory;
use self::outlet::Outlet;
pub(crate) use self::task::{Ports, run};
use crate::wire::{Frame, Input, Progress, Record, Setup};

/// Hands a frame to the transport.
pub(crate) type Post = Box<dyn FnMut(Endpoint, Frame) + Send>;

struct Host {
    actor: Actor,
    outlet: Outlet,
    /// Frames that the node has not seen yet, in a fixed order of arrival.
    waiting: BTreeMap<(Time, Endpoint, u64), Frame>,
    progress: Progress,
}

impl Host {
    fn new(setup: Setup, protocol: Option<ProtocolFactory>, post: Post) -> Self {
        let actor = Actor::new(setup.node, protocol, setup.now);
        let mut host = Self {
            outlet: Outlet::new(actor.endpoint(), setup.seed, setup.routing, setup.capture, post),
            progress: Progress { state: actor.state(), ..Progress::default() },
            actor,
            waiting: BTreeMap::new(),
        };
        setup.inputs.into_iter().for_each(|input| host.apply(input));
        host
    }

    fn apply(&mut self, input: Input) {
        match input {
            Input::Start(now, estimates) => {
                self.actor.start(now, *estimates);
                self.progress.state = self.actor.state();
            }
            Input::Crash => self.actor.crash(),
            Input::Estimates(estimates) => {
                self.actor.handle_estimates(*estimates);
                self.progress.state = self.actor.state();
            }
            Input::Measurement(measurement) => self.actor.handle_measurement(measurement),
            Input::Link(plane, to, model) => self.outlet.set_link(plane, to, *model),
            Input::Cut(to, cut) => self.outlet.set_cut(to, cut),
        }
    }

    fn accept(&mut self, frame: Frame) {
        self.waiting.insert((frame.arrival, frame.from, frame.serial), frame);
    }

    /// Accepts a frame on the wall clock, where the real network's delay adds to the link's.
    fn accept_at(&mut self, now: Time, mut frame: Frame) {
        frame.arrival = frame.arrival.saturating_add(now.saturating_sub(frame.sent));
        self.progress.received.push(frame.record(self.actor.endpoint()));
        self.accept(frame);
    }

    /// A node sends only on its timer, so only a frame to forward needs a wake-up of its own.
    fn next_wake(&self) -> Time {
        let timer = self.actor.poll_timeout();
        let before_timer = self.waiting.values().take_while(|frame| frame.arrival < timer);
        before_timer.filter(|frame| frame.in_transit()).map(|f| f.arrival).next().unwrap_or(timer)
    }

    /// Does everything that is due by `now`.
    fn wake(&mut self, now: Time) {
        while let Some(entry) = self.waiting.first_entry().filter(|entry| entry.key().0 <= now) {
            let frame = entry.remove();
            if frame.in_transit() {
                self.outlet.forward(now, frame.parcel, &mut self.progress.sent);
                continue;
            }
            match codec::decode(&frame.parcel.payload) {
                Ok(message) => {
                    self.actor.handle_message(frame.arrival, frame.parcel.origin, message)
                }
                Err(error) => tracing::warn!("ignoring a message from {}: {error}", frame.from),
            }
        }
        let due = self.actor.poll_timeout();
        if due <= now {
            self.progress.deadlines_missed +=
                (now - due).as_nanos() / self.actor.period().as_nanos();
            self.actor.handle_timeout(now);
            self.progress.state = self.actor.state();
            self.transmit(now);
        }
    }

    fn transmit(&mut self, now: Time) {
        let sent: &mut Vec<Record> = &mut self.progress.sent;
        while let Some(transmit) = self.actor.poll_transmit() {
            let donors = self.actor.donors(transmit.to);
            self.outlet.send(now, &transmit, donors, sent);
        }
    }

    fn take_progress(&mut self) -> Progress {
        Progress { next_wake: self.next_wake(), ..std::mem::take(&mut self.progress) }
    }
}
