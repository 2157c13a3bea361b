//! The command line: its subcommands and its exit status.

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Arg, CommandFactory, FromArgMatches, Parser};
use twohop_emulator::{Program, Role, registry};
use twohop_input::InputError;
use twohop_node::{ProtocolDefinition, SchedulerDefinition};

use crate::commands::compose::HarnessFailed;
use crate::{commands, embedding, huge_pages, logging, program};

const EXAMPLES: &str = "\
Examples:
  twohop run                                 emulate the default network
  twohop run --set x2.loss=30% --seed 7      the same over a lossy X2
  twohop init --out my.toml                  write a scenario to edit
  twohop run my.toml --out results/mine      and run it
  twohop run --processes                     one process for each node

Exit status: 0 done (converged or not), 2 bad input, 1 any other failure.";

/// Emulates LTE-A relays that share resource blocks for cellular and D2D traffic, and coordinate
/// over an imperfect X2.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Subcommand,
}

#[derive(clap::Subcommand)]
enum Subcommand {
    /// Emulate a network, and write its traces and a report
    Run(commands::run::Args),
    /// Vary scenario keys over many random networks, with confidence intervals
    Sweep(commands::sweep::Args),
    /// Join the shards of a sweep, or name those still missing
    Merge(commands::merge::Args),
    /// Redraw the report of a run or a sweep, or overlay several runs
    Report(commands::report::Args),
    /// Write a commented scenario, or any shipped example, to start from
    Init(commands::init::Args),
    /// Validate a scenario or a study without running it
    Check(commands::check::Args),
    /// List the protocols and the eNB's schedulers, with their parameters
    Protocols(commands::protocols::Args),
    /// Redo the paper's evaluation, and test its claims
    Paper(commands::paper::Args),
    /// Solve single relays' allocation problems, given as JSON
    Solve(commands::solve::Args),
    /// Emulate a network under Docker Compose, with a container for each node
    Compose(commands::compose::Args),
    /// Lead a run whose eNBs and relays are processes started elsewhere
    Harness(commands::harness::Args),
    /// Join a harness as an eNB
    Enb(commands::node::Args),
    /// Join a harness as a relay
    Relay(commands::node::Args),
    /// Print the JSON Schema of scenario or study files, for editors
    Schema(commands::schema::Args),
    /// Print a shell's completion script
    Completions(commands::completions::Args),
    /// Do the runs that a sweep sends
    #[command(hide = true)]
    SweepWorker,
    /// Run another command as the owner of a folder
    #[cfg(target_os = "linux")]
    #[command(hide = true)]
    AsOwnerOf(commands::as_owner_of::Args),
}

/// The whole `twohop` command, with any protocols and schedulers of your own.
#[derive(Debug, Default)]
#[must_use]
pub struct Command {
    protocols: Vec<ProtocolDefinition>,
    schedulers: Vec<SchedulerDefinition>,
    program: Option<Program>,
}

impl Command {
    /// The command with the built-in protocols and schedulers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a choice for `allocation.protocol`.
    pub fn protocol(mut self, definition: ProtocolDefinition) -> Self {
        self.protocols.push(definition);
        self
    }

    /// Adds a choice for `enb.scheduler`.
    pub fn scheduler(mut self, definition: SchedulerDefinition) -> Self {
        self.schedulers.push(definition);
        self
    }

    /// Says how to start the command again, if this process's executable is another program, such
    /// as an interpreter.
    pub fn program(self, program: Program) -> Self {
        Self { program: Some(program), ..self }
    }

    /// Does what the process's arguments say, and returns the status for `main` to return.
    /// `--processes` starts this same program again for each node.
    pub fn run(self) -> ExitCode {
        huge_pages::choose_for(0);
        self.run_with(env::args_os()).into()
    }

    /// As [`Self::run`], with other arguments, of which the first is the program's name. It takes
    /// over the process's signals, and so is for one call.
    pub fn run_with(mut self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
        let cli = match parse(arguments.into_iter().map(Into::into).collect()) {
            Ok(cli) => cli,
            Err(help) => {
                drop(help.print());
                return if help.use_stderr() { 2 } else { 0 };
            }
        };
        self.program.take().into_iter().for_each(program::set_host);
        logging::start();
        let done = self.register().map_err(Into::into).and_then(|()| dispatch(cli.command));
        done.map_or_else(|error| fail(&error), |()| 0)
    }

    fn register(self) -> Result<(), InputError> {
        self.protocols.into_iter().try_for_each(registry::add_protocol)?;
        self.schedulers.into_iter().try_for_each(registry::add_scheduler)
    }
}

/// An empty variable counts as unset: Compose, Slurm and CI systems all pass such ones on.
fn parse(arguments: Vec<OsString>) -> Result<Cli, clap::Error> {
    let is_empty = |arg: &Arg| arg.get_env().and_then(env::var_os).is_some_and(|it| it.is_empty());
    let ignore_empty = |arg: Arg| if is_empty(&arg) { arg.env(None) } else { arg };
    let command = Cli::command().mut_subcommands(|command| command.mut_args(ignore_empty));
    Cli::from_arg_matches(&command.try_get_matches_from(arguments)?)
}

fn dispatch(command: Subcommand) -> anyhow::Result<()> {
    match command {
        Subcommand::Run(args) => commands::run::run(args),
        Subcommand::Sweep(args) => commands::sweep::run(args),
        Subcommand::Merge(args) => commands::merge::run(args),
        Subcommand::Report(args) => commands::report::run(args),
        Subcommand::Protocols(args) => commands::protocols::run(args),
        Subcommand::Paper(args) => commands::paper::run(args),
        Subcommand::Solve(args) => commands::solve::run(args, &mut io::stdout().lock()),
        Subcommand::SweepWorker => Ok(twohop_study::serve_runs()?),
        Subcommand::Compose(args) => commands::compose::run(args),
        Subcommand::Harness(args) => commands::harness::run(args),
        Subcommand::Enb(args) => commands::node::run(Role::Enb, args),
        Subcommand::Relay(args) => commands::node::run(Role::Relay, args),
        Subcommand::Init(args) => commands::init::run(args),
        Subcommand::Check(args) => commands::check::run(args),
        Subcommand::Schema(args) => commands::schema::run(args),
        Subcommand::Completions(args) => commands::completions::run(args, Cli::command()),
        #[cfg(target_os = "linux")]
        Subcommand::AsOwnerOf(args) => commands::as_owner_of::run(args),
    }
}

fn fail(error: &anyhow::Error) -> u8 {
    // Whoever closed the pipe has read all that it wants.
    if error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe) {
        return 0;
    }
    drop(writeln!(io::stderr(), "error: {error:#}"));
    if let Some(&HarnessFailed(status)) = error.downcast_ref() {
        return status;
    }
    if embedding::is_bad_input(error) { 2 } else { 1 }
}
