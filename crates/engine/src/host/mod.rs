//! Hosts one node: feeds it what has arrived, fires its timer, and puts what it sends on its links.
//! The same host runs in one process or many, and on either clock.

mod actor;
mod outlet;
mod task;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use twohop_input::Time;
use twohop_node::{Protocol, Relay};
use twohop_slices::{SortedMap, prefetch};
use twohop_x2::Endpoint;

use self::actor::Actor;
pub use self::actor::Unregistered;
use self::outlet::Outlet;
pub use self::task::{Inbox, Post};
pub(crate) use self::task::{Ports, spawn};
use crate::arrivals::Waiting;
use crate::wire::{Failure, Frame, Input, Mail, Plane, Posted, Progress, Setup};

pub(crate) struct Host {
    actor: Actor,
    outlet: Outlet,
    waiting: Waiting,
    /// Wall clock under SCTP: the latest arrival from each neighbour.
    latest: Option<SortedMap<Endpoint, Time>>,
    progress: Progress,
}

impl Host {
    pub(crate) fn new(setup: Setup, protocol: Option<Unregistered>) -> Self {
        let outlet = Outlet::new(&setup);
        let (actor, now) = (Actor::new(setup.node, protocol), setup.now);
        let mut host = Self {
            outlet,
            latest: setup.sctp.map(|_| SortedMap::default()),
            progress: Progress::default(),
            actor,
            waiting: Waiting::default(),
        };
        host.act(now, |actor| actor.start_enb(now));
        setup.inputs.into_iter().for_each(|input| host.apply(now, input));
        host
    }

    pub(crate) fn apply(&mut self, now: Time, input: Input) {
        match input {
            Input::Start(at, estimates) => self.act(at, |actor| actor.start_relay(at, *estimates)),
            Input::Crash => {
                self.actor.stop();
                self.outlet.reset(now, None, &mut self.progress);
            }
            Input::Estimates(estimates) => self.act(now, |actor| {
                if let Some(relay) = actor.relay_mut() {
                    relay.handle_estimates(*estimates);
                }
            }),
            Input::Measurement(measurement) => {
                if let Some(relay) = self.actor.relay_mut() {
                    relay.read_measurement(&measurement);
                }
            }
            Input::Backlogs(backlogs) => {
                if let Some(relay) = self.actor.relay_mut() {
                    relay.handle_backlogs(backlogs);
                }
            }
            Input::Link(plane, to, model) => self.outlet.set_link(plane, to, *model),
            Input::Cut(to, cut) => self.outlet.set_cut(to, cut),
            Input::WayBack(from, model, is_cut) => self.outlet.set_way_back(from, *model, is_cut),
            Input::PeerRestart(peer) => self.outlet.reset(now, Some(peer), &mut self.progress),
        }
    }

    /// Runs the node, and notes its new state. If its protocol or scheduler fails, the node stops.
    fn act(&mut self, now: Time, action: impl FnOnce(&mut Actor)) {
        let cause = match catch_unwind(AssertUnwindSafe(|| action(&mut self.actor))) {
            Ok(()) => self.relay().and_then(Relay::fault).map(str::to_owned),
            Err(panic) => Some(panic_message(&*panic).to_owned()),
        };
        if let Some(cause) = cause {
            self.actor.stop();
            self.progress.state = None;
            self.progress.failure.get_or_insert(Failure {
                node: self.actor.endpoint(),
                time: now,
                cause,
            });
        }
        if let Some(state) = self.actor.poll_state() {
            self.progress.state = Some(state);
        }
        self.progress.metrics = self.relay().map(|relay| relay.metrics().clone());
    }

    /// The relay, if this host has one and it is running.
    pub(crate) fn relay(&self) -> Option<&Relay> {
        self.actor.relay()
    }

    /// Asks for the memory that a step reads.
    fn prefetch(&self) {
        prefetch(self);
        self.relay().into_iter().for_each(Relay::prefetch);
        self.outlet.prefetch();
    }

