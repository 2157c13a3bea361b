//! On the virtual clock, results depend on the scenario alone.

use crate::support::{EVENTFUL, Run, emulation};

#[test]
fn one_thread_or_two_give_the_same_bytes() {
    for routing in ["direct", "via-enb"] {
        let toml = EVENTFUL.replace("neighbours", &format!("routing = '{routing}', neighbours"));
        let run = Run::of(&toml);
        run.assert_same_bytes(&Run::of(&toml));
        run.assert_same_bytes(&Run::with(emulation(&toml).threads(2)));
    }
}

#[test]
fn pooled_networks_give_the_same_bytes_on_two_threads() {
    let toml = "duration = '60ms'\nnetwork.cells = 12\nradio.couplings = 10";
    Run::of(toml).assert_same_bytes(&Run::with(emulation(toml).threads(2)));
}

#[test]
fn the_saved_scenario_reproduces_the_run() {
    let run = Run::of(EVENTFUL);
    let again = run.again();
    run.assert_same_bytes(&again);
    assert_eq!(run.text("scenario.toml"), again.text("scenario.toml"));
}

#[test]
fn x2_settings_change_the_allocation_but_not_the_channel() {
    let (clear, cut) =
        (Run::of("duration = '300ms'"), Run::of("duration = '300ms'\nx2.loss = '100%'"));
    assert_eq!(clear.text("channel.csv"), cut.text("channel.csv"));
    assert_ne!(clear.text("allocation.csv"), cut.text("allocation.csv"));
    assert_eq!(cut.summary.x2_lost, cut.summary.x2_messages);
}

#[test]
fn neighbouring_seeds_share_no_gain() {
    let channel = |seed| Run::of(&format!("duration = '1ms'\nseed = {seed}")).text("channel.csv");
    let (one, two) = (channel(1), channel(2));
    assert!(one.split([',', '\n']).filter(|f| f.starts_with('-')).all(|gain| !two.contains(gain)));
}
