//! The relay as a state machine.

mod fault;
mod reporter;
mod request;
mod start;
mod status;

use std::collections::VecDeque;
use std::fmt;

use twohop_input::Time;
use twohop_slices::prefetch;
use twohop_x2::codec::DecodeError;
use twohop_x2::{Backlog, Encoded, Endpoint, Message, Pdu, Request};

use self::reporter::Reporter;
use crate::protocol::damp;
use crate::timer::Timer;
use crate::{
    AllocationSettings, Estimates, Measurement, Metrics, Protocol, RelayConfig, RelayStart,
    ReportSettings, Status, Timing, Transmission, Transmit, View,
};

/// A relay as a state machine. Every period it lets its [`Protocol`] choose an allocation, puts
/// that on the air within its limits, reports to its peers, and asks its eNB for slots.
pub struct Relay {
    view: View,
    /// `None` only while it decides.
    protocol: Option<Box<dyn Protocol>>,
    damping: f64,
    timing: Timing,
    timer: Timer,
    /// The time that the view was last brought up to.
    viewed: Option<Time>,
    round: u32,
    status: Status,
    /// Whether that has changed since [`Self::poll_status`] last gave it.
    has_new_status: bool,
    metrics: Metrics,
    fault: Option<String>,
    /// What was on the air when each RB's planned rate was last worked out, and that rate.
    plans: Vec<(Transmission, f64)>,
    request: Request,
    reporter: Reporter,
    outbox: VecDeque<(Endpoint, Encoded)>,
}

impl Relay {
    /// A relay that starts, or restarts, at `now` with nothing on the air. It runs `protocol` if
    /// one is given, and otherwise the one that `allocation` names.
    ///
    /// # Panics
    ///
    /// If no `protocol` is given, and `allocation` names one of another crate or gives it wrong
    /// parameters.
    // Inlined, so that this crate does not compile the readers of the protocols' parameters.
    #[inline]
    pub fn new(
        config: RelayConfig,
        allocation: &AllocationSettings,
        reports: &ReportSettings,
        protocol: Option<Box<dyn Protocol>>,
        estimates: Estimates,
        now: Time,
    ) -> Self {
        let start = RelayStart { config, allocation: allocation.clone(), reports: reports.clone() };
        let protocol = protocol.unwrap_or_else(|| start.built_in_protocol());
        Self::with_protocol(start, protocol, estimates, now)
    }

    /// [`Self::new`] for a protocol that has been made.
    #[doc(hidden)]
    pub fn with_protocol(
        start: RelayStart,
        protocol: Box<dyn Protocol>,
        estimates: Estimates,
        now: Time,
    ) -> Self {
        let RelayStart { config, allocation, reports } = &start;
        let mut relay = Self {
            protocol: Some(protocol),
            damping: start.damping(),
            timing: reports.timing,
            timer: Timer::new(allocation.period, start.phase_and_stream().0, now),
            viewed: None,
            round: 0,
            status: Status {
                rbs: vec![Transmission::default(); config.rbs],
                planned_bps: vec![0.0; config.ues()],
                believed_sinrs: vec![[0.0; 2]; if config.adapts_links { config.rbs } else { 0 }],
                ..Status::default()
            },
            has_new_status: true,
            metrics: Metrics::default(),
            fault: None,
            plans: vec![Default::default(); config.rbs],
            request: Request::default(),
            reporter: Reporter::new(config, allocation.period, reports),
            outbox: VecDeque::new(),
            view: View::new(start.config, &start.allocation, &start.reports, now),
        };
        relay.handle_estimates(estimates);
        relay.update_status();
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
        self.read_measurement(&measurement);
    }

    /// [`Self::handle_measurement`] for a host that keeps the measurement.
    #[doc(hidden)]
    pub fn read_measurement(&mut self, measurement: &Measurement) {
        self.view.set_measurement(measurement);
    }

    /// Takes what waits for each UE. A list of the wrong length is ignored.
    pub fn handle_backlogs(&mut self, backlogs: Vec<Backlog>) {
        self.view.set_backlogs(backlogs);
    }

    /// Takes a peer's report or the eNB's grant. Anything late, repeated, misshapen or from a
    /// stranger is ignored. Reported gains lower powers at once, as new estimates do.
    pub fn handle_message(&mut self, now: Time, from: Endpoint, message: Message) {
        match (from, message) {
            (Endpoint::Relay(peer), Message::Report(report)) => {
                let has_new_gains = self.view.take_report(now, peer, report);
                if has_new_gains {
                    self.view.enforce_limits(&mut self.status.rbs);
                    self.plan();
                }
            }
            (Endpoint::Enb(enb), Message::Grant(grant)) if enb == self.view.config().enb => {
                self.view.take_grant(now, grant);
            }
            _ => {}
        }
    }

    /// Makes the period's update, if it is due.
    pub fn handle_timeout(&mut self, now: Time) {
        if let Some(mut protocol) = self.protocol.take() {
            self.handle_timeout_with(now, &mut *protocol);
            self.protocol = Some(protocol);
        }
    }

