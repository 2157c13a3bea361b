//! A live run under remote control.

use std::thread;

use twohop_emulator::{Action, CancellationToken, Event};
use twohop_input::Time;

use crate::support::{Run, emulation};

#[tokio::test]
async fn live_actions_take_effect_and_can_be_played_again() {
    let cancel = CancellationToken::new();
    let (live, remote) = emulation("duration = '1ms'").cancel_on(cancel.clone()).live();
    let running = thread::spawn(|| Run::with(live));
    let mut snapshots = remote.snapshots();
    snapshots.wait_for(|now| now.delivered_bps > 0.0).await.unwrap();

    let mut crash = Event::new(Time::ZERO, Action::Crash);
    crash.relay = Some("r9".into());
    assert!(remote.apply(crash.clone()).await.unwrap_err().to_string().contains("r9"));
    crash.relay = Some("r1".into());
    let crashed_at = remote.apply(crash).await.unwrap().at;
    snapshots.wait_for(|now| !now.relays[1].up && now.relays[1].slot_share == 0.0).await.unwrap();

    assert!(remote.set_speed(f64::NAN).is_err());
    remote.set_paused(true);
    snapshots.wait_for(|now| now.paused).await.unwrap();
    let mut times = Vec::new();
    for _ in 0..5 {
        snapshots.changed().await.unwrap();
        times.push(snapshots.borrow_and_update().time_ms);
    }
    assert_eq!(times[2], times[4]);

    cancel.cancel();
    let run = running.join().unwrap();
    let replay = run.again().summary;
    assert!(!run.summary.partial);
    assert_eq!(replay.duration_ms, run.summary.duration_ms);
    assert_eq!(replay.events[0].time_ms, crashed_at.as_millis_f64());
    assert_eq!(replay.slot_share["r1"], 0.0);
}
