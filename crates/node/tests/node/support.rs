//! Relay 0 with one peer, relay 1.

use twohop_input::Time;
use twohop_node::{
    AllocationSettings, Estimates, Peer, ProtocolKind, Relay, RelayConfig, ReportSettings,
};
use twohop_x2::{Endpoint, Message, Owner, RbReport, Report};

pub(crate) const PEER: Endpoint = Endpoint::Relay(1);

pub(crate) fn ms(millis: u64) -> Time {
    Time::from_millis(millis)
}

pub(crate) fn config(rbs: usize, cues: usize, pairs: usize) -> RelayConfig {
    let mut peer = Peer::default();
    (peer.id, peer.cues, peer.pairs) = (1, 1, 1);
    let mut config = RelayConfig::default();
    (config.rbs, config.cues, config.pairs, config.peers) = (rbs, cues, pairs, vec![peer]);
    config
}

/// Estimates with each own gain from `own` and each cross gain from `cross`.
pub(crate) fn estimates(
    config: &RelayConfig,
    mut own: impl FnMut() -> f64,
    mut cross: impl FnMut() -> f64,
) -> Estimates {
    let mut estimates = Estimates::blank(config);
    estimates.gain_hop1.fill_with(&mut own);
    estimates.gain_hop2.fill_with(&mut own);
    estimates.reference_hop1.fill_with(&mut cross);
    estimates.reference_hop2.fill_with(&mut cross);
    for peer in &mut estimates.peers {
        peer.ue_to_peer.fill_with(&mut cross);
        peer.relay_to_peer_rx.fill_with(&mut cross);
        peer.relay_to_peer_enb.fill_with(&mut cross);
        peer.peer_ue_to_relay.fill_with(&mut cross);
        peer.peer_to_rx.fill_with(&mut cross);
    }
    estimates
}

pub(crate) fn allocation(protocol: ProtocolKind) -> AllocationSettings {
    let mut settings = AllocationSettings::default();
    settings.protocol = protocol;
    settings
}

/// A relay with one pair on one RB.
pub(crate) fn relay(protocol: ProtocolKind, reports: &ReportSettings) -> Relay {
    let config = config(1, 0, 1);
    let estimates = estimates(&config, || 1e-8, || 1e-10);
    Relay::new(config, &allocation(protocol), reports, None, estimates, Time::ZERO)
}

/// The peer's report that its UE transmits at `ue_power_w`.
pub(crate) fn report(sent: Time, round: u32, ue_power_w: f64) -> Message {
    let rb = RbReport { owner: Owner::Ue(0), ue_power_w, ..RbReport::default() };
    let mut report = Report::new(sent, vec![rb]);
    report.round = round;
    Message::Report(report)
}

/// Fires the relay's timer, and returns the reports that it sent.
pub(crate) fn tick(relay: &mut Relay) -> Vec<Report> {
    relay.handle_timeout(relay.poll_timeout());
    let sent = std::iter::from_fn(|| relay.poll_transmit());
    sent.filter_map(|transmit| match transmit.message {
        Message::Report(report) => Some(report),
        _ => None,
    })
    .collect()
}
