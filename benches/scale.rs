//! How the command's time and memory grow with relays, duration, threads and processes, and what
//! pooling weak couplings costs in accuracy. Linux only: peak memory comes from `/proc`.
//!
//! `cargo bench --bench scale [-- size set-up threads duration processes pooling earlier]`
//!
//! `earlier` compares with another build, whose program `TWOHOP_EARLIER` names.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fmt, fs, thread};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;
use twohop_emulator::{Emulation, Scenario};
use twohop_radio::{Network, PathLoss};

const THIS: &str = env!("CARGO_BIN_EXE_twohop");
const FIFTY: &str = "--set network.cells=10 --set network.relays=5";

fn main() -> Result<()> {
    let chosen: Vec<String> = env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let wanted = |part: &str| chosen.is_empty() || chosen.iter().any(|arg| arg == part);
    if wanted("size") {
        compare("--set network.cells=33 --threads 1", "--set network.cells=333 --threads 1")?;
    }
    if wanted("set-up") {
        let set_up = |cells| format!("--set network.cells={cells} --set duration=10ms");
        compare(&set_up(666), &set_up(6660))?;
    }
    if wanted("threads") {
        compare("--set network.cells=333 --threads 2", "--set network.cells=333 --threads 1")?;
    }
    if wanted("duration") {
        compare("--set network.cells=33", "--set network.cells=33 --set duration=20s")?;
    }
    if wanted("processes") {
        compare(FIFTY, &format!("{FIFTY} --processes"))?;
    }
    if wanted("pooling") {
        pooling_error(333, PathLoss::ByDistance)?;
        pooling_error(111, PathLoss::Paper)?;
    }
    if let Some(earlier) = env::var("TWOHOP_EARLIER").ok().filter(|_| wanted("earlier")) {
        compare_builds(&earlier, "--set network.cells=333", 1)?;
        compare_builds(&earlier, "--set network.cells=1000 --set duration=10ms", 3)?;
        compare_builds(&earlier, &format!("{FIFTY} --processes"), 3)?;
        compare_builds(&earlier, "", 50)?;
    }
    Ok(())
}

struct Cost {
    seconds: f64,
    mebibytes: f64,
    results: TempDir,
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:8.3} s {:7.1} MiB", self.seconds, self.mebibytes)
    }
}

fn compare(first: &str, second: &str) -> Result<()> {
    let (a, b) = (measure(THIS, first)?, measure(THIS, second)?);
    println!("{a}  {first}\n{b}  {second}");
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

/// The builds take turns, and each counts with its fastest run.
fn compare_builds(earlier: &str, options: &str, turns: usize) -> Result<()> {
    let mut best = [measure(earlier, options)?, measure(THIS, options)?];
    for (build, program) in [earlier, THIS].into_iter().enumerate().cycle().take(2 * (turns - 1)) {
        let cost = measure(program, options)?;
        if cost.seconds < best[build].seconds {
            best[build] = cost;
        }
    }
    for (name, cost) in ["earlier", "this"].into_iter().zip(&best) {
        let summary: Value =
            serde_json::from_slice(&fs::read(cost.results.path().join("summary.json"))?)?;
        let (rate, served) = (&summary["delivered_bps"], &summary["ues_served"]);
        println!("{cost}  {name}: {options}; {rate} bit/s, {served} UEs served");
    }
    let [earlier, this] = best;
    let (speed, memory) = (earlier.seconds / this.seconds, this.mebibytes / earlier.mebibytes);
    println!("this / earlier: speed {speed:.2}, memory {memory:.2}\n");
    Ok(())
}

/// Runs the whole command, files and report included.
fn measure(program: &str, options: &str) -> Result<Cost> {
    let results = TempDir::new()?;
    let start = Instant::now();
    let mut child = Command::new(program)
        .arg("run")
        .args(options.split_whitespace())
        .arg("--out")
        .arg(results.path())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?;
    let mut kibibytes = 0.0;
    while child.try_wait()?.is_none() {
        kibibytes = peak_kibibytes(child.id()).unwrap_or(kibibytes);
        // Asking more often would take time from the run.
        thread::sleep(Duration::from_millis(1).max(start.elapsed() / 200));
    }
    ensure!(child.wait()?.success(), "twohop run {options} failed");
    Ok(Cost { seconds: start.elapsed().as_secs_f64(), mebibytes: kibibytes / 1024.0, results })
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