    /// Takes all of `frames`, and leaves an empty list in their place.
    pub(crate) fn accept(&mut self, frames: &mut Vec<Frame>) {
        frames.iter().for_each(|frame| frame.parcel.payload.prefetch());
        self.waiting.append(frames);
    }

    /// Accepts a frame on the wall clock, where the real network's delay adds to the link's.
    fn accept_at(&mut self, now: Time, mut frame: Frame) {
        frame.arrival = frame.arrival.saturating_add(now.saturating_sub(frame.posted));
        // That delay varies, and must not undo SCTP's order.
        if let Some(latest) = self.latest.as_mut().filter(|_| frame.plane == Plane::X2) {
            frame.arrival = frame.arrival.max(latest.get(frame.from).copied().unwrap_or_default());
            latest.insert(frame.from, frame.arrival);
        }
        self.progress.received.push(frame.record(self.actor.endpoint()));
        self.accept(&mut vec![frame]);
    }

    /// A node sends only on its timer, so only a frame to forward needs a wake-up of its own.
    fn next_wake(&self) -> Time {
        let timer = self.actor.poll_timeout().min(self.outlet.poll_timeout());
        self.waiting.next_to_forward().map_or(timer, |arrival| arrival.min(timer))
    }

    /// Does everything that is due before `until`, all of whose frames must be in.
    pub(crate) fn run_until(&mut self, until: Time) -> (Mail, Progress) {
        while self.next_wake() < until {
            self.wake_with(self.next_wake(), None);
        }
        self.take_progress()
    }

    /// Does everything that is due by `now`. A relay decides by `protocol`, if one is given.
    pub(crate) fn wake_with(&mut self, now: Time, protocol: Option<&mut dyn Protocol>) {
        self.outlet.handle_timeout(now, &mut self.progress);
        self.deliver(now);
        let due = self.actor.poll_timeout();
        if due <= now {
            self.progress.deadlines_missed +=
                (now - due).as_nanos() / self.actor.period().as_nanos();
            self.act(now, |actor| actor.handle_timeout(now, protocol));
            self.transmit(now);
        }
    }

    /// Shows a relay whose timer is about to fire all that it will then know.
    pub(crate) fn prepare(&mut self, now: Time) {
        self.deliver(now);
        if let Some(relay) = self.actor.relay_mut() {
            relay.prepare(now);
        }
    }

    fn deliver(&mut self, now: Time) {
        while let Some(frame) = self.waiting.pop(now) {
            if frame.in_transit() {
                self.outlet.forward(now, frame.parcel, &mut self.progress);
                continue;
            }
            let message = &frame.parcel.payload;
            if let Err(error) = self.actor.handle_message(frame.arrival, frame.origin(), message) {
                tracing::warn!("ignoring a message from {}: {error}", frame.from);
            }
        }
    }

    fn transmit(&mut self, now: Time) {
        let outbox = self.actor.take_outbox();
        self.progress.sent.reserve(outbox.len());
        self.outlet.mail.reserve(outbox.len());
        prefetch(self.progress.sent.spare_capacity_mut());
        prefetch(self.outlet.mail.spare_capacity_mut());
        for (to, message) in outbox {
            self.outlet.send(now, to, message, || self.actor.donors(to), &mut self.progress);
        }
    }

    /// What the host has to post, and what it has to tell the harness once that is done.
    fn take_progress(&mut self) -> (Mail, Progress) {
        let (next_wake, oldest_open) = (self.next_wake(), self.outlet.oldest_open());
        let mail = std::mem::take(&mut self.outlet.mail);
        let notice = |(to, frame): &(Endpoint, Frame)| Posted {
            to: *to,
            arrival: frame.arrival,
            in_transit: frame.in_transit(),
        };
        let posted = mail.iter().map(notice).collect();
        (mail, Progress { next_wake, oldest_open, posted, ..std::mem::take(&mut self.progress) })
    }
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    owned.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("it panicked")
}
