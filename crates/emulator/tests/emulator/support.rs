//! Runs scenarios and reads what they wrote.

use std::collections::HashMap;
use std::fs;

use tempfile::TempDir;
use twohop_emulator::{Emulation, Scenario, Summary};
use twohop_input::{Document, InputError};

pub(crate) fn try_scenario(toml: &str) -> Result<Scenario, InputError> {
    Scenario::from_document(&Document::parse("test.toml", toml)?)
}

pub(crate) fn emulation(toml: &str) -> Emulation {
    Emulation::new(&try_scenario(toml).unwrap()).unwrap()
}

pub(crate) fn summary(toml: &str) -> Summary {
    emulation(toml).run().unwrap().summary
}

/// A finished run and its folder.
pub(crate) struct Run {
    pub(crate) summary: Summary,
    pub(crate) folder: TempDir,
}

/// A CSV row, by column name.
pub(crate) struct Row(HashMap<String, String>);

impl Row {
    pub(crate) fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub(crate) fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }

    pub(crate) fn lost(&self) -> bool {
        self.text("arrived_ms").is_empty()
    }

    pub(crate) fn delay_us(&self) -> f64 {
        ((self.number("arrived_ms") - self.number("sent_ms")) * 1e3).round()
    }

    pub(crate) fn link(&self) -> (&str, &str) {
        (self.text("from"), self.text("to"))
    }
}

impl Run {
    pub(crate) fn of(toml: &str) -> Self {
        Self::with(emulation(toml))
    }

    pub(crate) fn with(emulation: Emulation) -> Self {
        let folder = TempDir::new().unwrap();
        Self { summary: emulation.output(folder.path()).run().unwrap().summary, folder }
    }

    pub(crate) fn text(&self, file: &str) -> String {
        fs::read_to_string(self.folder.path().join(file)).unwrap()
    }

    pub(crate) fn rows(&self, file: &str) -> Vec<Row> {
        let text = self.text(file);
        let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
        let header = lines.next().unwrap();
        lines.map(|fields| Row(header.clone().zip(fields).collect())).collect()
    }

    /// One column of the trace for one relay at one time.
    pub(crate) fn traced(&self, relay: &str, time_ms: f64, column: &str) -> String {
        let is_it = |row: &Row| row.text("relay") == relay && row.number("time_ms") == time_ms;
        self.rows("trace.csv").into_iter().find(is_it).unwrap().text(column).to_owned()
    }

    /// Runs the `scenario.toml` that this run left.
    pub(crate) fn again(&self) -> Self {
        let document = Document::read(self.folder.path().join("scenario.toml")).unwrap();
        Self::with(Emulation::new(&Scenario::from_document(&document).unwrap()).unwrap())
    }

    pub(crate) fn assert_same_bytes(&self, other: &Self) {
        for file in ["trace", "x2", "enb", "allocation", "ues", "nodes"] {
            let file = format!("{file}.csv");
            assert!(self.text(&file) == other.text(&file), "{file} differs");
        }
        assert_eq!(self.text("summary.json"), other.text("summary.json"));
    }
}

/// Every kind of impairment and event at once.
pub(crate) const EVENTFUL: &str = "
    duration = '400ms'
    network = { cells = 2 }
    radio.coherence_time = '2s'
    enb = { scheduler = 'qos', link = { latency = '1ms', loss = '5%' } }
    x2 = { latency = '8ms', jitter = '6ms', loss = '10%', duplicate = '5%', neighbours = 4 }
    events = [
        { at = '50ms', action = 'partition', from = 'r0' },
        { at = '103ms', action = 'crash', relay = 'r4' },
        { at = '150ms', action = 'heal' },
        { at = '200ms', action = 'restart', relay = 'r4' },
        { at = '250ms', action = 'set-link', latency = '0ms', jitter = '0ms' },
        { at = '300ms', action = 'redraw-fading' },
        { at = '300ms', action = 'set-error', error = '5%' },
    ]";
