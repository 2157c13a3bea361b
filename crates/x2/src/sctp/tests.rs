use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const DELAY_MS: u64 = 5;

/// A path whose delays in ms, or losses, are functions of the time in ms.
struct Scripted<D, S> {
    data: D,
    sack: S,
    sent_ms: Vec<u64>,
}

impl<D: FnMut(u64) -> Option<u64>, S: FnMut(u64) -> Option<u64>> Path for Scripted<D, S> {
    fn send_data(&mut self, now: Time, _: usize) -> Option<Time> {
        self.sent_ms.push(ms(now));
        (self.data)(ms(now)).map(|delay| now + Time::from_millis(delay))
    }

    fn send_sack(&mut self, now: Time) -> Option<Time> {
        (self.sack)(ms(now)).map(|delay| now + Time::from_millis(delay))
    }
}

fn ms(time: Time) -> u64 {
    time.as_micros() / 1000
}

fn losing(is_lost: impl Fn(u64) -> bool) -> impl FnMut(u64) -> Option<u64> {
    move |now| (!is_lost(now)).then_some(DELAY_MS)
}

fn perfect(_: u64) -> Option<u64> {
    Some(DELAY_MS)
}

#[derive(Debug, Default)]
struct Run {
    /// In order of delivery: each message's number and time in ms.
    delivered: Vec<(u64, u64)>,
    transmissions: BTreeMap<u64, u32>,
    sent_ms: Vec<u64>,
}

/// Sends `count` messages 20 ms apart, and runs until the association is idle.
fn run(
    settings: SctpSettings,
    count: u64,
    data: impl FnMut(u64) -> Option<u64>,
    sack: impl FnMut(u64) -> Option<u64>,
) -> Run {
    let mut association = Association::new(settings, Time::from_millis(2 * DELAY_MS));
    let (mut path, mut run) = (Scripted { data, sack, sent_ms: Vec::new() }, Run::default());
    let mut messages = (0..count).map(|id| (Time::from_millis(20 * id), id)).peekable();
    loop {
        let due = association.poll_timeout();
        let now = match messages.next_if(|&(time, _)| due.is_none_or(|due| time < due)) {
            Some((now, id)) => {
                association.send(now, id, 100, &mut path);
                now
            }
            None => {
                let Some(now) = due else { return Run { sent_ms: path.sent_ms, ..run } };
                association.handle_timeout(now, &mut path);
                now
            }
        };
        while let Some(outcome) = association.poll_outcome() {
            match outcome {
                Outcome::Delivered { id, time } => {
                    assert!(time >= now + Time::from_millis(DELAY_MS), "known too late");
                    assert!(!run.transmissions.contains_key(&id), "closed before its delivery");
                    run.delivered.push((id, ms(time)));
                }
                Outcome::Closed { id, transmissions } => {
                    assert_eq!(run.transmissions.insert(id, transmissions), None);
                }
            }
        }
    }
}

#[test]
fn the_third_gap_report_repairs_a_loss_while_later_messages_wait() {
    let run = run(SctpSettings::default(), 5, losing(|now| now == 0), perfect);
    // Message 3 leaves at 60 ms, its SACK is back at 70 ms, and the copy takes 5 ms more.
    assert_eq!(run.delivered, [(0, 75), (1, 75), (2, 75), (3, 75), (4, 85)]);
    assert_eq!(run.sent_ms, [0, 20, 40, 60, 70, 80]);
}

#[test]
fn two_gap_reports_leave_it_to_the_timer() {
    let run = run(SctpSettings::default(), 3, losing(|now| now == 0), perfect);
    assert_eq!(run.delivered, [(0, 105), (1, 105), (2, 105)]);
}

#[test]
fn a_lost_fast_retransmission_waits_for_the_restarted_timer() {
    let run = run(SctpSettings::default(), 9, losing(|now| now == 0 || now == 70), perfect);
    assert_eq!((run.delivered[0], run.transmissions[&0]), ((0, 175), 3));
}

#[test]
fn the_timer_doubles_up_to_its_limit_and_the_association_then_gives_up() {
    let mut settings = SctpSettings::default();
    settings.max_retransmissions = 6;
    let run = run(settings, 1, losing(|_| true), perfect);
    assert_eq!(run.sent_ms, [0, 100, 300, 700, 1500, 2500, 3500]);
    assert_eq!((run.delivered.len(), run.transmissions[&0]), (0, 7));
}

#[test]
fn a_full_buffer_drops_new_messages_and_the_old_ones_follow_an_outage() {
    let mut settings = SctpSettings::default();
    settings.send_buffer = 7;
    let run = run(settings, 15, losing(|now| now < 250), perfect);
    // The second timeout gets through, and each round trip then doubles the window.
    let times = [305, 315, 315, 325, 325, 325, 325];
    assert_eq!(run.delivered, Vec::from_iter((0..).zip(times)));
    assert!((7..15).all(|id| run.transmissions[&id] == 0));
}

#[test]
fn lost_sacks_cost_copies_but_nothing_is_delivered_twice() {
    let run = run(SctpSettings::default(), 1, perfect, losing(|now| now < 200));
    assert_eq!((run.delivered, run.transmissions[&0]), (vec![(0, 5)], 3));
}

#[test]
fn the_timer_learns_a_round_trip_longer_than_its_minimum() {
    let run = run(SctpSettings::default(), 200, |_| Some(100), |_| Some(100));
    assert!(run.transmissions[&0] > 1);
    assert!((100..200).all(|id| run.transmissions[&id] == 1));
    assert_eq!(run.delivered[199], (199, 199 * 20 + 100));
}

#[test]
fn a_stall_is_not_taken_for_a_long_round_trip() {
    // Message 1 is being timed when its SACK is lost, behind a loss that three timeouts repair.
    let mut association = Association::new(SctpSettings::default(), Time::from_millis(10));
    let sack = losing(|now| now < 600);
    let mut path = Scripted { data: losing(|now| now == 0), sack, sent_ms: Vec::new() };
    association.send(Time::ZERO, 0, 100, &mut path);
    association.timed = None;
    association.send(Time::from_millis(20), 1, 100, &mut path);
    while let Some(now) = association.poll_timeout() {
        association.handle_timeout(now, &mut path);
    }
    association.rto.clear_backoff();
    assert_eq!(association.rto.get(), Time::from_millis(100));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn on_any_path_all_is_closed_and_delivery_keeps_order(
        delays in prop::collection::vec(prop::option::weighted(0.7, DELAY_MS..300), 1..40),
        send_buffer in 1_usize..50,
        max_retransmissions in 0_u32..5,
    ) {
        let mut settings = SctpSettings::default();
        (settings.send_buffer, settings.max_retransmissions) = (send_buffer, max_retransmissions);
        let (mut data, mut sack) = (delays.iter().cycle(), delays.iter().rev().cycle());
        let run = run(settings, 60, |_| *data.next().unwrap(), |_| *sack.next().unwrap());
        prop_assert!(run.transmissions.keys().copied().eq(0..60));
        prop_assert_eq!(run.transmissions.values().sum::<u32>() as usize, run.sent_ms.len());
        prop_assert!(run.delivered.is_sorted_by(|a, b| a.0 < b.0 && a.1 <= b.1));
    }
}
