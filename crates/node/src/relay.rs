//! The relay as a state machine.

mod reporter;
mod request;

use std::collections::VecDeque;
use std::fmt;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use twohop_input::Time;
use twohop_x2::{Endpoint, Message, Request};

use self::reporter::Reporter;
use crate::protocol::{self, Damped};
use crate::timer::Timer;
use crate::{
    AllocationSettings, Estimates, Measurement, Protocol, RelayConfig, ReportSettings, Status,
    Timing, Transmission, Transmit, View,
};

/// A relay as a state machine. Every period it lets its [`Protocol`] choose an allocation, puts
/// that on the air within its limits, reports to its peers, and asks its eNB for slots.
pub struct Relay {
    view: View,
    protocol: Box<dyn Protocol>,
    timing: Timing,
    timer: Timer,
    round: u32,
    newest_grant: Option<Time>,
    status: Status,
    /// What was on the air when each RB's planned rate was last worked out, and that rate.
    plans: Vec<(Transmission, f64)>,
    request: Request,
    reporter: Reporter,
    outbox: VecDeque<Transmit>,
}

impl Relay {
    /// A relay that starts, or restarts, at `now` with nothing on the air. It runs `protocol` if
    /// one is given, and otherwise the one that `allocation` names.
    pub fn new(
        config: RelayConfig,
        allocation: &AllocationSettings,
        reports: &ReportSettings,
        protocol: Option<Box<dyn Protocol>>,
        estimates: Estimates,
        now: Time,
    ) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(config.seed);
        rng.set_stream(config.id.into());
        let phase_us = if reports.timing == Timing::Rounds { 0 } else { rng.next_u64() };
        let damping = reports.damping.map(|damping| damping.fraction());
        let protocol = match protocol {
            Some(protocol) => Box::new(Damped::new(protocol, damping.unwrap_or(0.0))),
            None => protocol::built_in(&config, allocation, damping, rng),
        };
        let mut relay = Self {
            protocol,
            timing: reports.timing,
            timer: Timer::new(allocation.period, phase_us, now),
            round: 0,
            newest_grant: None,
            status: Status {
                rbs: vec![Transmission::default(); config.rbs],
                planned_bps: vec![0.0; config.ues()],
                report_age: None,
            },
            plans: vec![Default::default(); config.rbs],
            request: Request::default(),
            reporter: Reporter::new(&config, allocation.period, reports),
            outbox: VecDeque::new(),
            view: View::new(config, allocation, reports, now),
        };
        relay.handle_estimates(estimates);
        relay
    }

    /// Takes new channel estimates, and at once lowers any power that they no longer allow.
    /// Estimates of the wrong shape are ignored.
    pub fn handle_estimates(&mut self, estimates: Estimates) {
        self.view.set_estimates(estimates);
        self.view.enforce_limits(&mut self.status.rbs);
        self.plan();
    }

    /// Takes a measurement of the interference. One of the wrong shape is ignored.
    pub fn handle_measurement(&mut self, measurement: Measurement) {
        self.view.set_measurement(measurement);
    }

    /// Takes a peer's report or the eNB's grant. Anything late, repeated, misshapen or from a
    /// stranger is ignored.
    pub fn handle_message(&mut self, now: Time, from: Endpoint, message: Message) {
        match (from, message) {
            (Endpoint::Relay(peer), Message::Report(report)) => {
                self.view.take_report(now, peer, report);
            }
            (Endpoint::Enb(enb), Message::Grant(grant)) if enb == self.view.config().enb => {
                if let Some(share) = grant.share()
                    && self.newest_grant < Some(grant.sent)
                {
                    self.newest_grant = Some(grant.sent);
                    self.view.set_slot_share(share);
                }
            }
            _ => {}
        }
    }

    /// Makes the period's update, if it is due.
    pub fn handle_timeout(&mut self, now: Time) {
        if !self.timer.fire(now) {
            return;
        }
        self.view.advance(now);
        let updates = self.start_round();
        if updates {
            self.protocol.allocate(&self.view, &mut self.status.rbs);
            self.view.enforce_limits(&mut self.status.rbs);
        }
        if self.plan() {
            self.request = request::demand(&self.view, &self.status.rbs);
        }
        if updates {
            self.view.mark_seen();
        }
        self.status.report_age = self.view.peers().oldest().map(|sent| now - sent);
        self.transmit(now);
    }

    /// When [`Self::handle_timeout`] is next due.
    pub fn poll_timeout(&self) -> Time {
        self.timer.next()
    }

    /// The next message to send.
    pub fn poll_transmit(&mut self) -> Option<Transmit> {
        self.outbox.pop_front()
    }

    /// What is on the air, and what the relay expects of it.
    pub fn status(&self) -> &Status {
        &self.status
    }

    /// Starts the next round, unless a live peer's last one is still awaited.
    fn start_round(&mut self) -> bool {
        if self.timing == Timing::Rounds {
            // A relay that has restarted or been cut off joins the others' round.
            let furthest = self.view.peers().rounds().max().unwrap_or(0);
            self.round = self.round.max(furthest.saturating_sub(1));
            if self.view.peers().rounds().any(|round| round < self.round) {
                return false;
            }
        }
        self.round = self.round.saturating_add(1);
        true
    }

    /// Brings the planned rates up to date, and returns whether anything had changed.
    fn plan(&mut self) -> bool {
        let mut changed = false;
        self.status.planned_bps.fill(0.0);
        for (rb, (&transmission, plan)) in self.status.rbs.iter().zip(&mut self.plans).enumerate() {
            if self.view.has_changed(rb) || plan.0 != transmission {
                *plan = (transmission, self.view.planned_bps(rb, transmission));
                changed = true;
            }
            if let Some(ue) = transmission.owner() {
                self.status.planned_bps[ue] += plan.1;
            }
        }
        changed
    }

    fn transmit(&mut self, now: Time) {
        for (index, peer) in self.view.config().peers.iter().enumerate() {
            let mut report =
                self.reporter.write(&self.view, &*self.protocol, &self.status.rbs, index);
            report.round = self.round;
            if self.reporter.is_due(index, &report) {
                let to = Endpoint::Relay(peer.id);
                self.outbox.push_back(Transmit { to, message: Message::Report(report) });
            }
        }
        let message = Message::Request(Request { sent: now, ..self.request });
        self.outbox.push_back(Transmit { to: Endpoint::Enb(self.view.config().enb), message });
    }
}

impl fmt::Debug for Relay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let id = self.view.config().id;
        f.debug_struct("Relay")
            .field("id", &id)
            .field("status", &self.status)
            .finish_non_exhaustive()
    }
}
