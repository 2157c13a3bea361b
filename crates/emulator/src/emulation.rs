//! Sets a run up and sees it through.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use tokio_util::sync::CancellationToken;
use twohop_engine::fleet::{Fleet, Roster};
use twohop_engine::host::Unregistered;
use twohop_engine::{Console, Folder, Harness, OnSample, Runtime};
use twohop_input::{InputError, Time};
use twohop_node::{Protocol, RelayConfig};
use twohop_scenario::registry::UNREGISTERED;
use twohop_x2::{CaptureFormat, X2apScale};

use crate::documents::{self, RunInfo};
use crate::pool::Pool;
use crate::set_up::{self, OnSetUp};
use crate::{Clock, Error, FolderKind, Forecast, Outcome, Remote, Rendezvous, Scenario, Stepper};

/// One run of a scenario. Unless told otherwise it uses the virtual clock and one thread of this
/// process, and writes no files.
#[must_use]
pub struct Emulation {
    scenario: Scenario,
    roster: Roster,
    forecast: Forecast,
    clock: Clock,
    threads: usize,
    output: Option<PathBuf>,
    overwrite: bool,
    rbs: usize,
    capture: Option<CaptureFormat>,
    protocol: Option<Unregistered>,
    rendezvous: Option<Rendezvous>,
    console: Option<Console>,
    on_sample: Option<OnSample>,
    on_set_up: Option<OnSetUp>,
    cancel: CancellationToken,
}

impl Emulation {
    /// Validates the scenario.
    pub fn new(scenario: &Scenario) -> Result<Self, InputError> {
        let shape = scenario.validate()?;
        let mut scenario = scenario.clone();
        scenario.resolve_names();
        scenario.fit_reports_to_protocol();
        Ok(Self {
            roster: Roster::of(&shape),
            forecast: Forecast::of(&scenario, &shape),
            scenario,
            clock: Clock::Virtual,
            threads: 1,
            output: None,
            overwrite: false,
            rbs: shape.rbs(),
            capture: None,
            protocol: None,
            rendezvous: None,
            console: None,
            on_sample: None,
            on_set_up: None,
            cancel: CancellationToken::new(),
        })
    }

    /// The number of relays in the scenario's network.
    pub fn relays(&self) -> usize {
        self.roster.relays
    }

    /// Chooses the clock.
    pub fn clock(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    /// Uses this many threads. More pay from some dozens of relays on, and never change a result
    /// on the virtual clock.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// Writes the result files to a folder, which must not hold earlier ones.
    pub fn output(self, folder: impl Into<PathBuf>) -> Self {
        Self { output: Some(folder.into()), ..self }
    }

    /// Allows earlier results in the output folder to be replaced.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Also writes the X2 reports to `x2.pcap`. Fails if X2AP cannot describe so many RBs.
    pub fn capture(self) -> Result<Self, InputError> {
        let radio = &self.scenario.radio;
        let scale =
            X2apScale::new(radio.ue_power.watts(), radio.relay_power.watts(), radio.noise_w());
        Ok(Self { capture: Some(CaptureFormat::new(self.rbs, scale)?), ..self })
    }

    /// Gives every relay a protocol of your own in place of the scenario's, made each time the
    /// relay starts. The relays must run in this process, and the results call the protocol
    /// `unregistered`. One that is in the [`registry`](crate::registry) has neither limit.
    pub fn protocol(
        mut self,
        make: impl Fn(&RelayConfig) -> Box<dyn Protocol> + Send + Sync + 'static,
    ) -> Self {
        let allocation = &mut self.scenario.allocation;
        let replaces = self.protocol.map_or(allocation.protocol, |earlier| earlier.replaces);
        allocation.set_protocol(UNREGISTERED);
        allocation.parameters.clear();
        Self { protocol: Some(Unregistered { make: Arc::new(make), replaces }), ..self }
    }

    /// Leaves the nodes to other processes, which join at `rendezvous`.
    pub fn distributed(self, rendezvous: Rendezvous) -> Self {
        Self { rendezvous: Some(rendezvous), ..self }
    }

    /// Calls `notify` with the emulated time at every sample.
    pub fn on_sample(self, notify: impl Fn(Time) + Send + Sync + 'static) -> Self {
        Self { on_sample: Some(Box::new(notify)), ..self }
    }

    /// Calls `notify` every so often during a long set-up, with the number of relays whose links
    /// have been drawn.
    pub fn on_set_up(self, notify: impl Fn(usize) + Send + Sync + 'static) -> Self {
        Self { on_set_up: Some(Box::new(notify)), ..self }
    }

    /// Ends the run early when `token` is cancelled. Its results are then marked as partial. A long
    /// set-up ends with [`Error::Interrupted`] instead.
    pub fn cancel_on(self, token: CancellationToken) -> Self {
        Self { cancel: token, ..self }
    }

    /// Runs on the wall clock until cancelled, whatever the scenario's duration, and returns the
    /// means to watch and steer the run.
    pub fn live(self) -> (Self, Remote) {
        let (console, remote) = Console::new();
        (Self { console: Some(console), ..self }, remote)
    }

    /// Sets the run up to be advanced decision by decision, in this thread and on the virtual clock.
    ///
    /// ```
    /// use twohop_emulator::{Emulation, Scenario};
    /// use twohop_node::{Protocol, Transmission, View};
    ///
    /// struct Silent;
    ///
    /// impl Protocol for Silent {
    ///     fn allocate(&mut self, _: &View, _: &mut [Transmission]) {}
    /// }
    ///
    /// // Relay 0 is told what to do, and the others run the scenario's protocol.
    /// let mut run = Emulation::new(&Scenario::default())?.stepper()?;
    /// while run.advance()? {
    ///     if run.due().contains(&0) {
    ///         run.decide(0, &mut Silent)?;
    ///     }
    /// }
    /// assert_eq!(run.delivered_bps(0).iter().sum::<f64>(), 0.0);
    /// assert!(run.finish()?.summary.delivered_bps > 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn stepper(self) -> Result<Stepper, Error> {
        if self.rendezvous.is_some() || self.console.is_some() || self.clock != Clock::Virtual {
            let cause = "a run can be stepped only in one process, on the virtual clock";
            return Err(InputError::new(cause).into());
        }
        self.scenario.load_sources()?;
        self.forecast.check_memory()?;
        let (folder, run_info) = (self.claim_folder()?, self.run_info());
        let mut harness = Harness::new(self.scenario.clone(), self.on_sample, &|| true)?;
        if let Some(folder) = folder {
            documents::start(&mut harness, folder, &self.scenario, run_info, self.capture)?;
        }
        Ok(Stepper::new(harness, self.protocol))
    }

