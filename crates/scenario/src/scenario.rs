//! Everything that decides a run on the virtual clock.

mod central;
mod event;
mod sections;
mod sources;
mod user_plane;
mod warnings;
mod x2;

use std::convert::Infallible;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use toml::Table;
use twohop_input::{Document, InputError, Time};
use twohop_mac::{LteSettings, TrafficSettings};
use twohop_node::{AllocationSettings, ProtocolKind, ReportSettings, Scheduler};
use twohop_radio::{MobilitySettings, Network, NetworkSettings, RadioSettings, Shape, limits};

pub use self::event::{Action, Change, Event, MAX_EVENTS};
pub use self::sections::{
    EnbSettings, ErrorDistribution, EstimationSettings, OutputSettings, QosSettings,
};
pub use self::sources::{SOURCE_KEYS, Sources};
pub use self::x2::{LinkOverride, Routing, Selection, X2Settings};
use crate::registry::{PROTOCOLS, SCHEDULERS};

const MAX_DURATION: Time = Time::from_secs(30 * 24 * 3600);

/// The settings of one run. Every key is optional.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Scenario {
    /// Decides every random draw. Each purpose has a stream of its own, so changing X2 leaves
    /// placement and fading as they were.
    pub seed: u64,
    /// Emulated time; at most 30 days.
    pub duration: Time,
    /// How many nodes there are, and where they stand.
    pub network: NetworkSettings,
    /// Powers, noise and propagation.
    pub radio: RadioSettings,
    /// The rate that each UE requires.
    pub qos: QosSettings,
    /// What the UEs send, and how their packets are queued.
    pub traffic: TrafficSettings,
    /// The link layer under `radio.rate_model = "lte"`.
    pub lte: LteSettings,
    /// How the UEs move, and how the channel follows them.
    pub mobility: MobilitySettings,
    /// The error in what the relays know of the channel.
    pub estimation: EstimationSettings,
    /// How each relay allocates RBs and power.
    pub allocation: AllocationSettings,
    /// What relays tell each other, and when.
    pub reports: ReportSettings,
    /// How each eNB grants second-hop slots.
    pub enb: EnbSettings,
    /// The links between relays.
    pub x2: X2Settings,
    /// What is recorded.
    pub output: OutputSettings,
    /// Changes in mid-run.
    pub events: Vec<Event>,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            seed: 1,
            duration: Time::from_secs(2),
            network: NetworkSettings::default(),
            radio: RadioSettings::default(),
            qos: QosSettings::default(),
            traffic: TrafficSettings::default(),
            lte: LteSettings::default(),
            mobility: MobilitySettings::default(),
            estimation: EstimationSettings::default(),
            allocation: AllocationSettings::default(),
            reports: ReportSettings::default(),
            enb: EnbSettings::default(),
            x2: X2Settings::default(),
            output: OutputSettings::default(),
            events: Vec::new(),
        }
    }
}

impl Scenario {
    /// Decodes and validates a scenario, and resolves its paths against the document's folder.
    pub fn from_document(document: &Document) -> Result<Self, InputError> {
        let mut scenario: Self = document.decode()?;
        let Ok(()) = scenario.visit_files(|key, path| {
            *path = document.resolve_path(key, path);
            Ok::<_, Infallible>(())
        });
        if !document.contains("x2.neighbours")
            && let Ok(shape) = Network::check(&scenario.network, &scenario.radio)
        {
            scenario.x2.mesh_small_cell(&shape);
        }
        scenario.validate().map_err(|error| document.locate(error))?;
        scenario.resolve_names();
        scenario.warn_of_netem_defaults(document);
        Ok(scenario)
    }

    /// Checks every setting and every file that the scenario names, and returns the shape of its
    /// network.
    pub fn validate(&self) -> Result<Shape, InputError> {
        self.check_seed()?;
        check_time("duration", self.duration, "2s")?;
        self.estimation.validate()?;
        self.allocation.validate()?;
        PROTOCOLS.resolve(self.allocation.protocol_name(), &self.allocation.parameters)?;
        SCHEDULERS.resolve(self.enb.scheduler_name(), &self.enb.parameters)?;
        self.read_sources()?;
        self.reports.validate()?;
        self.enb.validate()?;
        self.output.validate(self.allocation.period, self.duration)?;
        let shape = Network::check(&self.network, &self.radio)?;
        central::check(&self.allocation, &shape)?;
        self.validate_user_plane(&shape)?;
        self.x2.validate(&shape)?;
        self.validate_events(&shape)?;
        self.warn_of_surprises(&shape);
        Ok(shape)
    }

    #[doc(hidden)]
    pub fn check_seed(&self) -> Result<(), InputError> {
        let cause = "must be below 2⁶³, as every TOML integer is";
        (i64::try_from(self.seed).map(drop))
            .map_err(|_| InputError::new(cause).key("seed").example("seed = 1"))
    }

