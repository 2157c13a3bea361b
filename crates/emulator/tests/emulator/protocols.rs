//! What the protocols achieve. The `convergence` benchmark gives the same on more networks.

use std::path::Path;

use twohop_emulator::Summary;
use twohop_input::Table;

use crate::support::{Run, summary};

const EXACT: &str = "estimation.error = '0%'\nallocation.protection = 'none'";

fn mean(runs: &[Summary], of: impl Fn(&Summary) -> f64) -> f64 {
    runs.iter().map(of).sum::<f64>() / runs.len() as f64
}

fn delivered(runs: &[Summary]) -> f64 {
    mean(runs, |run| run.delivered_bps)
}

fn served(runs: &[Summary]) -> f64 {
    mean(runs, |run| run.ues_served as f64 / run.ues as f64)
}

fn converged(runs: &[Summary]) -> usize {
    runs.iter().filter(|run| run.converged).count()
}

fn on_seeds(seeds: u64, toml: &str) -> Vec<Summary> {
    (1..=seeds).map(|seed| summary(&format!("seed = {seed}\n{toml}"))).collect()
}

fn on_file(file: &Path, toml: &str) -> Summary {
    summary(&format!("{EXACT}\nradio.channel_file = '{}'\n{toml}", file.display()))
}

/// Runs on the first stored networks, and the mean of their best known rates.
fn on_stored(networks: usize, toml: &str) -> (Vec<Summary>, f64) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testdata/networks");
    let table = Table::read(folder.join("best-known.csv"), &["network"]).unwrap();
    let rows = || table.rows().take(networks);
    let runs = rows().map(|row| on_file(&folder.join(format!("{}.csv", row.text(0))), toml));
    (runs.collect(), rows().map(|row| row.number(1).unwrap()).sum::<f64>() / networks as f64)
}

#[test]
fn pricing_soon_comes_close_to_the_best_known() {
    let (runs, best_bps) = on_stored(10, "");
    assert!(delivered(&runs) >= 0.93 * best_bps, "{}", delivered(&runs) / best_bps);
    assert!(served(&runs) >= 0.98 && converged(&runs) >= 9);
    let is_quick = |run: &&Summary| run.convergence_time_ms.is_some_and(|ms| ms <= 500.0);
    assert!(runs.iter().filter(is_quick).count() > 5);
}

#[test]
fn pricing_withstands_a_slow_lossy_x2() {
    let x2 = "duration = '5s'\nx2 = { latency = '30ms', jitter = '10ms', loss = '10%' }";
    let (runs, best_bps) = on_stored(4, x2);
    assert!(delivered(&runs) >= 0.90 * best_bps, "{}", delivered(&runs) / best_bps);
    assert!(served(&runs) >= 0.97 && converged(&runs) >= 3);
}

#[test]
fn pricing_withstands_bursts_of_loss() {
    let (runs, best_bps) = on_stored(4, "duration = '5s'\nx2 = { loss = '50%', burst = 8 }");
    assert!(delivered(&runs) >= 0.88 * best_bps, "{}", delivered(&runs) / best_bps);
    assert!(served(&runs) >= 0.96 && converged(&runs) >= 3);
}

#[test]
fn after_a_redraw_pricing_does_as_well_as_a_fresh_start() {
    let events = "duration = '2500ms'\nevents = [{ at = '1s', action = 'redraw-fading' }]";
    let (redrawn, fresh): (Vec<_>, Vec<_>) = (1..=6)
        .map(|seed| Run::of(&format!("seed = {seed}\n{EXACT}\n{events}")))
        .map(|run| (run.summary, on_file(&run.folder.path().join("channel.csv"), "")))
        .unzip();
    assert!(delivered(&redrawn) >= 0.97 * delivered(&fresh));
    assert!(redrawn.iter().filter(|run| run.events[0].reconvergence_ms.is_some()).count() >= 5);
}

#[test]
fn the_baselines_fall_short_as_expected() {
    let run = |protocol| on_seeds(3, &format!("{EXACT}\nallocation.protocol = '{protocol}'"));
    let (isolated, selfish, pricing) = (run("isolated"), run("best-response"), run("pricing"));
    assert!(delivered(&isolated) < 0.4 * mean(&isolated, |run| run.planned_bps));
    assert!(delivered(&selfish) < 0.85 * delivered(&pricing));
    assert!(converged(&selfish) == 0);
}

#[test]
fn a_protected_network_at_rest_delivers_what_it_planned() {
    for setting in [
        "estimation.distribution = 'worst'",
        "allocation.uncertainty = 'ellipsoid'\nallocation.ellipsoid_weights = [1, 0.5]",
        "reports.timing = 'rounds'",
        "reports.send = 'on-change'",
        "reports.precision = 'byte'",
        "reports.precision = 'x2ap'",
        "reports.interference = 'measured'",
        "enb.scheduler = 'qos'",
        "enb.scheduler = 'proportional-fair'",
        "network.cues = 0",
        "network.d2d_pairs = 0",
        "network.relays = 1",
        "network.cells = 2\nx2.neighbours = 3",
    ] {
        let run = summary(setting);
        assert!(run.converged && run.threshold_violations == 0, "{setting}: {run:?}");
        assert!(run.delivered_bps >= (1.0 - 1e-9) * run.planned_bps, "{setting}: {run:?}");
    }
}

#[test]
fn a_requirement_may_span_several_rbs() {
    let runs = on_seeds(5, "network = { cues = 1, d2d_pairs = 1 }\nqos.cue = '1Mbps'");
    assert!(served(&runs) >= 0.95, "{}", served(&runs));
}

#[test]
fn central_does_at_least_as_well_as_pricing_within_the_limits() {
    let small = format!("{EXACT}\nnetwork = {{ resource_blocks = 3, cues = 1, d2d_pairs = 1 }}");
    let central = summary(&format!("{small}\nduration = '20ms'\nallocation.protocol = 'central'"));
    assert!(central.delivered_bps >= 0.99 * summary(&small).delivered_bps);
    assert_eq!((central.threshold_violations, central.ues_served), (0, 6));
}

#[test]
fn central_follows_crashes_and_fading_and_repeats_itself() {
    let run = Run::of(
        "duration = '120ms'
        enb.relay_timeout = '1s'
        allocation.protocol = 'central'
        network = { relays = 2, resource_blocks = 2, cues = 1, d2d_pairs = 1 }
        events = [
            { at = '50ms', action = 'crash', relay = 'r1' },
            { at = '100ms', action = 'redraw-fading' },
        ]",
    );
    assert_eq!(run.summary.unserved, ["r1.c0", "r1.d0"]);
    assert!((run.summary.planned_bps / run.summary.delivered_bps - 1.0).abs() < 1e-6);
    run.assert_same_bytes(&run.again());
}