    /// Runs to the end, blocking this thread. If a protocol fails, or a process is lost on the
    /// virtual clock, the results so far are written, marked as partial, before the error is
    /// returned. A long or large run starts with a warning, and one that cannot fit in memory or on
    /// the disk is refused.
    pub fn run(mut self) -> Result<Outcome, Error> {
        if self.protocol.is_some() && self.rendezvous.is_some() {
            let cause =
                "a protocol of your own cannot run in other processes until it is registered";
            return Err(InputError::new(cause)
                .example("registry::add_protocol(definition)")
                .into());
        }
        if self.console.is_some() {
            self.clock = Clock::Wall;
        }
        self.scenario.load_sources()?;
        self.check_cost()?;
        let (folder, run_info) = (self.claim_folder()?, self.run_info());
        let pool = Pool::new(self.threads)?;
        let (on_sample, on_set_up) = (self.on_sample.take(), self.on_set_up.take());
        let harness =
            set_up::harness(&pool, self.scenario.clone(), on_sample, on_set_up, &self.cancel)?;
        let run = pool.start(move || {
            let runtime = Runtime::new(self.threads, self.rendezvous.is_some())?;
            runtime.block_on(self.drive(harness, folder, run_info))
        });
        run.join()
    }

    fn check_cost(&self) -> Result<(), InputError> {
        let forecast = self.forecast.with_output(self.output.is_some(), self.capture.is_some());
        forecast.check_memory()?;
        // On the wall clock, a long duration often means "until it is stopped".
        if let Some(folder) = self.output.as_ref().filter(|_| self.clock == Clock::Virtual) {
            forecast.check_disk(folder)?;
        }
        if forecast.is_notable() && self.console.is_none() {
            tracing::warn!("the run will take {forecast}");
        }
        Ok(())
    }

    /// Makes sure that the folder exists, can be written, and holds nothing that would be lost.
    fn claim_folder(&self) -> Result<Option<Folder>, InputError> {
        let Some(path) = &self.output else { return Ok(None) };
        FolderKind::Run.claim(path, if self.overwrite { &[] } else { &Folder::FILES })?;
        Ok(Some(Folder::at(path)))
    }

    fn run_info(&self) -> RunInfo {
        RunInfo {
            version: env!("CARGO_PKG_VERSION"),
            clock: self.clock,
            processes: self.rendezvous.is_some(),
            threads: self.threads,
            started: Instant::now(),
        }
    }

    async fn drive(
        self,
        mut harness: Harness,
        folder: Option<Folder>,
        run_info: RunInfo,
    ) -> Result<Outcome, Error> {
        let mut fleet = match self.rendezvous {
            Some(rendezvous) => rendezvous.open(self.roster, self.clock)?,
            None => Fleet::local(self.roster, self.clock, self.protocol.as_ref()),
        };
        let gathered = self.cancel.run_until_cancelled(fleet.await_all()).await.transpose();
        let ready = gathered.and_then(|_| match folder {
            Some(folder) => {
                documents::start(&mut harness, folder, &self.scenario, run_info, self.capture)
            }
            None => Ok(()),
        });
        if let Err(error) = ready {
            fleet.stop_all().await;
            return Err(error);
        }
        twohop_engine::drive(harness, fleet, self.clock, self.console, self.cancel).await
    }
}
