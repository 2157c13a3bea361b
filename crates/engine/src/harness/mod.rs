//! The harness owns the true channel. It gives the nodes their inputs, plays the timeline, samples what is
//! really delivered, and judges the run. One of the two clocks drives it.

mod backhaul;
mod central;
mod contact;
mod estimator;
mod horizon;
mod judge;
mod means;
mod meter;
mod neighbours;
mod node_inputs;
mod receipts;
mod records;
mod slots;
mod snapshot;
mod summary;
pub(crate) mod virtual_clock;
pub(crate) mod wall_clock;

use std::collections::VecDeque;

use twohop_channel::Motion;
use twohop_input::{InputError, Time};
use twohop_node::Estimates;
use twohop_radio::{Allocation, Key, Layout, Network};
use twohop_scenario::{Change, Sources};
use twohop_x2::{CaptureFormat, Endpoint};

use self::backhaul::{Backhaul, Orders};
use self::central::Central;
use self::estimator::Estimator;
use self::judge::Judge;
use self::means::Means;
use self::meter::Meter;
use self::records::Tally;
use crate::fleet::Roster;
use crate::results::{Profiler, Results};
use crate::wire::{Input, Progress, State};
use crate::world::World;
use crate::{Documents, Error, Folder, RateProfile, Scenario, Summary};

/// Takes the emulated time of a sample.
pub type OnSample = Box<dyn Fn(Time) + Send + Sync>;

/// What a run ends with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The harness's judgement.
    pub summary: Summary,
    /// What was on the air at the end.
    pub allocation: Allocation,
    /// The network's delivered rate over time.
    pub rate_profile: RateProfile,
}

/// The truth of one run, and its judge.
pub struct Harness {
    scenario: Scenario,
    sources: Sources,
    roster: Roster,
    layout: Option<Layout>,
    /// Present if the scenario has a speed or a delay spread.
    motion: Option<Motion>,
    world: World,
    /// The relays of each eNB.
    cells: Vec<Vec<u32>>,
    /// The X2 peers of each relay.
    peers: Vec<Vec<u32>>,
    backhaul: Backhaul,
    estimator: Estimator,
    /// By relay, until the hosts are set up.
    first_estimates: Vec<Estimates>,
    /// Present if it decides in the relays' place.
    central: Option<Central>,
    /// By relay; `None` until one is needed on the present channel.
    meters: Vec<Option<Meter>>,
    judge: Judge,
    means: Means,
    profiler: Profiler,
    tally: Tally,
    results: Option<Results>,
    on_sample: Option<OnSample>,

    now: Time,
    end: Time,
    sampled: Option<Time>,
    estimated: Time,
    fading_key: Key,
    /// The events still to come, as indices into the scenario's.
    timeline: VecDeque<usize>,
    /// What the clock has yet to pass on to the hosts.
    orders: Orders,
    /// Virtual clock: the last window's answers, and how far they complete the records. Their
    /// messages are logged while the hosts work on the next one.
    unlogged: Option<(Vec<Progress>, Time)>,
    /// The time of a sample that has yet to be judged and traced, which can wait as long.
    unrecorded: Option<Time>,
}

