//! `twohop run`, and what `twohop harness` shares with it.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fs, io};

use anyhow::ensure;
use clap::ValueEnum;
use twohop_emulator::{Clock, Emulation, Rendezvous, Scenario};
use twohop_input::{Document, InputError};

use crate::progress::Progress;
use crate::{console, embedding, huge_pages, interrupt, program, terminal};

const DEFAULT_SCENARIO: &str = include_str!("../../configs/default.toml");

const EXAMPLES: &str = "\
Examples:
  twohop run
  twohop run --set x2.latency=20ms --set x2.loss=10%
  twohop run my.toml --seed 7 --out results/seven
  twohop run --live --speed 0.1
  twohop run --processes --clock wall";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    job: Job,
    /// Run every eNB and relay as a process of its own, on loopback
    #[arg(long)]
    processes: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    args.job.run(|| {
        if !args.processes {
            return Ok(None);
        }
        Ok(Some(Rendezvous::with_program(program::current()?)?))
    })
}

/// A scenario and its overrides.
#[derive(clap::Args)]
pub(crate) struct Source {
    /// A scenario file; without one, the built-in default
    #[arg(value_name = "SCENARIO.toml")]
    pub(crate) scenario: Option<PathBuf>,
    /// Replace the scenario's seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Replace one setting, as in x2.latency=20ms; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}

impl Source {
    pub(crate) fn load(&self) -> Result<Scenario, InputError> {
        match self {
            // Decoding the default's text would be a tenth of its run.
            Self { scenario: None, seed: None, overrides } if overrides.is_empty() => {
                Ok(Scenario::default())
            }
            _ => Scenario::from_document(&self.document()?),
        }
    }

    /// Adds an override that comes before any `--set`.
    pub(crate) fn preset(&mut self, key: &str, value: u32) {
        self.overrides.insert(0, format!("{key}={value}"));
    }

    pub(crate) fn document(&self) -> Result<Document, InputError> {
        let mut document = match &self.scenario {
            Some(path) => Document::read(path)?,
            None => Document::parse("the default scenario", DEFAULT_SCENARIO)?,
        };
        for assignment in &self.overrides {
            let (key, value) = assignment.split_once('=').ok_or_else(|| {
                InputError::new(format!("{assignment:?} is not KEY=VALUE"))
                    .at("--set")
                    .example("--set x2.latency=20ms")
            })?;
            document.set(key.trim(), value)?;
        }
        if let Some(seed) = self.seed {
            document.set("seed", &seed.to_string())?;
        }
        Ok(document)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum ClockName {
    /// As fast as possible, and the same bytes every time
    Virtual,
    /// Real time, with whatever the real network does
    Wall,
}

/// What to run, and where its results go.
#[derive(clap::Args)]
pub(crate) struct Job {
    #[command(flatten)]
    pub(crate) source: Source,
    /// The folder for the results [default: the next free results/run-N]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace earlier results in that folder
    #[arg(long)]
    force: bool,
    /// Also write the X2 reports to x2.pcap, as X2AP for Wireshark
    #[arg(long)]
    pcap: bool,
    /// What moves time on
    #[arg(long, value_enum, default_value = "virtual")]
    clock: ClockName,
    /// Threads to use [default: one for a small network, up to all cores for a large one]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    console: console::Args,
}

impl Job {
    /// `meet` is called once the input is known to be good, and says where the nodes are.
    pub(crate) fn run(
        &self,
        meet: impl FnOnce() -> anyhow::Result<Option<Rendezvous>>,
    ) -> anyhow::Result<()> {
        let signals = interrupt::Signals::listen()?;
        let scenario = self.source.load()?;
        let mut emulation = Emulation::new(&scenario)?;
        if self.pcap {
            emulation = emulation.capture()?;
        }
        if let Some(rendezvous) = meet()? {
            emulation = emulation.distributed(rendezvous);
        }
        let threads = self.threads.map_or(embedding::threads_for(emulation.relays()), usize::from);
        let (cancel, relays) = (signals.token(), emulation.relays());
        huge_pages::choose_for(relays);
        let (emulation, console) = self.console.attach(emulation, &cancel)?;
        let folder = self.out.clone().map_or_else(new_folder, Ok)?;

        let progress = Arc::new(Progress::new(relays, scenario.duration, console.is_some())?);
        let [setting_up, running] = [(); 2].map(|()| Arc::clone(&progress));
        let outcome = emulation
            .clock(match self.clock {
                ClockName::Virtual => Clock::Virtual,
                ClockName::Wall => Clock::Wall,
            })
            .threads(threads)
            .output(&folder)
            .overwrite(self.force)
            .on_set_up(move |drawn| setting_up.set_up(drawn))
            .on_sample(move |time| running.run_to(time))
            .cancel_on(cancel)
            .run();
        progress.clear();
        if outcome.is_err() && progress.has_begun() {
            // The run's own error is the one to tell, should the report fail too.
            if let Ok(report) = twohop_study::write_report(&folder) {
                drop(writeln!(io::stderr(), "Partial results: {}", report.display()));
            }
        } else if outcome.is_err() && self.out.is_none() {
            // This fails, as it should, if the folder holds any file.
            drop(fs::remove_dir(&folder));
        }

        let summary = outcome?.summary;
        let report = twohop_study::write_report(&folder)?;
        terminal::print_summary(&mut io::stdout().lock(), &summary, &report)?;
        ensure!(!summary.partial, "interrupted; the results so far are marked as partial");
        Ok(())
    }
}

/// Creates the first `results/run-N` that does not exist, so that runs side by side never share one.
pub(crate) fn new_folder() -> Result<PathBuf, InputError> {
    let refuse = |error| {
        InputError::new(format!("the output folder cannot be written: {error}"))
            .at("results")
            .example("--out /tmp/results")
    };
    fs::create_dir_all("results").map_err(refuse)?;
    let mut number = 0;
    loop {
        number += 1;
        let folder = PathBuf::from(format!("results/run-{number}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            made => return made.map(|()| folder).map_err(refuse),
        }
    }
}
