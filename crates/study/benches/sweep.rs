//! How sweeps scale: `cargo bench -p twohop-study --bench sweep`.
//!
//! Each case is a whole sweep, merge and report included, in a process of its own so that its peak
//! memory is its own.

use std::error::Error;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use twohop_input::Document;
use twohop_study::{Study, Sweep, merge};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const POINTS: u64 = 4;
const REPEATS: usize = 3;

fn main() -> Result<()> {
    if let [_, flag, runs, duration, threads] = env::args().collect::<Vec<_>>().as_slice()
        && flag == "--case"
    {
        return case(runs.parse()?, duration, threads.parse()?);
    }

    let (mut one, mut two) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..REPEATS {
        one = one.min(measure(200, "2s", 1)?.0);
        two = two.min(measure(200, "2s", 2)?.0);
    }
    println!("200 runs of 2 s: {one:.2} s on one core, {two:.2} s on two: {:.2} times", one / two);

    let (few, many) = (measure(1_000, "50ms", 2)?.1, measure(10_000, "50ms", 2)?.1);
    println!(
        "peak memory: {few:.1} MiB at 1,000 runs, {many:.1} at 10,000: {:.2} times",
        many / few
    );
    Ok(())
}

/// Seconds, and peak memory in MiB.
fn measure(runs: u64, duration: &str, threads: usize) -> Result<(f64, f64)> {
    let output = Command::new(env::current_exe()?)
        .args(["--case", &runs.to_string(), duration, &threads.to_string()])
        .output()?;
    let text = String::from_utf8(output.stdout)?;
    let (seconds, mib) = text.trim().split_once(' ').ok_or(String::from_utf8(output.stderr)?)?;
    Ok((seconds.parse()?, mib.parse()?))
}

fn case(runs: u64, duration: &str, threads: usize) -> Result<()> {
    let text = format!(
        "drops = {}\nset.duration = '{duration}'\nvary.x2.latency = ['0ms', '5ms', '10ms', '20ms']",
        runs / POINTS
    );
    let (dir, start) = (tempfile::tempdir()?, Instant::now());
    let study = Study::from_document(&Document::parse("benchmark", &text)?)?;
    Sweep::new(&study, &dir).threads(threads).run()?;
    merge(dir.path())?;
    println!("{} {}", start.elapsed().as_secs_f64(), peak_mib().unwrap_or(f64::NAN));
    Ok(())
}

/// Known on Linux only.
fn peak_mib() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim_end_matches("kB").trim().parse::<f64>().ok()? / 1024.0)
}