    /// Spells the protocol and the scheduler as they are registered, and returns all their
    /// parameters, with the defaults written out.
    #[doc(hidden)]
    pub fn resolve_names(&mut self) -> [Table; 2] {
        let Self { allocation, enb, .. } = self;
        let given = (allocation.protocol_name(), &allocation.parameters);
        let protocol = PROTOCOLS.resolve(given.0, given.1).unwrap_or((given.0, given.1.clone()));
        let given = (enb.scheduler_name(), &enb.parameters);
        let scheduler = SCHEDULERS.resolve(given.0, given.1).unwrap_or((given.0, given.1.clone()));
        allocation.set_protocol(protocol.0.as_str());
        enb.set_scheduler(scheduler.0.as_str());
        [protocol.1, scheduler.1]
    }

    /// Lets the protocol have the reports that are part of its method.
    #[doc(hidden)]
    pub fn fit_reports_to_protocol(&mut self) {
        if let Ok(protocol) = PROTOCOLS.find(self.allocation.protocol_name()) {
            protocol.change_reports(&mut self.reports);
        }
    }

    fn validate_events(&self, shape: &Shape) -> Result<(), InputError> {
        limits::check(self.events.len(), MAX_EVENTS, "events").map_err(|e| e.key("events"))?;
        for (index, event) in self.events.iter().enumerate() {
            let key = format!("events[{index}]");
            if event.at >= self.duration {
                return Err(InputError::new(format!("the run ends at {}", self.duration))
                    .key(format!("{key}.at"))
                    .example("an earlier `at`, or a longer `duration`"));
            }
            event.change(&key, &self.x2, shape)?;
        }
        Ok(())
    }

    /// The scenario as TOML, with every default written out.
    pub fn to_toml(&self) -> String {
        let mut explicit = self.clone();
        [explicit.allocation.parameters, explicit.enb.parameters] = explicit.resolve_names();
        explicit.x2.link = self.x2.link.filled();
        explicit.enb.link = self.enb.link.filled();
        for (_, path) in explicit.files_mut() {
            *path = path.to_string_lossy().into_owned().into();
        }
        explicit.seed = self.seed.min(i64::MAX.unsigned_abs());
        // By way of a table, since `toml::to_string` of this type is a tenth of the crate's code.
        let table = Table::try_from(&explicit);
        table.expect("paths are now text, and all else has a form in TOML").to_string()
    }

    /// Resets the settings that cannot affect this scenario's rates, so that two which are then
    /// equal deliver the same. The result is for comparing, and may not be valid.
    #[doc(hidden)]
    #[must_use]
    pub fn without_idle_settings(self) -> Self {
        // `central` reads no report. Only through the relays' requests could X2 reach it. Their
        // timing decides when they take up their first grants.
        let ignores_requests =
            matches!(self.enb.scheduler, Scheduler::RoundRobin | Scheduler::Unshared);
        if self.allocation.protocol == ProtocolKind::Central && ignores_requests {
            let mut reports = ReportSettings::default();
            reports.timing = self.reports.timing;
            return Self { x2: X2Settings::default(), reports, ..self };
        }
        self
    }

    /// Each data file that the scenario reads, with its key. [`Self::visit_files`] adds its code.
    pub fn files_mut(&mut self) -> impl Iterator<Item = (String, &mut PathBuf)> {
        let fixed = [
            ("network.positions_file", &mut self.network.positions_file),
            ("radio.channel_file", &mut self.radio.channel_file),
            ("enb.link.trace", &mut self.enb.link.trace),
            ("x2.trace", &mut self.x2.link.trace),
        ];
        let links = (self.x2.links.iter_mut().enumerate())
            .map(|(index, entry)| (format!("x2.links[{index}].trace"), &mut entry.link.trace));
        let events = (self.events.iter_mut().enumerate())
            .map(|(index, event)| (format!("events[{index}].trace"), &mut event.link.trace));
        (fixed.into_iter().map(|(key, path)| (key.to_owned(), path)))
            .chain(links)
            .chain(events)
            .filter_map(|(key, path)| Some((key, path.as_mut()?)))
    }

    #[doc(hidden)]
    pub fn sample_period(&self) -> Time {
        self.output.sample_period.unwrap_or(self.allocation.period)
    }
}

/// Refuses a span that the clock cannot count.
fn check_time(key: &str, time: Time, example: &str) -> Result<(), InputError> {
    if time == Time::ZERO || time > MAX_DURATION || !time.as_nanos().is_multiple_of(1000) {
        let name = key.rsplit('.').next().unwrap_or(key);
        return Err(InputError::new("must be a whole number of microseconds, from 1us to 30 days")
            .key(key)
            .example(format!("{name} = \"{example}\"")));
    }
    Ok(())
}