    /// Like [`Self::handle_timeout`], with `protocol` in place of the relay's own this once.
    pub fn handle_timeout_with(&mut self, now: Time, protocol: &mut dyn Protocol) {
        if !self.timer.fire(now) {
            return;
        }
        self.prepare(now);
        let updates = self.start_round();
        if updates {
            self.decide(protocol);
        }
        let has_changed = self.plan();
        if has_changed {
            self.request = request::demand(&self.view, &self.status.rbs);
        }
        if updates {
            self.view.mark_seen();
        }
        self.update_status();
        self.transmit(now, protocol, has_changed);
    }

    /// When [`Self::handle_timeout`] is next due.
    pub fn poll_timeout(&self) -> Time {
        self.timer.next()
    }

    /// [`Self::handle_message`] for a message that has yet to be decoded.
    #[doc(hidden)]
    #[inline]
    pub fn handle_encoded(
        &mut self,
        now: Time,
        from: Endpoint,
        message: &Encoded,
    ) -> Result<(), DecodeError> {
        if !matches!(from, Endpoint::Relay(peer) if self.view.take_repeat(now, peer, message)) {
            self.handle_message(now, from, message.decode()?.into());
        }
        Ok(())
    }

    /// The next message to send.
    pub fn poll_transmit(&mut self) -> Option<Transmit> {
        self.poll_pdu().map(|(to, pdu)| Transmit { to, message: pdu.into() })
    }

    /// Like [`Self::poll_transmit`], but a request carries the CUEs' backlog, if that is known.
    pub fn poll_pdu(&mut self) -> Option<(Endpoint, Pdu)> {
        std::iter::from_fn(|| self.outbox.pop_front())
            .find_map(|(to, it)| Some((to, it.decode().ok()?)))
    }

    /// All that [`Self::poll_pdu`] would give, still encoded.
    #[doc(hidden)]
    pub fn take_outbox(&mut self) -> VecDeque<(Endpoint, Encoded)> {
        std::mem::take(&mut self.outbox)
    }

    /// What is on the air, and what the relay expects of it.
    pub fn status(&self) -> &Status {
        &self.status
    }

    /// [`Self::status`], if it has changed since the last call.
    #[doc(hidden)]
    pub fn poll_status(&mut self) -> Option<&Status> {
        std::mem::take(&mut self.has_new_status).then_some(&self.status)
    }

    /// The numbers that the protocol has recorded.
    pub fn metrics(&self) -> &Metrics {
        &self.metrics
    }

    /// The first thing that the protocol asked for and that cannot be done: a NaN, or too long a
    /// note. The relay leaves such an RB idle and such a report unsent, and its host should stop.
    pub fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    /// What the relay knows, as of its last update or [`Self::prepare`].
    pub fn view(&self) -> &View {
        &self.view
    }

    /// Asks for the memory that every update reads.
    #[doc(hidden)]
    pub fn prefetch(&self) {
        prefetch(self);
        self.view.prefetch();
        self.reporter.prefetch();
        self.protocol.as_deref().into_iter().for_each(prefetch);
        prefetch(&self.status.rbs[..]);
        prefetch(&self.plans[..]);
    }

    /// Brings the view up to `now`, when an update is due then and all its inputs are in. The
    /// update itself then decides on this very view.
    #[doc(hidden)]
    pub fn prepare(&mut self, now: Time) {
        if self.viewed.replace(now) != Some(now) {
            self.view.advance(now);
        }
    }

    fn decide(&mut self, protocol: &mut dyn Protocol) {
        let is_damped = self.damping > 0.0 && !protocol.applies_damping();
        let before = if is_damped { self.status.rbs.clone() } else { Vec::new() };
        protocol.allocate(&self.view, &mut self.status.rbs);
        self.fault = self.fault.take().or_else(|| fault::in_allocation(&self.status.rbs));
        for (rb, before) in self.status.rbs.iter_mut().zip(before) {
            *rb = damp(before, *rb, self.damping);
        }
        if self.has_unplanned() {
            self.view.enforce_limits(&mut self.status.rbs);
        }
        protocol.record(&mut self.metrics);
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

    fn transmit(&mut self, now: Time, protocol: &dyn Protocol, has_changed: bool) {
        self.outbox.reserve(self.view.config().peers.len() + 1);
        if has_changed {
            self.reporter.describe(&self.view, &self.status.rbs);
        }
        let Self { reporter, view, outbox, .. } = self;
        let prepared = reporter.prepare(view, protocol, &self.status.rbs);
        if let Err(fault) =
            prepared.and_then(|()| reporter.send(view, protocol, self.round, outbox))
        {
            self.fault.get_or_insert(fault);
        }
        let request = Request { sent: now, ..self.request };
        let backlog =
            view.backlogs().iter().take(view.config().cues).copied().reduce(Backlog::merged);
        let pdu = backlog.map_or(Pdu::Request(request), |it| Pdu::BufferStatus(request, it));
        outbox.push_back((Endpoint::Enb(view.config().enb), Encoded::new(&pdu)));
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
