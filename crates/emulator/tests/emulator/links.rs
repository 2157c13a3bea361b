//! Messages take the links that the scenario describes.

use std::collections::BTreeSet;

use crate::support::{Run, try_scenario};

#[test]
fn latency_is_exact() {
    for (latency, micros) in [("0ms", 0.0), ("100us", 100.0), ("1.5ms", 1500.0), ("25ms", 25000.0)]
    {
        let rows = Run::of(&format!("duration = '100ms'\nx2.latency = '{latency}'")).rows("x2.csv");
        assert_eq!(rows.len(), 3 * 2 * 10);
        assert!(rows.iter().all(|row| row.delay_us() == micros), "{latency}");
        assert!(rows.is_sorted_by(|a, b| a.number("sent_ms") <= b.number("sent_ms")));
    }
}

#[test]
fn a_report_is_not_used_before_it_arrives() {
    let (slow, cut) = ("x2.latency = '150ms'", "x2.loss = '100%'");
    let allocation = |x2, end| Run::of(&format!("duration = '{end}'\n{x2}")).text("allocation.csv");
    assert_eq!(allocation(slow, "150ms"), allocation(cut, "150ms"));
    assert_ne!(allocation(slow, "300ms"), allocation(cut, "300ms"));
}

#[test]
fn requests_and_grants_have_a_link_of_their_own() {
    let run = Run::of("duration = '100ms'\nx2.loss = '100%'\nenb.link.latency = '2ms'");
    let rows = run.rows("enb.csv");
    assert!(rows.iter().all(|row| row.delay_us() == 2000.0));
    assert_eq!(rows.iter().map(|row| row.link()).collect::<BTreeSet<_>>().len(), 6);
}

#[test]
fn an_override_changes_only_the_links_that_it_names() {
    let run = Run::of(
        "duration = '100ms'
        x2.links = [
            { from = 'r0', to = 'r1', latency = '9ms' },
            { from = 'r2', one_way = true, latency = '7ms' },
        ]",
    );
    for row in run.rows("x2.csv") {
        let expected = match row.link() {
            ("r0", "r1") | ("r1", "r0") => 9000.0,
            ("r2", _) => 7000.0,
            _ => 5000.0,
        };
        assert_eq!(row.delay_us(), expected, "{:?}", row.link());
    }
}

#[test]
fn reports_routed_via_the_enb_cross_the_backhaul_twice() {
    let run = Run::of("duration = '200ms'\nx2 = { latency = '20ms', routing = 'via-enb' }");
    let rows = run.rows("x2.csv");
    let (up, down): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.text("to") == "enb0");
    assert!(!down.is_empty() && down.iter().all(|row| row.text("from") == "enb0"));
    for (up, down) in up.iter().zip(&down) {
        assert_eq!(up.text("arrived_ms"), down.text("sent_ms"));
    }
    let age: f64 = run.traced("r0", 200.0, "report_age_ms").parse().unwrap();
    assert!((40.0..=50.0).contains(&age), "{age}");
}

#[test]
fn no_relay_has_more_links_than_allowed_and_each_is_mutual() {
    let rows = Run::of("duration = '10ms'\nnetwork.cells = 7\nx2.neighbours = 5").rows("x2.csv");
    let links: BTreeSet<_> = rows.iter().map(|row| row.link()).collect();
    assert!(links.iter().all(|&(from, to)| links.contains(&(to, from))));
    for relay in 0..21 {
        let degree = links.iter().filter(|(from, _)| *from == format!("r{relay}")).count();
        assert!((2..=5).contains(&degree), "r{relay} has {degree}");
    }
}

#[test]
fn relays_without_links_settle_on_measurements_alone() {
    let summary = Run::of("x2.neighbours = 0").summary;
    assert!(summary.x2_messages == 0 && summary.converged, "{summary:?}");
}

#[test]
fn an_override_of_a_link_that_cannot_exist_is_refused() {
    for (x2, cause) in [
        ("links = [{ from = 'r7', loss = '1%' }]", "last relay is r2"),
        ("links = [{ from = 'r0', to = 'r0' }]", "no link to itself"),
        ("links = [{ to = 'enb0', loss = '1%' }]", "direct routing"),
        ("routing = 'via-enb', links = [{ from = 'r0', to = 'r1' }]", "no link joins two relays"),
    ] {
        let error = try_scenario(&format!("x2 = {{ {x2} }}")).unwrap_err().to_string();
        assert!(error.contains("test.toml, line 1") && error.contains(cause), "{error}");
    }
}
