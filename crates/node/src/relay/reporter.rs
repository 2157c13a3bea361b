//! What a relay tells its peers, and when.

use twohop_input::Time;
use twohop_x2::{Owner, RbReport, Report, X2apScale};

use crate::{
    Precision, Protocol, RelayConfig, ReportSettings, Timing, Transmission, Trigger, View,
};

/// An unchanged report is repeated this many times per trust time.
const HEARTBEATS: u64 = 8;

#[derive(Clone, Debug)]
pub(super) struct Reporter {
    settings: ReportSettings,
    heartbeat: Time,
    /// The last report sent to each peer, if reports go out on change.
    last: Vec<Option<Report>>,
}

impl Reporter {
    pub(super) fn new(config: &RelayConfig, period: Time, settings: &ReportSettings) -> Self {
        Self {
            settings: settings.clone(),
            heartbeat: Time::from_nanos(settings.trust_at(period).as_nanos() / HEARTBEATS),
            last: vec![None; config.peers.len()],
        }
    }

    pub(super) fn write(
        &self,
        view: &View,
        protocol: &dyn Protocol,
        rbs: &[Transmission],
        peer: usize,
    ) -> Report {
        let describe = |(rb, on_air): (usize, &Transmission)| RbReport {
            owner: on_air.ue.map_or(Owner::Idle, Owner::Ue),
            ue_power_w: on_air.ue_power_w,
            relay_power_w: on_air.relay_power_w,
            enb_w: on_air.relay_power_w
                * on_air.owner().map_or(0.0, |ue| view.gain_to_enb_of(peer, ue, rb)),
            interference_w: view.hop1_interference_w(rb) as f32,
            stake: on_air.ue.and_then(|_| protocol.stake(peer, rb)),
        };
        let mut report = Report::new(view.now(), rbs.iter().enumerate().map(describe).collect());
        report.slot_share = view.granted_share() as f32;
        report.note = protocol.note(peer);
        match self.settings.precision {
            Precision::Full => report,
            Precision::Byte => report.in_bytes(),
            Precision::X2ap => {
                report.in_x2ap_levels(x2ap_scale(view.config()), enb_gain(view, peer))
            }
        }
    }

    /// Whether `report` should go out. If so, it is remembered as sent.
    pub(super) fn is_due(&mut self, peer: usize, report: &Report) -> bool {
        if self.settings.send == Trigger::Periodic {
            return true;
        }
        let repeats = self.last[peer].as_ref().is_some_and(|last| {
            report.sent - last.sent < self.heartbeat
                && (self.settings.timing != Timing::Rounds || report.round == last.round)
                && report.note == last.note
                && report.iter().eq(last.iter())
        });
        if !repeats {
            self.last[peer] = Some(report.clone());
        }
        !repeats
    }
}

fn x2ap_scale(config: &RelayConfig) -> X2apScale {
    X2apScale::new(config.ue_power_w, config.relay_power_w, config.noise_w)
}

fn enb_gain(view: &View, peer: usize) -> f32 {
    let gains = view.estimates().peers[peer].relay_to_peer_enb.iter();
    (gains.copied().fold(0.0, f64::max) as f32).next_up()
}