impl Harness {
    /// Asks `goes_on` before it draws each relay's links.
    pub fn new(
        scenario: Scenario,
        on_sample: Option<OnSample>,
        goes_on: &(dyn Fn() -> bool + Sync),
    ) -> Result<Self, Error> {
        let network =
            Network::build_while(&scenario.network, &scenario.radio, scenario.seed, goes_on)?;
        let Network { mut channel, layout, .. } = network.ok_or(Error::Interrupted)?;
        let settings = (&scenario.network, &scenario.radio, &scenario.mobility);
        let motion = Motion::start(&mut channel, layout.as_ref(), settings, scenario.seed);
        let shape = channel.shape();
        let peers = neighbours::choose(&channel, scenario.x2.neighbours);
        let mut cells = vec![Vec::new(); shape.enbs()];
        shape.relays().iter().for_each(|relay| cells[relay.enb as usize].push(relay.id));
        let mut timeline: Vec<usize> = (0..scenario.events.len()).collect();
        twohop_slices::sort_by_key(&mut timeline, |&index| scenario.events[index].at.as_nanos());
        let estimator = Estimator::new(&scenario.estimation, scenario.seed);
        Ok(Self {
            sources: scenario.read_sources()?,
            roster: Roster::of(shape),
            layout,
            motion,
            cells,
            backhaul: Backhaul::new(&scenario, shape, &peers)?,
            first_estimates: estimator.all_estimates(&channel, &peers),
            peers,
            estimator,
            central: Central::if_chosen(&scenario),
            meters: Vec::new(),
            judge: Judge::new(shape.relays().len()),
            means: Means::default(),
            profiler: Profiler::default(),
            tally: Tally::default(),
            results: None,
            on_sample,
            now: Time::ZERO,
            end: scenario.duration,
            sampled: None,
            estimated: Time::ZERO,
            fading_key: Key::new(scenario.seed, "new fading"),
            timeline: timeline.into(),
            orders: Orders::new(),
            unlogged: None,
            unrecorded: None,
            world: World::new(channel, &scenario),
            scenario,
        })
    }

    /// Starts the result files.
    pub fn record_to(
        &mut self,
        folder: Folder,
        documents: Box<dyn Documents>,
        capture: Option<CaptureFormat>,
    ) -> Result<(), Error> {
        let mut results = Results::start(folder, &self.scenario, documents, capture)?;
        results.write_nodes(self.world.channel().shape(), self.layout.as_ref())?;
        self.results = Some(results);
        Ok(())
    }

    fn next_sample(&self) -> Time {
        self.sampled.map_or(Time::ZERO, |last| last + self.scenario.sample_period()).min(self.end)
    }

    fn next_event(&self) -> Option<(usize, Time)> {
        self.timeline.front().map(|&index| (index, self.scenario.events[index].at))
    }

    /// The next time at which the harness itself acts, or `None` when the run is over.
    fn next_stop(&self) -> Option<Time> {
        let event = self.next_event().map_or(Time::MAX, |(_, at)| at);
        let slot = self.next_slot().unwrap_or(Time::MAX);
        (self.sampled != Some(self.end)).then(|| self.next_sample().min(event).min(slot))
    }

    /// Acts at [`Self::next_stop`]. A sample shows the state before any event of the same time, and
    /// a slot is played in the state after it.
    fn stop_at(&mut self, now: Time) -> Result<(), Error> {
        self.record_sample()?;
        self.now = now;
        let sampling = now == self.next_sample();
        let starts_slot = Some(now) == self.next_slot();
        if sampling || starts_slot {
            self.move_ues();
        }
        if sampling {
            self.drift();
            self.sample();
        }
        if starts_slot || self.next_event().is_some_and(|(_, at)| at <= now) {
            self.record_sample()?;
        }
        while let Some((index, _)) = self.next_event().filter(|&(_, at)| at <= now) {
            self.timeline.pop_front();
            let (key, shape) = (format!("events[{index}]"), self.world.channel().shape());
            let change = self.scenario.events[index].change(&key, &self.scenario.x2, shape)?;
            self.apply(&key, &change)?;
        }
        if sampling {
            self.hand_out_backlogs();
        }
        if starts_slot {
            self.world.run_slot();
        }
        // At time zero there is nothing on the air to measure.
        if sampling && now > Time::ZERO {
            self.hand_out_measurements();
        }
        Ok(())
    }

    fn drift(&mut self) {
        let Some(last) = self.sampled.filter(|_| self.scenario.channel_drifts()) else { return };
        if let Some(coherence) = self.scenario.radio.coherence_time {
            self.fade(0.5f64.powf((self.now - last).as_secs_f64() / coherence.as_secs_f64()));
        }
        if self.now - self.estimated >= self.scenario.estimation.period {
            self.hand_out_estimates();
        }
    }

    fn fade(&mut self, correlation: f64) {
        self.fading_key = self.fading_key.with(1);
        self.world.channel_mut().fade(correlation, self.fading_key);
        self.on_new_gains(1.0 - correlation * correlation);
    }

