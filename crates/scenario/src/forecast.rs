//! What a run will take, worked out before it starts.
//!
//! The costs below are rough ones for `pricing` on a 2 GHz core. Sizes are meant to err on the low
//! side, so that a run that fits is not refused.

use std::fmt;
use std::path::Path;

use twohop_input::{InputError, Time};
use twohop_mac::SLOT;
use twohop_node::Trigger;
use twohop_radio::Shape;

use crate::{Routing, Scenario};

/// A run that takes less than these is not announced.
const LONG_S: f64 = 60.0;
const LARGE_BYTES: f64 = 1e9;
/// Below this, asking the system for its limits would be a waste of time.
const SURE_TO_FIT_BYTES: f64 = 2e8;

/// The seconds that it takes to draw a gain, and to fade it.
const GAIN_S: f64 = 100e-9;
const GAIN_FADED_S: f64 = 30e-9;
/// The seconds that each of these takes, per RB.
const REPORT_S: f64 = 350e-9;
const UPDATE_S: f64 = 500e-9;
const SAMPLE_S: f64 = 200e-9;
const SLOT_S: f64 = 100e-9;
/// The seconds that a relay's search takes per UE and RB: one turn, and all turns of one annealing.
const TURN_S: f64 = 2e-6;
const SEARCH_S: f64 = 40e-6;

/// The bytes in memory of a gain, of a relay per peer, UE and RB, and of a report on its way.
const GAIN_BYTES: f64 = 4.0;
const PEER_BYTES: f64 = 50.0;
const FRAME_BYTES: f64 = 500.0;
/// The bytes on disk of a message, of a relay's sample, and of a captured report.
const MESSAGE_ROW_BYTES: f64 = 26.0;
const TRACE_ROW_BYTES: f64 = 65.0;
const PACKET_BYTES: f64 = 120.0;

/// A rough estimate of a run's cost.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    core_s: f64,
    memory_bytes: f64,
    file_bytes: f64,
    capture_bytes: f64,
}

impl Forecast {
    /// For a run on the virtual clock that writes its files.
    pub fn of(scenario: &Scenario, shape: &Shape) -> Self {
        let Scenario { duration, allocation, x2, .. } = scenario;
        let (relays, ues, rbs) = (shape.relays().len(), shape.ues() as f64, shape.rbs() as f64);
        let every = |period: Time| duration.as_secs_f64() / period.as_secs_f64();
        let at_each_relay = |period| relays as f64 * every(period);
        let peers = x2.neighbours.min(relays.saturating_sub(1)) as f64;
        let legs = if x2.routing == Routing::Direct { 1.0 } else { 2.0 };

        let updates = at_each_relay(allocation.period);
        let samples = at_each_relay(scenario.sample_period());
        let grants = at_each_relay(scenario.enb.period);
        let slots = if scenario.user_plane().is_some() { at_each_relay(SLOT) } else { 0.0 };
        let reports = match scenario.reports.send {
            Trigger::Periodic => updates,
            Trigger::OnChange => at_each_relay(scenario.reports.trust_at(allocation.period)),
            _ => 0.0,
        };
        let reports = reports.min(updates) * peers * legs;
        let latency = x2.link.filled().latency.unwrap_or_default();
        let in_flight = reports / every(latency).max(1.0);
        let gains = shape.gains(scenario.radio.couplings) as f64;

        let drift_s = if scenario.channel_drifts() {
            let fading_s = gains * every(scenario.sample_period()) * GAIN_FADED_S;
            fading_s + ues * rbs * every(allocation.period) * TURN_S
        } else {
            0.0
        };
        let per_rb_s = reports * REPORT_S
            + (updates + grants / rbs) * UPDATE_S
            + samples * SAMPLE_S
            + slots * SLOT_S
            + ues * SEARCH_S;
        Self {
            core_s: gains * GAIN_S + rbs * per_rb_s + drift_s,
            memory_bytes: gains * GAIN_BYTES
                + peers * ues * rbs * PEER_BYTES
                + in_flight * FRAME_BYTES,
            file_bytes: (reports + updates + grants) * MESSAGE_ROW_BYTES
                + samples * TRACE_ROW_BYTES,
            capture_bytes: reports * PACKET_BYTES,
        }
    }

