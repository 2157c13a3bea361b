//! `init`, `check` and `completions`, and the manners of a command-line tool.

use std::io;

use crate::sandbox::Sandbox;

#[test]
fn init_writes_the_default_scenario_and_never_overwrites_silently() {
    let sandbox = Sandbox::new();
    assert!(sandbox.succeed("init").contains("twohop run scenario.toml"));
    assert_eq!(sandbox.succeed("check scenario.toml --print"), sandbox.succeed("check --print"));

    sandbox.write("scenario.toml", "seed = 7").refuse("init", &["already exists", "--force"]);
    assert_eq!(sandbox.read("scenario.toml"), "seed = 7");
    sandbox.succeed("init --force");
    assert_eq!(sandbox.read("scenario.toml"), sandbox.succeed("init --out -"));

    sandbox.refuse("init partiton", &["did you mean `partition`?"]);
    sandbox.refuse("init --out no/such/folder.toml", &["cannot be written"]);
}

#[test]
fn every_shipped_example_is_valid_on_its_own() {
    let list = Sandbox::new().succeed("init --list");
    assert!(list.contains("lossy-backhaul"), "{list}");
    for line in list.lines() {
        let (name, summary) = line.split_once("  ").unwrap();
        assert!(!summary.trim().is_empty(), "{name} does not open with a comment");
        let sandbox = Sandbox::new();
        let advice = sandbox.succeed(&format!("init {name} --out it.toml"));
        let verdict = sandbox.succeed("check it.toml");
        assert_eq!(advice.contains("twohop sweep"), verdict.starts_with("Valid study"), "{name}");
    }
}

#[test]
fn check_validates_without_running() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox.succeed("check --set network.cells=7 --set duration=24h").contains("relays: 21")
    );
    sandbox
        .refuse("check --set radio.channel_file=gains.csv", &["gains.csv: there is no such file"]);

    sandbox.write("study.toml", "drops = 5\n[vary]\n'x2.loss' = ['0%', '50%']");
    assert!(sandbox.succeed("check study.toml").contains("Points: 2, runs: 10"));
    sandbox.write("study.toml", "drops = 5\n[vary]\n'x2.loss' = ['0%', '150%']");
    sandbox.refuse("check study.toml", &["study.toml, line 3: x2.loss"]);
    assert!(!sandbox.path("results").exists());
}

#[test]
fn completions_know_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Sandbox::new().succeed(&format!("completions {shell}"));
        assert!(script.contains("sweep") && script.contains("processes"), "{shell}");
    }
}

#[test]
fn help_shows_examples() {
    for command in
        ["", "run", "harness", "solve", "sweep", "report", "init", "check", "schema", "completions"]
    {
        let help = Sandbox::new().succeed(&format!("{command} --help"));
        assert!(help.contains("Example"), "{help}");
    }
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("p.jsonl", include_str!("../../testdata/problems.jsonl"));
    for line in [
        "run --set duration=20ms",
        "solve p.jsonl",
        "init --list",
        "check",
        "schema",
        "completions bash",
        "--help",
    ] {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(line).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
    assert!(sandbox.path("results/run-1/report.html").exists());
}

#[test]
fn rust_log_adds_logs_to_standard_error_alone() {
    let run = |level| {
        let sandbox = Sandbox::new();
        sandbox
            .command("run --processes --set duration=20ms")
            .env("RUST_LOG", level)
            .output()
            .unwrap()
    };
    let (quiet, verbose) = (run("warn"), run("debug"));
    assert_eq!(quiet.stdout, verbose.stdout);
    assert!(quiet.stderr.is_empty() && String::from_utf8_lossy(&verbose.stderr).contains("DEBUG"));
    assert!(!verbose.stderr.contains(&0x1B), "colour in a pipe");
}

#[test]
fn no_color_wins_over_forced_colour() {
    let is_coloured = |no_color| {
        let sandbox = Sandbox::new();
        let output =
            sandbox.command("--help").env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color).output();
        output.unwrap().stdout.contains(&0x1B)
    };
    assert!(is_coloured("") && !is_coloured("1"));
}
