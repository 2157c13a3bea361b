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

/// Runs on the first networks of a folder in `testdata`. Returns their rate and UEs served relative
/// to the best known, and how many converged.
fn on_stored(folder: &str, networks: usize, toml: &str) -> (f64, f64, usize) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testdata").join(folder);
    let table = Table::read(folder.join("best-known.csv"), &["network"]).unwrap();
    let rows = || table.rows().take(networks);
    let runs = rows().map(|row| on_file(&folder.join(format!("{}.csv", row.text(0))), toml));
    let runs: Vec<_> = runs.collect();
    let best =
        |column| rows().map(|row| row.number(column).unwrap()).sum::<f64>() / networks as f64;
    (
        delivered(&runs) / best(1),
        mean(&runs, |run| run.ues_served as f64) / best(2),
        converged(&runs),
    )
}

#[test]
fn pricing_soon_comes_close_to_the_best_known() {
    let (rate, served, converged) = on_stored("networks", 8, "duration = '800ms'");
    assert!(rate >= 0.97 && served >= 0.99 && converged >= 7, "{rate}, {served}, {converged}");
}

#[test]
fn pricing_withstands_a_slow_or_lossy_x2() {
    for x2 in ["{ latency = '30ms', jitter = '10ms', loss = '10%' }", "{ loss = '50%', burst = 8 }"]
    {
        let (rate, served, converged) =
            on_stored("networks", 4, &format!("duration = '5s'\nx2 = {x2}"));
        assert!(
            rate >= 0.95 && served >= 0.98 && converged >= 2,
            "{x2}: {rate}, {served}, {converged}"
        );
    }
}

#[test]
fn pricing_and_central_hold_on_every_kind_of_network() {
    for (kind, toml) in [
        ("flat", ""),
        ("dense", ""),
        ("heavy", "qos = { cue = '512kbps', d2d = '1Mbps' }"),
        ("nlos", ""),
        ("capped", "radio.max_sinr = '17dB'"),
    ] {
        let run = |more| on_stored(&format!("regimes/{kind}"), 2, &format!("{toml}\n{more}"));
        let (rate, served, _) = run("");
        assert!(rate >= 0.88 && served >= 0.94, "pricing on {kind}: {rate}, {served}");
        let (rate, served, _) = run("duration = '20ms'\nallocation.protocol = 'central'");
        assert!(rate >= 0.95 && served >= 0.97, "central on {kind}: {rate}, {served}");
    }
}

#[test]
fn pricing_keeps_most_ues_served_on_a_drifting_channel() {
    let runs = on_seeds(3, "radio.coherence_time = '500ms'\noutput.warm_up = '1s'");
    let served = mean(&runs, |run| run.mean_served_share.unwrap());
    assert!(
        served >= 0.88 && mean(&runs, |run| run.mean_delivered_bps.unwrap()) >= 14e6,
        "{served}"
    );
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

#[test]
fn a_small_cell_is_fully_meshed_unless_told_otherwise() {
    let peers = |toml| crate::support::try_scenario(toml).unwrap().x2.neighbours;
    assert_eq!(peers("network.relays = 18"), 17);
    for toml in
        ["network.relays = 18\nx2.neighbours = 12", "network.relays = 21", "network.cells = 6"]
    {
        assert_eq!(peers(toml), 12, "{toml}");
    }
}

#[test]
fn pricing_comes_to_rest_among_many_cells() {
    // On these networks, a relay that never gave a UE up would still be trying in the last quarter.
    for seed in [1, 7] {
        assert!(Run::of(&format!("seed = {seed}\nnetwork.cells = 10")).summary.converged, "{seed}");
    }
}
