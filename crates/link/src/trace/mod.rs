//! Recorded delays and losses, replayed in a loop.
//!
//! Each format's reader gives a list of [`Sample`]s, and everything after that is shared.

mod columns;
mod format;
mod irtt;
mod losses;
mod ping;
mod plausibility;
mod samples;
mod table;
mod timestamps;

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twohop_input::reading::{FileCache, InputFile, Notes, counted};
use twohop_input::{InputError, Time};

pub use self::format::{TimeUnit, TraceFormat};
use self::samples::Sample;

/// The longest delay that a link may have.
pub(crate) const MAX_DELAY: Time = Time::from_secs(3600);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trace {
    /// Never empty. `None` is a loss.
    delays: Vec<Option<Time>>,
    /// When each row takes over, from zero, then when the loop restarts. Empty for a trace without
    /// times, which gives one row to each message.
    times: Vec<Time>,
}

/// What every reader is given.
struct Source<'a> {
    file: &'a InputFile,
    text: &'a str,
    format: &'a TraceFormat,
    /// The table that holds the link's settings, such as `x2`.
    table: &'a str,
}

impl Source<'_> {
    /// The full name of a key of [`TraceFormat`].
    fn key(&self, name: &str) -> String {
        format!("{}.trace_format.{name}", self.table).trim_start_matches('.').to_owned()
    }
}

impl Trace {
    /// Reads the trace of the link whose settings are in `table`.
    pub(crate) fn read(
        path: &Path,
        format: &TraceFormat,
        table: &str,
    ) -> Result<Arc<Self>, InputError> {
        static TRACES: FileCache<TraceFormat, Trace> = FileCache::new();
        TRACES.read(path, format, |file, notes| {
            let source = Source { file, text: &file.text()?, format, table };
            let samples = if irtt::is_json(source.text) {
                irtt::read(&source, notes)?
            } else if let Some(samples) = ping::read(&source, notes) {
                samples
            } else {
                table::read(&source, notes)?
            };
            Self::from_samples(&source, &samples, notes)
        })
    }

    fn from_samples(
        source: &Source<'_>,
        samples: &[Sample],
        notes: &mut Notes,
    ) -> Result<Self, InputError> {
        if samples.is_empty() {
            return Err(source.file.error("the trace has no rows").example(table::EXAMPLE));
        }
        let delays = samples.iter().map(|sample| match sample.delay {
            Some(secs) if secs < 0.0 => Err(source.file.error_at(
                sample.line,
                "a delay cannot be negative; for a lost message write `lost`, and remove any \
                 offset between two clocks",
            )),
            Some(secs) if secs > MAX_DELAY.as_secs_f64() => Err(source
                .file
                .error_at(sample.line, format!("a delay must be at most {MAX_DELAY}"))),
            delay => Ok(delay.map(Time::from_secs_f64)),
        });
        let delays: Vec<_> = delays.collect::<Result<_, _>>()?;
        let times = samples::timeline(source, samples, notes)?;

        let lost = delays.iter().filter(|delay| delay.is_none()).count();
        let pace = match times.last() {
            Some(period) if delays.len() > 1 => format!(" over {period}"),
            _ => ", one to each message".into(),
        };
        notes.say(format!("{}{pace}, {lost} lost", counted(delays.len(), "sample")));
        plausibility::check(source, &delays, &times, notes);
        Ok(Self { delays, times })
    }

    /// The delay of a link's `message`th message, if the link starts `phase` (0 to 1) into the loop.
    #[inline]
    pub(crate) fn delay(&self, now: Time, message: u64, phase: f64) -> Option<Time> {
        let wrap = |position: u64, length: u64| {
            position.wrapping_add((phase * length as f64) as u64) % length
        };
        let row = match self.times.last() {
            Some(period) => {
                let time = Time::from_nanos(wrap(now.as_nanos(), period.as_nanos()));
                self.times.partition_point(|&from| from <= time) - 1
            }
            None => wrap(message, self.delays.len() as u64) as usize,
        };
        self.delays[row]
    }

    pub(crate) fn least_delay(&self) -> Time {
        self.delays.iter().flatten().copied().min().unwrap_or(MAX_DELAY)
    }
}
