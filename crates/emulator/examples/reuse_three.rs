//! A new protocol in one file: each relay keeps to every third RB, unless a neighbour's report
//! shows one of the others to be idle. It is then compared with the built-in protocols.
//!
//! Run it with `cargo run --release -p twohop-emulator --example reuse_three`.

use twohop_emulator::{Emulation, Error, Scenario};
use twohop_node::{Hop, Protocol, ProtocolKind, Transmission, View};
use twohop_x2::Owner;

struct ReuseThree;

impl Protocol for ReuseThree {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        let mut missing_bps: Vec<f64> =
            (0..view.config().ues()).map(|ue| view.required_bps(ue)).collect();
        for (rb, on_air) in rbs.iter_mut().enumerate() {
            // Full power will do: the relay holds it within the budgets.
            let at_full_power = |ue: usize| Transmission {
                ue: u16::try_from(ue).ok(),
                ue_power_w: view.power_cap_w(Hop::First, ue, rb),
                relay_power_w: view.power_cap_w(Hop::Second, ue, rb),
            };
            // UEs that still miss their required rate come first, then the fastest.
            let rate_bps = |ue| view.planned_bps(rb, at_full_power(ue));
            let rank = |ue: usize| (missing_bps[ue] > 0.0, rate_bps(ue) as u64);
            let owner = (0..missing_bps.len()).max_by_key(|&ue| rank(ue));
            *on_air = Transmission::default();
            if let Some(ue) = owner.filter(|_| may_use(view, rb)) {
                *on_air = at_full_power(ue);
                missing_bps[ue] -= rate_bps(ue);
            }
        }
    }
}

/// A relay may use its own third, and borrow from a peer that has gone quiet. Of two borrowers the
/// one with the higher number gives way.
fn may_use(view: &View, rb: usize) -> bool {
    let config = view.config();
    let is_home = |relay: u32| rb % 3 == relay as usize % 3;
    let is_taken = config.peers.iter().enumerate().any(|(index, peer)| {
        let in_use = view.report(index).is_some_and(|report| report.rb(rb).owner != Owner::Idle);
        in_use && (is_home(peer.id) || peer.id < config.id)
    });
    is_home(config.id) || !is_taken
}

fn main() -> Result<(), Error> {
    let mut scenario = Scenario::default();
    show("reuse three", Emulation::new(&scenario)?.protocol(|_| Box::new(ReuseThree)))?;
    for protocol in [ProtocolKind::Isolated, ProtocolKind::BestResponse, ProtocolKind::Pricing] {
        scenario.allocation.protocol = protocol;
        show(&format!("{protocol:?}"), Emulation::new(&scenario)?)?;
    }
    Ok(())
}

fn show(name: &str, emulation: Emulation) -> Result<(), Error> {
    let summary = emulation.run()?.summary;
    let (planned, delivered) = (summary.planned_bps / 1e6, summary.delivered_bps / 1e6);
    println!(
        "{name:<13} planned {planned:5.1} Mb/s, delivered {delivered:5.1} Mb/s, {:2} of {} served, {:?}",
        summary.ues_served, summary.ues, summary.verdict,
    );
    Ok(())
}
