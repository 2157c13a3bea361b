//! What the harness keeps of samples and messages. On the virtual clock, this is done while the hosts
//! work on the next window.

use twohop_slices::prefetch;

use super::Harness;
use crate::Error;
use crate::wire::{Plane, Record};
use crate::world::Activity;

#[derive(Default)]
pub(super) struct Tally {
    pub(super) x2_messages: u64,
    pub(super) x2_lost: u64,
    pub(super) x2_bytes: u64,
    pub(super) x2_retransmitted_bytes: u64,
    pub(super) deadlines_missed: u64,
}

impl Harness {
    /// Judges and traces the last sample, unless that is done. It must come before any change of
    /// the world.
    pub(super) fn record_sample(&mut self) -> Result<(), Error> {
        let Some(time) = self.unrecorded.take() else { return Ok(()) };
        let curve_bps = Vec::from_iter(self.world.relays.iter().map(|relay| relay.curve_bps));
        self.judge.sample(time, &curve_bps, self.contact());
        self.profiler.add(time, self.world.delivered());
        if time >= self.scenario.output.warm_up {
            self.means.add(&self.world);
        }
        if let Some(results) = &mut self.results {
            results.write_sample(time, &self.world)?;
        }
        if let Some(notify) = &self.on_sample {
            notify(time);
        }
        self.world.relays.iter_mut().for_each(|relay| relay.activity = Activity::default());
        Ok(())
    }

    /// Records a message whose fate is known.
    pub(super) fn log(&mut self, record: &Record) -> Result<(), Error> {
        if record.plane == Plane::X2 {
            self.tally.x2_messages += 1;
            self.tally.x2_lost += u64::from(record.arrival.is_none());
            self.tally.x2_bytes += record.bytes_sent();
            self.tally.x2_retransmitted_bytes +=
                record.bytes_sent().saturating_sub(record.bytes.into());
        }
        self.results.as_mut().map_or(Ok(()), |results| results.write_message(record))
    }

    /// Records the last sample and the messages of the last window, unless that is done.
    pub(super) fn write_records(&mut self) -> Result<(), Error> {
        self.record_sample()?;
        let Some((answers, horizon)) = self.unlogged.take() else { return Ok(()) };
        // The sort is stable, so ties stay in the roster's order, and then in that of sending.
        let bursts = answers.iter().flat_map(|it| it.sent.chunk_by(|a, b| a.sent == b.sent));
        let mut bursts = Vec::from_iter(bursts);
        twohop_slices::sort_by_key(&mut bursts, |burst| burst[0].sent.as_nanos());
        for (index, burst) in bursts.iter().enumerate() {
            bursts.get(index + 1).copied().into_iter().for_each(prefetch);
            burst.iter().try_for_each(|record| self.log(record))?;
        }
        self.results.as_mut().map_or(Ok(()), |results| results.write_backlog(horizon))
    }
}
