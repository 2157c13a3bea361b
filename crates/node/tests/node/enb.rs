//! The eNB's schedulers.

use twohop_input::Time;
use twohop_node::{Enb, EnbConfig, Scheduler};
use twohop_x2::{Endpoint, Grant, Message, Request};

use crate::support::ms;

fn enb(scheduler: Scheduler, relays: u32) -> Enb {
    let mut config = EnbConfig::default();
    (config.relays, config.scheduler) = ((0..relays).collect(), scheduler);
    (config.period, config.relay_timeout) = (ms(10), ms(50));
    Enb::new(config, Time::ZERO)
}

fn asking(needed_share: f32, offered_bps: f32) -> Option<Request> {
    Some(Request { needed_share, offered_bps, link_bps: 1e6, ..Request::default() })
}

/// Runs for some periods with these requests, and returns the last grants.
fn run(enb: &mut Enb, periods: usize, requests: &[Option<Request>]) -> Vec<Grant> {
    let mut grants = Vec::new();
    for _ in 0..periods {
        let now = enb.poll_timeout();
        for (relay, request) in (0..).zip(requests) {
            if let Some(request) = request {
                let message = Message::Request(Request { sent: now, ..*request });
                enb.handle_message(now, Endpoint::Relay(relay), message);
            }
        }
        enb.handle_timeout(now);
        grants.clear();
        while let Some(Message::Grant(grant)) = enb.poll_transmit().map(|sent| sent.message) {
            grants.push(grant);
        }
    }
    grants
}

#[test]
fn round_robin_shares_are_exactly_equal() {
    for relays in [1, 3, 7, 100] {
        let shares = vec![1.0 / f64::from(relays); relays as usize];
        assert_eq!(enb(Scheduler::RoundRobin, relays).shares(), shares);
    }
}

#[test]
fn every_slot_goes_to_exactly_one_relay() {
    for scheduler in [Scheduler::RoundRobin, Scheduler::ProportionalFair, Scheduler::Qos] {
        let mut enb = enb(scheduler, 3);
        let grants = run(&mut enb, 2, &[asking(0.1, 1e5), asking(0.3, 2e6), asking(0.0, 0.0)]);
        let mut slots: Vec<u32> = grants.iter().flat_map(|grant| grant.slots.clone()).collect();
        slots.sort_unstable();
        assert_eq!(slots, (0..grants[0].frame).collect::<Vec<_>>());
        let granted: Vec<f64> = grants.iter().filter_map(Grant::share).collect();
        assert_eq!(granted, enb.shares());
    }
}

#[test]
fn demand_driven_schedulers_follow_the_requests() {
    let requests = [asking(0.1, 1e5), asking(0.3, 2e6), asking(0.2, 2e6), asking(0.0, 0.0)];
    for (scheduler, expected) in [
        (Scheduler::Qos, [1.0 / 6.0, 0.5, 1.0 / 3.0, 0.0]),
        (Scheduler::ProportionalFair, [0.1, 0.45, 0.45, 0.0]),
        (Scheduler::Unshared, [1.0; 4]),
    ] {
        let mut enb = enb(scheduler, 4);
        run(&mut enb, 2, &requests);
        let mut errors = enb.shares().iter().zip(expected).map(|(share, wanted)| share - wanted);
        assert!(errors.all(|error| error.abs() < 0.01), "{scheduler:?}: {:?}", enb.shares());
    }
}

#[test]
fn shares_ignore_a_wobble_but_follow_a_real_change() {
    let mut enb = enb(Scheduler::Qos, 2);
    run(&mut enb, 1, &[asking(0.1, 1e6), asking(0.1, 1e6)]);
    run(&mut enb, 20, &[asking(0.11, 1e6), asking(0.09, 1e6)]);
    assert_eq!(enb.shares(), [0.5, 0.5]);
    run(&mut enb, 20, &[asking(0.3, 1e6), asking(0.1, 1e6)]);
    assert!(enb.shares()[0] > 0.7);
}

#[test]
fn a_silent_relay_loses_its_slots_until_it_returns() {
    let (mut enb, alive) = (enb(Scheduler::RoundRobin, 3), asking(0.1, 1e6));
    run(&mut enb, 6, &[alive, None, alive]);
    assert_eq!(enb.shares(), [1.0 / 3.0; 3]);
    run(&mut enb, 1, &[alive, None, alive]);
    assert_eq!(enb.shares(), [0.5, 0.0, 0.5]);
    run(&mut enb, 1, &[alive; 3]);
    assert_eq!(enb.shares(), [1.0 / 3.0; 3]);
}