    /// Whether a user would want to know of it beforehand.
    pub fn is_notable(&self) -> bool {
        self.core_s > LONG_S || self.memory_bytes.max(self.file_bytes) > LARGE_BYTES
    }

    /// The same for a run that writes no files, or no capture.
    #[must_use]
    pub fn with_output(self, writes_files: bool, captures: bool) -> Self {
        let capture_bytes = if captures { self.capture_bytes } else { 0.0 };
        let file_bytes = if writes_files { self.file_bytes + capture_bytes } else { 0.0 };
        Self { file_bytes, ..self }
    }

    /// Refuses a run that needs more memory than the machine, or this container, has.
    pub fn check_memory(&self) -> Result<(), InputError> {
        refuse_above(self.memory_bytes, "memory", memory_limit).map_err(|error| {
            error.example("fewer relays, radio.couplings or x2.neighbours, or a shorter x2.latency")
        })
    }

    /// Refuses a run whose files would fill the disk of `folder`, which need not exist yet.
    pub fn check_disk(&self, folder: &Path) -> Result<(), InputError> {
        let free = || {
            let folder = std::path::absolute(folder).ok()?;
            let free = folder.ancestors().find_map(|folder| fs4::available_space(folder).ok())?;
            // Results that are there will be replaced.
            let sizes = folder.read_dir().into_iter().flatten().flatten();
            Some(free + sizes.filter_map(|file| Some(file.metadata().ok()?.len())).sum::<u64>())
        };
        refuse_above(self.file_bytes, "disk space", free).map_err(|error| {
            error.at(folder.display().to_string()).example(
                "a shorter duration, a longer allocation.period, or a sweep, which keeps no traces",
            )
        })
    }
}

fn memory_limit() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    let memory = system.cgroup_limits().map_or(system.total_memory(), |it| it.total_memory);
    (memory > 0).then(|| memory.saturating_add(system.total_swap()))
}

fn refuse_above(
    bytes: f64,
    what: &str,
    limit: impl FnOnce() -> Option<u64>,
) -> Result<(), InputError> {
    let limit = (bytes > SURE_TO_FIT_BYTES).then(limit).flatten();
    match limit.map(|limit| limit as f64).filter(|&limit| bytes > limit) {
        None => Ok(()),
        Some(limit) => Err(InputError::new(format!(
            "the run needs at least {} of {what}, and there is {}",
            size(bytes),
            size(limit)
        ))),
    }
}

impl fmt::Display for Forecast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min"), (1.0, "s")];
        let (time, memory) = (rounded(self.core_s, &units), size(self.memory_bytes));
        write!(f, "roughly {time} of one core, and at least {memory} of memory")?;
        if self.file_bytes > 0.0 {
            write!(f, " and {} of files", size(self.file_bytes))?;
        }
        Ok(())
    }
}

fn size(bytes: f64) -> String {
    rounded(bytes, &[(1e12, "TB"), (1e9, "GB"), (1e6, "MB")])
}

/// In the first of `units` of which it is at least one, or else in the last.
fn rounded(value: f64, units: &[(f64, &str)]) -> String {
    let (unit, name) =
        units.iter().find(|(unit, _)| value >= *unit).unwrap_or(&units[units.len() - 1]);
    let count = (value / unit).max(1.0);
    format!("{count:.*} {name}", usize::from(count < 10.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_exceeds_a_known_limit_is_refused() {
        assert!(refuse_above(3e9, "memory", || Some(4_000_000_000)).is_ok());
        assert!(refuse_above(3e9, "memory", || None).is_ok());
        let refusal = refuse_above(3e10, "memory", || Some(4_000_000_000)).unwrap_err().to_string();
        assert!(refusal.contains("at least 30 GB of memory, and there is 4.0 GB"), "{refusal}");
    }
}
