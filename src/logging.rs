//! Warnings and diagnostics on standard error.

use std::collections::HashSet;
use std::fmt;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Level, Metadata, Subscriber};
use twohop_input::reading::READING_TARGET;

/// Warnings that are remembered, so that a sweep gives each one once and not once per run.
const REMEMBERED: usize = 10_000;

/// Prints warnings and how each file was read, or whatever `RUST_LOG` asks for, unless the
/// program has a subscriber already.
pub(crate) fn start() {
    let asked = std::env::var("RUST_LOG").ok().filter(|directives| !directives.is_empty());
    let usual = || {
        Filter(vec![(String::new(), LevelFilter::WARN), (READING_TARGET.into(), LevelFilter::INFO)])
    };
    let filter = asked.and_then(|directives| Filter::parse(&directives)).unwrap_or_else(usual);
    drop(tracing::subscriber::set_global_default(Lines { filter, warned: Mutex::default() }));
}

/// Beginnings of targets, each with its level. The longest that fits decides.
struct Filter(Vec<(String, LevelFilter)>);

impl Filter {
    /// Reads a list such as `warn,twohop_emulator=debug`. A target alone shows all its levels.
    fn parse(directives: &str) -> Option<Self> {
        let directive = |text: &str| match (text.split_once('='), text.parse()) {
            (Some((target, level)), _) => Some((target.to_owned(), level.parse().ok()?)),
            (None, Ok(level)) => Some((String::new(), level)),
            (None, Err(_)) => Some((text.to_owned(), LevelFilter::TRACE)),
        };
        directives.split(',').map(directive).collect::<Option<_>>().map(Self)
    }

    fn level_of(&self, target: &str) -> LevelFilter {
        let fitting = self.0.iter().filter(|(beginning, _)| target.starts_with(beginning));
        fitting.max_by_key(|(beginning, _)| beginning.len()).map_or(LevelFilter::OFF, |it| it.1)
    }
}

/// Starts each line with its level, as in `warning: …`.
struct Lines {
    filter: Filter,
    warned: Mutex<HashSet<String>>,
}

impl Lines {
    fn is_repeat(&self, warning: &str) -> bool {
        let mut warned = self.warned.lock().unwrap_or_else(PoisonError::into_inner);
        if warned.len() == REMEMBERED {
            warned.clear();
        }
        !warned.insert(warning.to_owned())
    }
}

impl Subscriber for Lines {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && *metadata.level() <= self.filter.level_of(metadata.target())
    }

    fn event(&self, event: &Event<'_>) {
        let message = message_of(event);
        let is_reading = event.metadata().target() == READING_TARGET;
        let line = match *event.metadata().level() {
            Level::INFO if is_reading && self.is_repeat(&message) => return,
            Level::INFO if is_reading => format!("read {message}\n"),
            Level::WARN if self.is_repeat(&message) => return,
            Level::WARN => format!("warning: {message}\n"),
            level => format!("{level} {message}\n"),
        };
        drop(io::stderr().write_all(line.as_bytes()));
    }

    // No span is ever enabled.
    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn enter(&self, _: &Id) {}

    fn exit(&self, _: &Id) {}
}

/// An event's fields. What they quote from a file cannot steer the terminal.
fn message_of(event: &Event<'_>) -> String {
    let mut fields = Vec::new();
    event.record(&mut |field: &Field, value: &dyn fmt::Debug| match field.name() {
        "message" => fields.push(format!("{value:?}")),
        name => fields.push(format!("{name}={value:?}")),
    });
    fields.join(" ").chars().fold(String::new(), |mut message, letter| {
        if letter.is_control() && !letter.is_ascii_whitespace() {
            message.extend(letter.escape_default());
        } else {
            message.push(letter);
        }
        message
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_target_that_fits_decides() {
        let filter =
            Filter::parse("twohop_emulator::net=off,INFO,twohop_emulator=debug,mine").unwrap();
        let targets = ["twohop_emulator::net::gate", "twohop_emulator::host", "mine", "other"];
        let levels = [LevelFilter::OFF, LevelFilter::DEBUG, LevelFilter::TRACE, LevelFilter::INFO];
        assert_eq!(targets.map(|target| filter.level_of(target)), levels);
        assert!(Filter::parse("twohop=loud").is_none());
    }
}
