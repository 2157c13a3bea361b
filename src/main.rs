//! The `twohop` command.

mod commands;
mod console;
mod interrupt;
mod terminal;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use tracing_subscriber::EnvFilter;
use twohop_emulator::Role;
use twohop_input::InputError;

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
    command: Command,
}

#[derive(Subcommand)]
enum Command {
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
    /// Redo the paper's evaluation, and test its claims
    Paper(commands::paper::Args),
    /// Solve single relays' allocation problems, given as JSON
    Solve(commands::solve::Args),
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
    /// Run another command as the owner of a folder
    #[cfg(target_os = "linux")]
    #[command(hide = true)]
    AsOwnerOf(commands::as_owner_of::Args),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    start_logging();
    let done = match cli.command {
        Command::Run(args) => commands::run::run(args),
        Command::Sweep(args) => commands::sweep::run(args),
        Command::Merge(args) => commands::merge::run(args),
        Command::Report(args) => commands::report::run(args),
        Command::Paper(args) => commands::paper::run(args),
        Command::Solve(args) => commands::solve::run(args),
        Command::Harness(args) => commands::harness::run(args),
        Command::Enb(args) => commands::node::run(Role::Enb, args),
        Command::Relay(args) => commands::node::run(Role::Relay, args),
        Command::Init(args) => commands::init::run(args),
        Command::Check(args) => commands::check::run(args),
        Command::Schema(args) => commands::schema::run(args),
        Command::Completions(args) => commands::completions::run(args, Cli::command()),
        #[cfg(target_os = "linux")]
        Command::AsOwnerOf(args) => commands::as_owner_of::run(args),
    };
    done.map_or_else(|error| fail(&error), |()| ExitCode::SUCCESS)
}

fn start_logging() {
    let colour =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|v| v.is_empty());
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_from_default_env().unwrap_or_else(|_| "warn".into()))
        .with_writer(io::stderr)
        .with_ansi(colour)
        .with_target(false)
        .log_internal_errors(false)
        .without_time()
        .init();
}

fn fail(error: &anyhow::Error) -> ExitCode {
    // Whoever closed the pipe has read all that it wants.
    if error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    drop(writeln!(io::stderr(), "error: {error:#}"));
    let bad_input = error.chain().any(|cause| {
        cause.is::<InputError>()
            || matches!(cause.downcast_ref(), Some(twohop_emulator::Error::Input(_)))
    });
    ExitCode::from(if bad_input { 2 } else { 1 })
}
