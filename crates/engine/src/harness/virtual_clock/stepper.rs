//! A run that its caller advances from one decision to the next.

use twohop_input::{InputError, Time};
use twohop_node::{Protocol, Status, View};
use twohop_radio::{Allocation, Channel};

use super::{Harness, VirtualClock, Window};
use crate::host::{Host, Unregistered};
use crate::{Error, Outcome};

/// A run on the virtual clock that stops before every decision of a relay, in the caller's thread.
/// `Emulation::stepper` makes one, and has an example.
///
/// It has the nodes, links and harness of `Emulation::run`, and the same
/// decisions give the same results. Relays are due one at a time, each at its own phase, or all
/// together if `reports.timing` is `aligned`. Methods panic on a relay that the network lacks.
pub struct Stepper {
    harness: Harness,
    clock: VirtualClock,
    protocol: Option<Unregistered>,
    hosts: Vec<Host>,
    /// The window to run before any other.
    first: Option<Window>,
    /// The last time at which decisions were offered, and the relays that have yet to make theirs.
    offered: Option<Time>,
    due: Vec<usize>,
    has_failed: bool,
}

impl Stepper {
    /// The run of a harness that has yet to start.
    #[doc(hidden)]
    pub fn new(mut harness: Harness, protocol: Option<Unregistered>) -> Self {
        let host = |setup| Host::new(setup, protocol.clone());
        let hosts = harness.setups().map(host).collect();
        let (clock, first) = VirtualClock::start(&harness);
        let (first, offered, due) = (Some(first), None, Vec::new());
        Self { harness, clock, protocol, hosts, first, offered, due, has_failed: false }
    }

    /// Moves time on until some relays are [due](Self::due), and returns `false` at the end of the
    /// run. A relay that was due, and was not given a decision, decides by its own protocol.
    ///
    /// # Errors
    ///
    /// If a protocol fails or a result file cannot be written. The run is then over, and
    /// [`Self::finish`] gives the partial results.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.due.clear();
        if !self.has_failed {
            self.run_to_decision().inspect_err(|_| self.has_failed = true)?;
        }
        Ok(!self.due.is_empty())
    }

    /// Emulated time.
    pub fn now(&self) -> Time {
        self.harness.now
    }

    /// The relays whose timer fires now, and that have yet to decide.
    pub fn due(&self) -> &[usize] {
        &self.due
    }

    /// All that a relay knows: as of now if it is due, and otherwise as of its last update. `None`
    /// while it is crashed.
    pub fn view(&self, relay: usize) -> Option<&View> {
        Some(self.relay_host(relay).relay()?.view())
    }

    /// What a relay has put on the air, and the rates that it plans. `None` while it is crashed.
    pub fn status(&self, relay: usize) -> Option<&Status> {
        Some(self.relay_host(relay).relay()?.status())
    }

    /// The rate delivered to each of a relay's UEs, at the last sample. No relay knows this.
    pub fn delivered_bps(&self, relay: usize) -> &[f64] {
        &self.harness.world.relays[relay].delivered_bps
    }

    /// How many of a relay's UEs were served at the last sample.
    pub fn ues_served(&self, relay: usize) -> usize {
        self.harness.world.relays[relay].served()
    }

    /// The true gains, which no relay knows.
    pub fn channel(&self) -> &Channel {
        self.harness.world.channel()
    }

    /// What was on the air just before now.
    pub fn allocation(&self) -> &Allocation {
        self.harness.world.allocation()
    }

    /// Lets `protocol` make this update of a relay that is due, and supply the notes of its
    /// reports. Damping and the limits apply as usual. Under `reports.timing = "rounds"`, a relay
    /// that is still waiting for a peer only reports. If the protocol fails, the next
    /// [`Self::advance`] says so.
    ///
    /// # Errors
    ///
    /// If the relay is not due, or the scenario's protocol is `central`.
    pub fn decide(&mut self, relay: usize, protocol: &mut dyn Protocol) -> Result<(), InputError> {
        if self.harness.central.is_some() {
            let error = InputError::new("under `central` no relay decides for itself");
            return Err(error.key("allocation.protocol").example("protocol = \"pricing\""));
        }
        let now = self.now();
        let index = (self.due.binary_search(&relay))
            .map_err(|_| InputError::new(format!("r{relay} has no decision to make at {now}")))?;
        self.due.remove(index);
        self.hosts[relay].wake_with(now, Some(protocol));
        Ok(())
    }

    /// Judges the run as far as it got, and completes its result files, if it has any.
    ///
    /// # Errors
    ///
    /// If a result file cannot be written.
    pub fn finish(self) -> Result<Outcome, Error> {
        self.harness.finish()
    }

    /// Starts the scenario again with another seed, without checking it again, and returns the
    /// outcome of the run so far. Only the first run writes result files.
    ///
    /// # Errors
    ///
    /// If the seed is 2⁶³ or more, or as [`Self::finish`].
    pub fn reset(&mut self, seed: u64) -> Result<Outcome, Error> {
        let mut scenario = self.harness.scenario.clone();
        scenario.seed = seed;
        scenario.check_seed()?;
        let next = Self::new(Harness::new(scenario, None, &|| true)?, self.protocol.clone());
        std::mem::replace(self, next).finish()
    }

    fn relay_host(&self, relay: usize) -> &Host {
        &self.hosts[..self.harness.roster.relays][relay]
    }

    fn run_to_decision(&mut self) -> Result<(), Error> {
        if let Some(first) = self.first.take() {
            self.run_window(&first)?;
        }
        while let Some(stop) = self.harness.next_stop() {
            let Some(window) = self.clock.window_before(stop) else {
                let hosts = &mut self.hosts;
                self.clock
                    .stop_at(&mut self.harness, stop, |to, input| hosts[to].apply(stop, input))?;
                continue;
            };
            // No timer fires twice between two samples, so one that was offered is done with.
            let timers = window.due.iter().filter_map(|&host| self.hosts[host].relay());
            let timers = timers.map(|relay| relay.poll_timeout());
            let decision = timers.filter(|&time| Some(time) > self.offered).min();
            let limit = decision.map_or(window.until, |time| time.min(window.until));
            match self.clock.window_before(limit) {
                Some(window) => self.run_window(&window)?,
                None => {
                    self.offer(limit, window.due);
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Brings the views of those `candidates` whose timer fires at `now` up to date.
    fn offer(&mut self, now: Time, mut candidates: Vec<usize>) {
        candidates.retain(|&it| self.hosts[it].relay().is_some_and(|it| it.poll_timeout() == now));
        candidates.iter().for_each(|&relay| self.hosts[relay].prepare(now));
        (self.harness.now, self.offered, self.due) = (now, Some(now), candidates);
    }

    fn run_window(&mut self, window: &Window) -> Result<(), Error> {
        let step = |&host: &usize| {
            self.clock.agenda.release(host, window.until);
            self.hosts[host].run_until(window.until)
        };
        let (mail, answers): (Vec<_>, Vec<_>) = window.due.iter().map(step).unzip();
        for (to, frame) in mail.into_iter().flatten() {
            self.hosts[self.harness.roster.index_of(to)].accept(&mut vec![frame]);
        }
        for (&host, progress) in window.due.iter().zip(&answers) {
            self.clock.note(self.harness.roster, host, progress);
        }
        self.clock.close(&mut self.harness, window, answers)
    }
}