    /// `novelty` is the share of the fading that is new.
    fn on_new_gains(&mut self, novelty: f64) {
        self.meters.clear();
        if let Some(central) = &mut self.central {
            central.unsettle(novelty);
        }
    }

    fn sample(&mut self) {
        // At the first sample no relay has made its first update yet.
        if let (Some(central), Some(_)) = (&mut self.central, self.sampled) {
            central.allocate(&mut self.world, &self.scenario.radio);
            self.world.believe_true_sinrs();
        }
        (self.sampled, self.unrecorded) = (Some(self.now), Some(self.now));
        self.world.sample();
    }

    fn apply(&mut self, key: &str, change: &Change) -> Result<(), InputError> {
        match *change {
            Change::Link(ref selection, ref link) => {
                self.orders.extend(self.backhaul.change_links(key, selection, link)?);
            }
            Change::Partition(ref selection) => {
                self.orders.extend(self.backhaul.set_partitioned(selection, true));
            }
            Change::Heal(ref selection) => {
                self.orders.extend(self.backhaul.set_partitioned(selection, false));
            }
            Change::Crash(relay) => self.set_crashed(relay, true),
            Change::Restart(relay) => self.set_crashed(relay, false),
            Change::Error(error) => {
                self.estimator.settings.error = error;
                self.hand_out_estimates();
            }
            Change::Fading => {
                self.fade(0.0);
                if let Some(motion) = &mut self.motion {
                    motion.redraw(self.world.channel_mut());
                }
                self.hand_out_estimates();
            }
        }
        tracing::debug!("{}: {change}", self.now);
        self.judge.event(self.now, change.to_string(), self.time_to_notice(change));
        Ok(())
    }

    fn set_crashed(&mut self, relay: usize, crashed: bool) {
        let endpoint = Endpoint::Relay(relay as u32);
        self.world.relays[relay].crashed = crashed;
        self.world.silence(relay);
        if let Some(central) = &mut self.central {
            central.unsettle(1.0);
        }
        let input = if crashed {
            Input::Crash
        } else {
            Input::Start(self.now, Box::new(self.estimates(relay)))
        };
        self.orders.push((endpoint, input));
        self.orders.extend(self.backhaul.set_down(endpoint, crashed));
    }

    /// Takes in what a host did, except for the fate of its messages, which the clock decides.
    fn absorb(&mut self, node_index: usize, progress: &Progress) {
        self.tally.deadlines_missed += progress.deadlines_missed;
        if let Some(relay) = self.world.relays.get_mut(node_index) {
            relay.activity.x2_bytes += progress.x2_bytes;
            relay.activity.deadlines_missed += progress.deadlines_missed;
            if let Some(metrics) = progress.metrics.as_ref().filter(|_| relay.is_up()) {
                relay.metrics.clone_from(metrics);
            }
        }
        match (self.roster.endpoint(node_index), &progress.state) {
            (Endpoint::Relay(_), Some(State::Relay(status)))
                if self.world.relays[node_index].is_up() =>
            {
                self.world.update_knowledge(node_index, status);
                if self.central.is_none() {
                    self.world.transmit(node_index, status);
                }
            }
            (Endpoint::Enb(enb), Some(State::Enb(schedule))) => {
                for (&relay, slots) in self.cells[enb as usize].iter().zip(schedule) {
                    self.world.schedule(relay as usize, slots);
                }
            }
            _ => {}
        }
    }

    /// Judges the run as far as it got, and completes the result files.
    pub(crate) fn finish(mut self) -> Result<Outcome, Error> {
        self.write_records()?;
        let partial = self.next_stop().is_some();
        if self.sampled != Some(self.now) {
            self.sample();
            self.record_sample()?;
        }
        self.world.settle();
        let summary = self.summarise(partial);
        if let Some(results) = self.results {
            results.finish(&self.world, &summary)?;
        }
        let (allocation, rate_profile) = (self.world.allocation().clone(), self.profiler.finish());
        Ok(Outcome { summary, allocation, rate_profile })
    }
}
