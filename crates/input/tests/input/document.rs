use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;
use twohop_input::{Document, InputError, Percent, Time};

use crate::{assert_refused, seeded};

#[derive(Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
struct Settings {
    seed: u64,
    protocol: Option<Protocol>,
    file: Option<PathBuf>,
    x2: Link,
    events: Vec<Event>,
    labels: BTreeMap<String, f64>,
}

#[derive(Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Protocol {
    BestResponse,
    Pricing,
}

#[derive(Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default)]
struct Link {
    latency: Time,
    loss: Percent,
    reorder: bool,
    ends: Vec<String>,
}

#[derive(Debug, PartialEq, Deserialize, JsonSchema)]
struct Event {
    at: Time,
    #[serde(flatten)]
    link: Link,
}

const CLEAN: &str = r#"seed = 3
protocol = "best-response"
[x2]
latency = "20ms"
reorder = true
[[events]]
at = "1s"
ends = ["r0", "r1"]
"#;

fn decode(text: &str, overrides: &[(&str, &str)]) -> Result<Settings, InputError> {
    let mut document = Document::parse("s.toml", text)?;
    overrides.iter().try_for_each(|(key, value)| document.set(key, value))?;
    document.decode()
}

#[test]
fn typed_forms_give_the_clean_settings() {
    let clean = decode(CLEAN, &[]).unwrap();
    assert_eq!((clean.seed, clean.x2.latency), (3, Time::from_millis(20)));
    for text in [
        format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace("[x2]\nlatency", "[X2]\n  LATENCY"),
        CLEAN.replace("best-response", "Best_Response"),
        CLEAN.replace("= \"20ms\"", "=\u{A0}“20ms”"),
        CLEAN.replace("= 3", "= 3.0"),
        CLEAN.replace("= 3", "= \"3\"").replace("true", "\"True\""),
        CLEAN.replace("[[events]]", "[events]"),
    ] {
        assert_eq!(decode(&text, &[]).unwrap(), clean, "{text}");
    }
}

#[test]
fn overrides_need_no_quotes() {
    let scalars = [
        ("seed", "3"),
        ("protocol", "best-response"),
        ("x2.latency", "20ms"),
        ("x2.reorder", "true"),
    ];
    for events in [
        &[("events", "[{ at = 1 s, ends = [r0, 'r1'] }]")][..],
        &[("events[0].at", "\"1s\""), ("Events.0.ends", "[r0,r1]")],
    ] {
        assert_eq!(
            decode("[X2]\nLatency = '1ms'", &[&scalars, events].concat()),
            decode(CLEAN, &[])
        );
    }
    assert_eq!(decode("", &[("file", "2024-01-01")]).unwrap().file, Some("2024-01-01".into()));
}

#[test]
fn the_keys_of_a_map_are_the_users_own() {
    let labels = decode("[labels]\n\"X2.Loss\" = 1", &[]).unwrap().labels;
    assert_eq!(labels, [("X2.Loss".to_owned(), 1.0)].into());
}

#[test]
fn faults_name_place_cause_and_example() {
    for (old, new, message) in [
        (
            "latency",
            "latancy",
            "s.toml, line 4: x2.latancy: unknown key; did you mean `x2.latency`?",
        ),
        ("seed = 3", "loss = '1%'", "line 1: loss: unknown key; did you mean `x2.loss`?"),
        ("reorder", "colour", "the keys here are latency, loss, reorder, ends"),
        ("best-response", "prizing", "did you mean `pricing`?\n  example: protocol = \"pricing\""),
        ("\"20ms\"", "5", "line 4: x2.latency: `5` has no unit"),
        ("\"20ms\"", "20ms", "example: latency = \"20ms\""),
        ("\"20ms\"", "[1]", "expected a time with its unit, not a list"),
        ("ends = [\"r0\", \"r1\"]", "loss = 5", "line 8: events[0].loss: `5` has no unit"),
        ("at = \"1s\"", "", "line 6: events[0]: missing field `at`"),
        ("= 3", "= -1", "seed: must be at least 0"),
        ("= 3", "= 2.5", "expected a whole number"),
        ("= 3", "= 2,5", "decimal point"),
        ("= 3", "= 3\nseed = 4", "line 2: `seed = 4`: this is given twice"),
        ("= 3", "= 3\nSeed = 4", "given twice"),
        ("seed = 3", r#"file = "C:\data\gains.csv""#, r"example: file = 'C:\data\gains.csv'"),
        ("[x2]", "[x2", "line 3: `[x2`: this is not TOML"),
    ] {
        assert_refused(decode(&CLEAN.replace(old, new), &[]), message);
    }
}

#[test]
fn faults_in_overrides_name_the_override() {
    assert_refused(
        decode(CLEAN, &[("x2.latency", "5")]),
        "--set x2.latency=5: x2.latency: `5` has no unit",
    );
    assert_refused(decode(CLEAN, &[("x3.loss", "1%")]), "--set x3.loss=1%: x3: unknown key");
    assert_refused(decode(CLEAN, &[("seed.x", "1")]), "holds a single value");
    assert_refused(decode(CLEAN, &[("events[5].at", "1s")]), "from 0 to 1");
    assert_refused(decode(CLEAN, &[("x2..loss", "1%")]), "names joined by dots");
}

#[test]
fn a_key_left_at_its_default_is_placed_at_its_table() {
    let document = Document::parse("s.toml", CLEAN).unwrap();
    assert_eq!(document.place("x2.loss"), "s.toml, line 3");
    assert_eq!(document.place("file"), "s.toml");
}

#[test]
fn paths_are_relative_to_the_file_unless_overridden() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s.toml");
    std::fs::write(&path, CLEAN).unwrap();
    let mut document = Document::read(&path).unwrap();
    assert_eq!(
        document.resolve_path("file", Path::new(r"data\g.csv")),
        folder.path().join("data/g.csv")
    );
    let mut other = Document::parse("other.toml", "").unwrap();
    other.set_from("file", "g.csv".into(), &document, "x2.latency").unwrap();
    assert_eq!(other.resolve_path("file", Path::new("g.csv")), folder.path().join("g.csv"));
    assert!(other.place("file").ends_with("s.toml, line 4"));
    document.set("file", "g.csv").unwrap();
    assert_eq!(document.resolve_path("file", Path::new("g.csv")), Path::new("g.csv"));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_override_decodes_or_is_placed(key in "(x2|events|seed|0|µ|[.\\[\\]]){0,4}", value in "[\\[\\]{}=,'\"µa1 ]{0,10}") {
        if let Err(error) = decode("", &[(&key, &value)]) {
            prop_assert!(error.to_string().starts_with("--set "), "{}", error);
        }
    }
}
