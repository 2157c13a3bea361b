use std::collections::BTreeSet;

use twohop_input::{InputError, Time};
use twohop_x2::{Link, LinkModel};

use crate::{send, settings};

fn replay(csv: &str, toml: &str) -> Result<LinkModel, InputError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, csv).unwrap();
    let mut settings = settings(toml);
    settings.trace = Some(file.path().into());
    settings.model("x2")
}

/// Delays of messages 10 ms apart, with -1 for a loss.
fn delays(model: LinkModel, seed: u64, count: u64) -> Vec<f64> {
    let fates = send(&mut Link::new(model, seed), count, Time::from_millis(10));
    fates.iter().map(|delays| delays.first().copied().unwrap_or(-1.0)).collect()
}

#[test]
fn without_times_each_message_takes_the_next_row() {
    let model = replay("delay_ms\n1.5\nlost\n20\n", "").unwrap();
    assert_eq!(model.min_delay(), Time::from_micros(1_500));
    assert_eq!(delays(model, 1, 5), [1.5, -1.0, 20.0, 1.5, -1.0]);
}

#[test]
fn with_times_a_row_holds_until_the_next() {
    let model = replay("time_ms,delay_ms\n1000,1\n1030,\n1040,3\n", "").unwrap();
    assert_eq!(delays(model, 1, 7), [1.0, 1.0, 1.0, -1.0, 3.0, 3.0, 1.0]);
    assert_eq!(delays(replay("time_s,delay_ms\n5,7\n", "").unwrap(), 1, 2), [7.0, 7.0]);
}

#[test]
fn links_can_start_at_rows_of_their_own() {
    let model = replay("delay_ms\n1\n2\n3\n", "trace_start = 'random'").unwrap();
    let replays: BTreeSet<_> =
        (0..50).map(|seed| format!("{:?}", delays(model.clone(), seed, 2))).collect();
    assert_eq!(Vec::from_iter(replays), ["[1.0, 2.0]", "[2.0, 3.0]", "[3.0, 1.0]"]);
}

#[test]
fn other_units_and_marks_for_loss_give_the_same_model() {
    let clean = replay("time_ms,delay_ms\n0,1.5\n10,lost\n", "").unwrap();
    for csv in [
        "Delay (µs);Time [s]\n1500;0\nNaN;0,01\n",
        "time_ms,delay_s,lost\n0,0.0015,0\n10,0,1\n",
        "seq,time_ms,delay_ms,Lost\n1,0,1.5,FALSE\n2,10,,TRUE\n",
        "# time_ms delay_ms\n0.0e+00 1.5e+00\n1.0e+01 inf\n",
    ] {
        assert_eq!(replay(csv, "").unwrap(), clean, "{csv}");
    }
}

#[test]
fn faulty_traces_name_the_line() {
    for (csv, message) in [
        ("delay\n5\n", "no header row with a column `delay_ms`"),
        ("delay_ms\n", "line 1: the trace has no rows"),
        ("time,delay_ms\n0,5\n", "line 1: the column \"time\" has no known unit"),
        ("delay_ms\n5\n-1\n", "line 3: a delay cannot be negative"),
        ("delay_ms\nslow\n", "line 2: `slow` in column `delay_ms` is not a number"),
        ("time_ms,delay_ms\n5,1\n4,1\n", "line 3: times must be finite, and increase"),
        ("delay_ms,lost\n5,0.5\n", "line 2: whether a message is lost"),
    ] {
        let error = replay(csv, "").unwrap_err().to_string();
        assert!(error.contains(message), "{csv}: {error}");
    }
}
