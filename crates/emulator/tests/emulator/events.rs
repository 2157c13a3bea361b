//! The timeline.

use crate::support::{Run, try_scenario};

#[test]
fn a_partition_loses_exactly_the_messages_across_it() {
    for one_way in [false, true] {
        let run = Run::of(&format!(
            "duration = '300ms'
            events = [
                {{ at = '100ms', action = 'partition', from = 'r0', one_way = {one_way} }},
                {{ at = '200ms', action = 'heal' }},
            ]"
        ));
        for row in run.rows("x2.csv") {
            let across = row.text("from") == "r0" || (!one_way && row.text("to") == "r0");
            assert_eq!(row.lost(), across && (100.0..200.0).contains(&row.number("sent_ms")));
        }
        assert!(run.rows("enb.csv").iter().all(|row| !row.lost()));
    }
}

#[test]
fn a_crashed_relay_is_forgotten_and_then_rejoins() {
    let run = Run::of(include_str!("../../../../configs/relay-crash.toml"));
    let number =
        |relay, time_ms, column| run.traced(relay, time_ms, column).parse::<f64>().unwrap();
    assert_eq!(number("r1", 2010.0, "delivered_bps"), 0.0);
    assert_eq!(number("r0", 3990.0, "slot_share"), 0.5);
    assert!(number("r0", 3990.0, "report_age_ms") < 20.0);
    assert_eq!(number("r1", 6000.0, "slot_share"), 1.0 / 3.0);
    assert!(number("r1", 6000.0, "delivered_bps") > 1e6);

    let is_down =
        |row: &&_| (2000.0..4000.0).contains(&crate::support::Row::number(row, "sent_ms"));
    for row in run.rows("x2.csv").iter().filter(is_down) {
        assert!(row.text("from") != "r1" && row.lost() == (row.text("to") == "r1"));
    }
    assert!(run.summary.events.iter().all(|event| event.reconvergence_ms.is_some()));
}

#[test]
fn a_link_changes_at_its_time() {
    let run = Run::of(
        "duration = '200ms'\nevents = [{ at = '95ms', action = 'set-link', latency = '1ms' }]",
    );
    for row in run.rows("x2.csv") {
        assert_eq!(row.delay_us(), if row.number("sent_ms") < 95.0 { 5000.0 } else { 1000.0 });
    }
    assert_eq!(run.summary.events[0].description, "set all links: latency 1ms");
}

#[test]
fn new_fading_upsets_the_network_until_it_settles_again() {
    let run = Run::of("duration = '4s'\nevents = [{ at = '2s', action = 'redraw-fading' }]");
    assert_ne!(run.text("channel.csv"), Run::of("duration = '1ms'").text("channel.csv"));
    assert!(run.summary.events[0].reconvergence_ms.unwrap() > 10.0);
    assert!(run.summary.convergence_time_ms.unwrap() > 2000.0);
}

#[test]
fn a_larger_error_than_protection_allows_breaks_thresholds() {
    let toml =
        "duration = '500ms'\nevents = [{ at = '100ms', action = 'set-error', error = '90%' }]";
    assert!(Run::of(toml).summary.threshold_violations > 0);
}

#[test]
fn a_faulty_event_is_refused_with_its_cause() {
    for (event, cause) in [
        ("at = '3s', action = 'heal'", "the run ends at 2s"),
        ("at = '1s', action = 'crash'", "needs `relay`"),
        ("at = '1s', action = 'crash', relay = 'enb0'", "must be a relay"),
        ("at = '1s', action = 'heal', loss = '1%'", "a link key does not go"),
        ("at = '1s', action = 'set-error', error = '100%'", "below 100%"),
        ("at = '1s', action = 'redraw-fading', from = 'r0'", "`from`"),
        ("at = '1s', action = 'set-link', loss = '101%'", "100%"),
        ("action = 'heal'", "at"),
    ] {
        let error = try_scenario(&format!("\nevents = [{{ {event} }}]")).unwrap_err().to_string();
        assert!(error.contains("line 2") && error.contains(cause), "{event}: {error}");
    }
}
