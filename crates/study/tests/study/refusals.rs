use std::fs::{self, File};

use twohop_input::Document;
use twohop_study::{Study, Sweep, merge, write_report};

use crate::{SMALL, assert_mentions, read, refusal, study, swept};

fn fault(text: &str) -> String {
    Study::from_document(&Document::parse("study.toml", text).unwrap()).unwrap_err().to_string()
}

#[test]
fn faults_are_placed_in_the_study_file() {
    let cases: [(&str, &[&str]); 10] = [
        ("[vary]\n'x2.loss' = [\n'0%',\n'150%']", &["study.toml, line 4", "x2.loss", "100%"]),
        ("[vary]\n'x2.latncy' = ['1ms']", &["line 2", "latency"]),
        ("[set]\n\nx2.latency = 5", &["line 3", "x2.latency", "unit"]),
        ("[vary]\n'x2.loss' = '5%'", &["line 2", "a list"]),
        ("[vary]\n'x2.loss' = []", &["line 2", "one or more"]),
        ("[vary]\n'x2.loss' = ['5%', '5%']", &["listed twice"]),
        ("[vary]\n'x2.loss' = ['5%']\nx2.loss = ['6%']", &["varied twice"]),
        ("[vary]\nseed = [1, 2]", &["drops"]),
        ("drops = 0", &["line 1", "from 1 to"]),
        ("drop = 3", &["line 1", "drops"]),
    ];
    for (text, parts) in cases {
        assert_mentions(&fault(text), parts);
    }
}

#[test]
fn a_point_that_is_wrong_only_in_combination_is_found() {
    let text =
        "[vary]\nnetwork.relay_to_d2d = ['60m', '30m']\nnetwork.d2d_distance = ['40m', '80m']";
    assert_mentions(&fault(text), &["study.toml, line", "d2d_distance"]);
}

#[test]
fn oversized_studies_are_refused_before_any_point_is_built() {
    let values = Vec::from_iter(0..100);
    let keys = String::from_iter((0..12).map(|key| format!("unknown{key} = {values:?}\n")));
    assert_mentions(&fault(&format!("[vary]\n{keys}")), &["points", "100,000"]);
    assert_mentions(&fault("drops = 9000000\nvary.unknown = [1, 2]"), &["10,000,000 runs"]);
}

#[test]
fn a_changed_study_leaves_the_earlier_results_alone() {
    let dir = swept(SMALL);
    let before = ["sweep.json", "journal/shard-1-of-1.jsonl"].map(|name| read(&dir, name));
    for (from, to, cause) in [
        ("drops = 3", "drops = 4", "`drops` was 3"),
        ("30%", "40%", "[vary]"),
        ("100ms", "90ms", "[set]"),
    ] {
        let changed = Sweep::new(&study(&SMALL.replace(from, to)), &dir).run();
        assert_mentions(&refusal(changed), &["different study", cause]);
    }
    assert_eq!(["sweep.json", "journal/shard-1-of-1.jsonl"].map(|name| read(&dir, name)), before);

    let retitled = study(&format!("# A comment.\ntitle = 'New title'\n{SMALL}"));
    assert_eq!(Sweep::new(&retitled, &dir).run().unwrap().done, 0);
    assert_mentions(
        &read(merge(dir.path()).unwrap().report().parent().unwrap(), "report.html"),
        &["New title"],
    );
}

#[test]
fn folders_in_other_use_are_refused() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("summary.json"), "{}").unwrap();
    assert_mentions(&refusal(Sweep::new(&study(SMALL), &dir).run()), &["other results"]);
    let under_a_file = dir.path().join("summary.json/out");
    assert_mentions(&refusal(Sweep::new(&study(SMALL), under_a_file).run()), &["cannot write"]);

    let dir = swept(SMALL);
    let journal = File::open(dir.path().join("journal/shard-1-of-1.jsonl")).unwrap();
    journal.lock().unwrap();
    assert_mentions(&refusal(Sweep::new(&study(SMALL), &dir).run()), &["another process"]);
}

#[test]
fn folders_that_cannot_be_read_say_why() {
    let dir = tempfile::tempdir().unwrap();
    assert_mentions(&refusal(write_report(dir.path())), &["no results"]);
    assert_mentions(&refusal(merge(dir.path())), &["no sweep"]);
    for (summary, cause) in [("{\"format\": 2}", "newer twohop"), ("{\"format\": 1, ", "damaged")] {
        fs::write(dir.path().join("summary.json"), summary).unwrap();
        assert_mentions(&refusal(write_report(dir.path())), &["summary.json", cause]);
    }
}
