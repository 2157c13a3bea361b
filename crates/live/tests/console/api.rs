use std::io::Write;
use std::net::TcpStream;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};
use twohop_emulator::{Emulation, Scenario};
use twohop_input::Document;

use crate::{Live, TOKEN, request};

const CRASH: &str = r#"{"action": "crash", "relay": "r1"}"#;

fn time(state: &Value) -> f64 {
    state["time_ms"].as_f64().unwrap()
}

#[test]
fn actions_take_effect_and_play_again_on_the_virtual_clock() {
    let mut live = Live::start();
    for action in [
        r#"{"action": "set-link", "from": "r0", "to": "r2", "loss": "50%", "latency": "20 ms"}"#,
        r#"{"action": "partition", "from": "r0", "to": "r1", "one_way": true}"#,
        r#"{"action": "set-error", "error": "5%"}"#,
        r#"{"action": "redraw-fading"}"#,
        CRASH,
    ] {
        let (status, event) = live.post("/api/events", action);
        assert_eq!((status, event["at"].is_string()), (200, true), "{event}");
    }
    let state = live.await_state(|state| state["links"][1]["lost"].as_u64() > Some(0));
    assert_eq!(state["links"][1]["settings"]["latency"], "20ms");
    assert_eq!(state["partitions"], json!([["r0", "r1"]]));
    assert_eq!(state["estimation_error"], 0.05);
    assert_eq!(state["relays"][1]["up"], false);
    assert!(live.get("/api/history")[0]["delivered_bps"].is_number());

    assert_eq!(live.post("/api/stop", "{}").0, 204);
    let lived = live.summary();
    let saved = Document::read(live.dir.path().join("scenario.toml")).unwrap();
    let scenario = Scenario::from_document(&saved).unwrap();
    let replayed = Emulation::new(&scenario).unwrap().run().unwrap().summary;
    let [lived_events, replayed_events] = [&lived, &replayed].map(|summary| {
        Vec::from_iter(summary.events.iter().map(|event| (event.time_ms, &event.description)))
    });
    assert_eq!((lived_events.len(), lived.partial), (5, false));
    assert_eq!(lived_events, replayed_events);
    assert_eq!(lived.duration_ms, replayed.duration_ms);
}

#[test]
fn a_pause_holds_time_still() {
    let live = Live::start();
    assert_eq!(live.post("/api/clock", r#"{"paused": true, "speed": 0.001}"#).0, 204);
    live.await_state(|state| state["paused"] == true);
    // A busy machine may still owe samples from before the pause.
    let held = crate::eventually(
        || {
            let before = time(&live.get("/api/state"));
            thread::sleep(Duration::from_millis(200));
            (before, time(&live.get("/api/state")))
        },
        |(before, after)| before == after,
    );
    assert_eq!(live.post("/api/clock", r#"{"paused": false, "speed": 2}"#).0, 204);
    assert_eq!(live.await_state(|state| time(state) > held.1)["speed"], 2.0);
}

#[test]
fn invalid_values_get_a_400_that_names_the_cause() {
    let live = Live::start();
    for (path, body, cause) in [
        ("events", r#"{"action": "set-link", "loss": "150%"}"#, "100%"),
        ("events", r#"{"action": "set-link", "latency": 5}"#, "unit"),
        ("events", r#"{"action": "set-link", "latncy": "5ms"}"#, "latency"),
        ("events", r#"{"action": "set-link", "trace": "delays.csv"}"#, "cannot name a file"),
        ("events", r#"{"action": "crash", "relay": "r7"}"#, "not in this network"),
        ("events", r#"{"action": "crash", "relay": "r1", "at": "1s"}"#, "happens now"),
        ("events", r#"{"action": "explode"}"#, "explode"),
        ("events", "{}", "action"),
        ("events", "[1]", "JSON object"),
        ("clock", r#"{"speed": 0, "paused": true}"#, "speed"),
        ("clock", r#"{"paused": "perhaps"}"#, "paused"),
        ("clock", "{", "JSON object"),
    ] {
        let (status, answer) = live.post(&format!("/api/{path}"), body);
        assert_eq!(status, 400, "{body}");
        assert!(answer["error"].as_str().unwrap().contains(cause), "{body}: {answer}");
    }
    let state = live.get("/api/state");
    assert_eq!((&state["events"], &state["paused"]), (&json!([]), &json!(false)));
}

#[test]
fn changes_need_the_token_and_foreign_pages_get_nothing() {
    let live = Live::start();
    let status = |method, path: &str, headers: &[(&str, &str)]| {
        let body = if method == "POST" { CRASH } else { "" };
        request(method, &format!("{}{path}", live.base), headers, body).0
    };
    for path in ["/api/events", "/api/clock", "/api/stop"] {
        assert_eq!(status("POST", path, &[]), 401);
        assert_eq!(status("POST", path, &[("Authorization", "Bearer t0ken")]), 401);
    }
    let token = ("Authorization", &*format!("Bearer {TOKEN}"));
    for foreign in [
        ("Host", "example.com"),
        ("Origin", "http://example.com"),
        ("Origin", "http://127.0.0.1:1"),
        ("Origin", "null"),
    ] {
        for (method, path) in [("GET", "/"), ("GET", "/api/state"), ("POST", "/api/events")] {
            assert_eq!(status(method, path, &[token, foreign]), 403, "{foreign:?}");
        }
    }
    assert_eq!(live.get("/api/state")["events"], json!([]));
    assert_eq!(status("POST", "/api/events", &[token, ("Origin", &live.base)]), 200);
    assert_eq!(status("GET", "/", &[("Host", "localhost:8000")]), 200);
}

#[test]
fn clients_that_stall_hold_up_neither_the_run_nor_its_end() {
    let mut live = Live::start();
    let never_read = "GET /api/state HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(1000);
    let stalled = ["", "GET /api/sta", &never_read].map(|said| {
        let mut client = TcpStream::connect(live.base.trim_start_matches("http://")).unwrap();
        client.write_all(said.as_bytes()).unwrap();
        client
    });
    let before = time(&live.get("/api/state"));
    live.await_state(|state| time(state) > before + 500.0);
    live.post("/api/stop", "{}");
    assert!(!live.summary().partial);
    drop(live);
    drop(stalled);
}

#[test]
fn the_state_follows_packets_and_moving_ues() {
    let live = Live::with_traffic();
    let first = live.get("/api/state");
    let delivered =
        |state: &serde_json::Value| state["traffic"]["packets"]["packets_delivered"].as_u64();
    let later =
        live.await_state(|it| delivered(it) > delivered(&first) && it["nodes"] != first["nodes"]);
    assert!(later["traffic"]["blocks"].as_u64() > later["traffic"]["block_errors"].as_u64());
    assert!(later["relays"][0]["ues"][0]["queued_bits"].is_array());
}

#[test]
fn a_wrong_path_method_or_size_gets_its_own_status() {
    let live = Live::start();
    let status = |method, path: &str| request(method, &format!("{}{path}", live.base), &[], "").0;
    assert_eq!([status("HEAD", "/"), status("HEAD", "/api/state")], [200; 2]);
    assert_eq!([status("GET", "/api"), status("GET", "/absent.js")], [404; 2]);
    assert_eq!([status("GET", "/api/stop"), live.post("/api/state", "{}").0], [405; 2]);
    let padded =
        |bytes: usize| live.post("/api/clock", &format!("{{{}}}", " ".repeat(bytes - 2))).0;
    assert_eq!([padded(65_536), padded(65_537)], [204, 413]);
}
