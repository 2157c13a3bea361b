//! How the command's time and memory grow with relays, duration, threads and processes, and what
//! pooling weak couplings costs in accuracy. Linux only: peak memory comes from `/proc`.
//!
//! `cargo bench --bench scale [-- size threads duration processes pooling]`

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use twohop_emulator::{Emulation, Scenario};
use twohop_radio::{Network, PathLoss};

fn main() -> Result<()> {
    let chosen: Vec<String> = env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let wanted = |part: &str| chosen.is_empty() || chosen.iter().any(|arg| arg == part);
    if wanted("size") {
        compare("--set network.cells=33 --threads 1", "--set network.cells=333 --threads 1")?;
    }
    if wanted("threads") {
        compare("--set network.cells=333 --threads 2", "--set network.cells=333 --threads 1")?;
    }
    if wanted("duration") {
        compare("--set network.cells=33", "--set network.cells=33 --set duration=20s")?;
    }
    if wanted("processes") {
        let fifty = "--set network.cells=10 --set network.relays=5";
        compare(fifty, &format!("{fifty} --processes"))?;
    }
    if wanted("pooling") {
        pooling_error(333, PathLoss::ByDistance)?;
        pooling_error(111, PathLoss::Paper)?;
    }
    Ok(())
}

struct Cost {
    seconds: f64,
    mebibytes: f64,
    results: TempDir,
}

fn compare(first: &str, second: &str) -> Result<()> {
    let (a, b) = (measure(first)?, measure(second)?);
    let mut same = true;
    for file in ["summary.json", "trace.csv", "x2.csv", "allocation.csv"] {
        same = same
            && fs::read(a.results.path().join(file))? == fs::read(b.results.path().join(file))?;
    }
    println!(
        "second / first: time {:.2}, memory {:.2}, {} results\n",
        b.seconds / a.seconds,
        b.mebibytes / a.mebibytes,
        if same { "the same" } else { "different" }
    );
    Ok(())
}

/// Runs the whole command, files and report included.
fn measure(options: &str) -> Result<Cost> {
    let results = TempDir::new()?;
    let start = Instant::now();
    let mut child = Command::new(env!("CARGO_BIN_EXE_twohop"))
        .arg("run")
        .args(options.split(' '))
        .arg("--out")
        .arg(results.path())
        .stdout(Stdio::null())
        .spawn()?;
    let mut kibibytes = 0.0;
    while child.try_wait()?.is_none() {
        kibibytes = peak_kibibytes(child.id()).unwrap_or(kibibytes);
        thread::sleep(Duration::from_millis(5));
    }
    ensure!(child.wait()?.success(), "twohop run {options} failed");
    let cost =
        Cost { seconds: start.elapsed().as_secs_f64(), mebibytes: kibibytes / 1024.0, results };
    println!("{:7.2} s {:7.1} MiB  twohop run {options}", cost.seconds, cost.mebibytes);
    Ok(cost)
}

fn peak_kibibytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()
}

/// Evaluates a run's final allocation again with every coupling kept.
fn pooling_error(cells: usize, path_loss: PathLoss) -> Result<()> {
    let mut scenario = Scenario::default();
    scenario.network.cells = cells;
    scenario.radio.path_loss = path_loss;
    let outcome = Emulation::new(&scenario)?.threads(2).run()?;

    let (allocation, summary) = (&outcome.allocation, &outcome.summary);
    scenario.radio.couplings = summary.relays;
    let channel = Network::build(&scenario.network, &scenario.radio, scenario.seed)?.channel;
    let interference = channel.interference(allocation);
    let mut in_full = 0.0;
    for relay in 0..summary.relays {
        let share =
            *summary.slot_share.get(&format!("r{relay}")).context("a relay has no share")?;
        let rates = channel.delivered(relay, allocation, &interference, share, &scenario.radio);
        in_full += rates.iter().sum::<f64>();
    }
    println!(
        "{} relays, {path_loss:?}: {:.1} Mb/s pooled, {:.1} Mb/s in full, error {:+.2}%",
        summary.relays,
        summary.delivered_bps / 1e6,
        in_full / 1e6,
        (summary.delivered_bps / in_full - 1.0) * 100.0
    );
    Ok(())
}
