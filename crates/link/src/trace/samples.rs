//! From recorded messages to a timeline: sequence numbers, and times that are missing or shared.

use std::collections::BTreeMap;

use twohop_input::reading::{Notes, counted};
use twohop_input::{InputError, Time};

use super::Source;

/// The most losses that gaps in sequence numbers may stand for.
const MAX_MISSING: i64 = 5_000_000;
/// ICMP and RTP count in 16 bits.
const SEQUENCE_MODULUS: i64 = 1 << 16;

/// One message of a recording.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sample {
    /// When it was sent, in seconds from any origin.
    pub(super) time: Option<f64>,
    /// Its one-way delay in seconds, unless it was lost.
    pub(super) delay: Option<f64>,
    pub(super) line: Option<usize>,
}

/// Samples by their sequence numbers.
#[derive(Default)]
pub(super) struct Sequence {
    samples: BTreeMap<i64, Sample>,
    /// The latest number, as recorded and with its wraps added.
    latest: Option<(u32, i64)>,
    pub(super) duplicates: usize,
}

impl Sequence {
    /// Of a number that comes twice, the first delivery counts.
    pub(super) fn push(&mut self, number: u32, sample: Sample) {
        let unwrapped = self.latest.map_or(number.into(), |(last, unwrapped)| {
            let (step, half) = (i64::from(number) - i64::from(last), SEQUENCE_MODULUS / 2);
            let may_wrap = i64::from(number.max(last)) < SEQUENCE_MODULUS;
            unwrapped
                + if may_wrap { (step + half).rem_euclid(SEQUENCE_MODULUS) - half } else { step }
        });
        self.latest = Some((number, unwrapped));
        match self.samples.get(&unwrapped) {
            Some(earlier) if earlier.delay.is_some() => self.duplicates += 1,
            _ => drop(self.samples.insert(unwrapped, sample)),
        }
    }

    /// Notes that the message with this number was sent, whether or not it was recorded.
    pub(super) fn extend_to(&mut self, number: i64) {
        self.samples.entry(number).or_default();
    }

    /// Whether no sample was pushed.
    pub(super) fn is_empty(&self) -> bool {
        self.latest.is_none()
    }

    pub(super) fn first(&self) -> Option<i64> {
        self.samples.keys().next().copied()
    }

    /// Whether the numbers ever step by one, as those that count bytes or other traffic do not.
    pub(super) fn counts_messages(&self) -> bool {
        self.samples.keys().any(|number| self.samples.contains_key(&(number + 1)))
    }

    /// The samples in order, with a loss for each missing number, unless too many are missing.
    pub(super) fn filled(&self) -> Option<Vec<Sample>> {
        let (first, &last) = (self.first()?, self.samples.keys().next_back()?);
        if last - first - self.samples.len() as i64 > MAX_MISSING {
            return None;
        }
        let mut samples: Vec<Sample> = (first..=last)
            .map(|number| self.samples.get(&number).copied().unwrap_or_default())
            .collect();
        // Times taken on arrival are out of order where one message overtook another.
        let mut times: Vec<f64> = samples.iter().filter_map(|sample| sample.time).collect();
        times.sort_by(f64::total_cmp);
        for (slot, time) in samples.iter_mut().filter_map(|sample| sample.time.as_mut()).zip(times)
        {
            *slot = time;
        }
        Some(samples)
    }

    pub(super) fn warn_of_duplicates(&self, notes: &mut Notes) {
        if self.duplicates > 0 {
            let lines = counted(self.duplicates, "line");
            notes.warn(format!("not used, as a sequence number comes again: {lines}"));
        }
    }
}

/// Each sample's time since the first, and the end of the last, which lasts the mean interval.
/// Empty if the samples have no times.
pub(super) fn timeline(
    source: &Source<'_>,
    samples: &[Sample],
    notes: &mut Notes,
) -> Result<Vec<Time>, InputError> {
    if let Some(interval) = source.format.interval {
        if interval == Time::ZERO {
            let error = InputError::new("must be above 0").key(source.key("interval"));
            return Err(error.example("interval = \"200ms\""));
        }
        return Ok((0..=samples.len() as u64).map(|index| interval * index).collect());
    }
    if source.format.is_untimed() {
        return Ok(Vec::new());
    }
    let out_of_order = |sample: &Sample| {
        let cause = "times must be finite, and increase from row to row; sort the rows, or give \
                     each message the next one";
        (source.file.error_at(sample.line, cause))
            .example(format!("{} = \"none\"", source.key("time_column")))
    };

    let (mut known, mut shared): (Vec<(usize, f64)>, usize) = (Vec::new(), 0);
    for (index, sample) in samples.iter().enumerate() {
        let Some(time) = sample.time else { continue };
        match known.last() {
            Some(&(_, last)) if time == last => shared += 1,
            Some(&(_, last)) if time < last => return Err(out_of_order(sample)),
            _ if !time.is_finite() => return Err(out_of_order(sample)),
            _ => known.push((index, time)),
        }
    }
    if known.len() < 2 {
        if shared > 0 {
            notes.warn("the times are not used, since they are all the same");
        }
        return Ok(Vec::new());
    }
    if shared > 0 {
        let rows = counted(shared, "row");
        notes.warn(format!("spread evenly up to the next time, as theirs is not new: {rows}"));
    }

    let seconds = interpolate(&known, samples.len());
    let mut times: Vec<Time> = Vec::with_capacity(samples.len() + 1);
    for (sample, secs) in samples.iter().zip(&seconds) {
        let time = Time::from_secs_f64(secs - seconds[0]);
        if time == Time::MAX || times.last().is_some_and(|&last| time <= last) {
            return Err(out_of_order(sample));
        }
        times.push(time);
    }
    let last = times[samples.len() - 1];
    times.push(last + Time::from_nanos(last.as_nanos() / (samples.len() as u64 - 1)));
    Ok(times)
}

/// A time for each of `count` samples: linear between the two or more that are `known`, and at
/// their mean pace beyond them.
fn interpolate(known: &[(usize, f64)], count: usize) -> Vec<f64> {
    let pace = |(a, from): (usize, f64), (b, to): (usize, f64)| (to - from) / (b - a) as f64;
    let mean = pace(known[0], known[known.len() - 1]);
    let time_of = |index: usize| {
        let next = known.partition_point(|&(at, _)| at <= index);
        let (at, time) = known[next.saturating_sub(1)];
        let is_between = (1..known.len()).contains(&next);
        let pace = if is_between { pace((at, time), known[next]) } else { mean };
        time + (index as f64 - at as f64) * pace
    };
    (0..count).map(time_of).collect()
}
