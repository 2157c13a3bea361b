//! Injected error, and what protection does about it.

use crate::support::{Run, summary};

#[test]
fn worst_case_protection_breaks_no_threshold_and_none_does() {
    let violations = |protection| -> usize {
        let toml = |seed| {
            format!("seed = {seed}\nduration = '200ms'\nallocation.protection = '{protection}'")
        };
        (0..50).map(|seed| summary(&toml(seed)).threshold_violations).sum()
    };
    assert_eq!(violations("worst-case"), 0);
    assert!(violations("none") > 0);
}

#[test]
fn a_protected_network_delivers_what_it_planned() {
    for distribution in ["uniform", "gaussian", "worst"] {
        for source in ["reported", "measured"] {
            let run = summary(&format!(
                "estimation.distribution = '{distribution}'\nreports.interference = '{source}'"
            ));
            assert_eq!(run.threshold_violations, 0);
            assert!(
                run.delivered_bps >= 0.999 * run.planned_bps,
                "{distribution}, {source}: {run:?}"
            );
        }
    }
}

#[test]
fn with_exact_estimates_the_plan_is_what_is_delivered() {
    // With two peers among five other relays, most interference is known only by measurement.
    for network in ["", "network.cells = 2", "network.cells = 2\nx2.neighbours = 2"] {
        let run =
            summary(&format!("estimation.error = '0%'\nallocation.protection = 'none'\n{network}"));
        assert!((run.delivered_bps / run.planned_bps - 1.0).abs() < 0.005, "{network}: {run:?}");
    }
}

#[test]
fn errors_on_own_links_go_unprotected() {
    let run = summary("estimation = { distribution = 'worst', own_links = true }");
    assert!(run.delivered_bps < 0.99 * run.planned_bps, "{run:?}");
}

#[test]
fn estimates_go_stale_as_the_fading_drifts() {
    let shortfall = |period| {
        let toml =
            format!("duration = '1s'\nradio.coherence_time = '1s'\nestimation.period = '{period}'");
        let trace = Run::of(&toml).rows("trace.csv");
        let total = |column| trace.iter().map(|row| row.number(column)).sum::<f64>();
        1.0 - total("delivered_bps") / total("planned_bps")
    };
    assert!(shortfall("1s") > shortfall("10ms") + 0.05);
}
