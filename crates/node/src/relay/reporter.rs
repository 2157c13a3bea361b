//! What a relay tells its peers, and when.

use std::collections::VecDeque;

use twohop_input::Time;
use twohop_slices::prefetch;
use twohop_x2::{
    CommonPart, Contents, Encoded, Endpoint, Indication, Owner, Pdu, PeerPart, RbReport, Report,
    X2apScale,
};

use super::fault;
use crate::{
    CrossGains, Hop, Precision, Protocol, RelayConfig, ReportSettings, Timing, Transmission,
    Trigger, View,
};

/// An unchanged report is repeated this many times per trust time.
const HEARTBEATS: u64 = 8;

#[derive(Clone, Debug)]
pub(super) struct Reporter {
    settings: ReportSettings,
    heartbeat: Time,
    scale: X2apScale,
    /// The received power below which a first hop is sensitive: for a CUE, and for a pair.
    sensitive_below_w: [f64; 2],
    /// What all peers are told of each RB.
    described: Vec<RbReport>,
    /// Each RB's indication as it follows from that, and as the protocol last left it.
    indications: Vec<[Indication; 2]>,
    /// Those in bytes, or `None` once they have changed.
    common: Option<CommonPart>,
    /// What each is told besides, and the versions of the stakes and the estimates behind that.
    for_peers: Vec<PeerPart>,
    versions: Option<[u64; 2]>,
    /// Both parts together, by peer, and when they last changed in more than the interference.
    contents: Contents,
    since: Time,
    /// The last report sent to each peer, if reports go out on change.
    last: Vec<Option<Report>>,
}

impl Reporter {
    pub(super) fn new(config: &RelayConfig, period: Time, settings: &ReportSettings) -> Self {
        // A link is sensitive if interference at the threshold would leave it short of its UE's rate.
        let sensitive_below_w = [config.cue_rate_bps, config.d2d_rate_bps].map(|rate_bps| {
            let sinrs = config.rate_curve.sinrs_for(config.rb_bandwidth_hz, rate_bps, 1.0);
            sinrs.map_or(f64::INFINITY, |[hop1, _]| hop1 * (config.noise_w + config.threshold_w))
        });
        Self {
            settings: settings.clone(),
            heartbeat: Time::from_nanos(settings.trust_at(period).as_nanos() / HEARTBEATS),
            scale: X2apScale::new(config.ue_power_w, config.relay_power_w, config.noise_w),
            sensitive_below_w,
            described: vec![RbReport::default(); config.rbs],
            indications: vec![Default::default(); config.rbs],
            common: None,
            for_peers: Vec::new(),
            contents: Contents::default(),
            since: Time::ZERO,
            versions: None,
            last: vec![None; config.peers.len()],
        }
    }

    pub(super) fn prefetch(&self) {
        prefetch(&self.indications[..]);
        prefetch(&self.described[..]);
    }

    /// Takes a change of what is on the air, or of the view.
    pub(super) fn describe(&mut self, view: &View, rbs: &[Transmission]) {
        for (rb, &on_air) in rbs.iter().enumerate() {
            let new = RbReport {
                owner: on_air.ue.map_or(Owner::Idle, Owner::Ue),
                ue_power_w: on_air.ue_power_w,
                relay_power_w: on_air.relay_power_w,
                interference_w: view.hop1_interference_w(rb) as f32,
                ..RbReport::default()
            };
            self.indications[rb][0] = self.indicate(view, rb, on_air, &new);
            let old = std::mem::replace(&mut self.described[rb], new);
            if old != new {
                self.common = None;
            }
            let is_finite = old.interference_w.is_finite() && new.interference_w.is_finite();
            if !is_finite || new != (RbReport { interference_w: new.interference_w, ..old }) {
                self.since = view.now();
            }
            if old.owner != new.owner {
                self.versions = None;
            }
        }
    }

    /// Encodes again whatever has changed since the last update. Fails with what the protocol has
    /// asked for that cannot be sent.
    pub(super) fn prepare(
        &mut self,
        view: &View,
        protocol: &dyn Protocol,
        rbs: &[Transmission],
    ) -> Result<(), String> {
        for (rb, [derived, told]) in self.indications.iter_mut().enumerate() {
            let last = std::mem::replace(told, *derived);
            protocol.indicate(rb, told);
            if *told != last {
                self.common = None;
            }
        }
        let versions = protocol.stakes_version().map(|stakes| [stakes, view.estimates_version()]);
        let renews_parts = versions.is_none() || versions != self.versions;
        if renews_parts {
            self.versions = None;
            self.for_peers = peer_parts(view, protocol, rbs)?;
            (self.versions, self.since) = (versions, view.now());
        }
        if renews_parts || self.common.is_none() {
            let told = self.indications.iter().map(|&[_, told]| told);
            let common = self.common.get_or_insert_with(|| CommonPart::new(&self.described, told));
            self.contents = Contents::new(common, &self.for_peers, self.since);
        }
        Ok(())
    }

    /// Adds the prepared reports that are due to `outbox`. Fails if a note is too long, and then
    /// adds none.
    pub(super) fn send(
        &mut self,
        view: &View,
        protocol: &dyn Protocol,
        round: u32,
        outbox: &mut VecDeque<(Endpoint, Encoded)>,
    ) -> Result<(), String> {
        let (config, &ReportSettings { send, precision, .. }) = (view.config(), &self.settings);
        let mut fault = None;
        let notes = config.peers.iter().enumerate().map(|(index, peer)| {
            let note = if precision == Precision::X2ap { Vec::new() } else { protocol.note(index) };
            if let Some(found) = fault::in_note(&note, peer.id) {
                fault.get_or_insert(found);
            }
            note
        });
        let head = (view.now(), round, view.granted_share() as f32);
        let reports = Encoded::reports(head, &self.contents, notes);
        let reports = config.peers.iter().map(|peer| Endpoint::Relay(peer.id)).zip(reports);
        fault.map_or(Ok(()), Err)?;
        let is_plain = precision == Precision::Full && config.cross_gains == CrossGains::Given;
        match send {
            Trigger::Periodic if is_plain => outbox.extend(reports),
            Trigger::Periodic | Trigger::OnChange => {
                for (peer, (to, plain)) in reports.enumerate() {
                    let Ok(Pdu::Report(report)) = plain.decode() else { continue };
                    let report = self.adapt(view, peer, report);
                    if self.is_due(peer, &report) {
                        let sent =
                            if is_plain { plain } else { Encoded::new(&Pdu::Report(report)) };
                        outbox.push_back((to, sent));
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// A report with the feedback and the precision that the settings ask for.
    fn adapt(&self, view: &View, peer: usize, mut report: Report) -> Report {
        if let Some(feedback) = view.gain_feedback(peer) {
            report = report.with_gain_feedback(feedback);
        }
        match self.settings.precision {
            Precision::Byte => report.in_bytes(),
            Precision::X2ap => {
                // X2AP has no rounds, but relays that wait for each other need them.
                if self.settings.timing != Timing::Rounds {
                    report.round = 0;
                }
                report.in_x2ap(self.scale)
            }
            _ => report,
        }
    }

    fn indicate(
        &self,
        view: &View,
        rb: usize,
        on_air: Transmission,
        described: &RbReport,
    ) -> Indication {
        let mut indication = self.scale.indicate(described, view.config().rbs);
        if let Some(ue) = on_air.owner() {
            let is_pair = ue >= view.config().cues;
            let received_w = on_air.ue_power_w * view.gain(Hop::First, ue, rb);
            indication.high_interference =
                received_w < self.sensitive_below_w[usize::from(is_pair)];
            // RNTP is for the downlink, and the second hop of a CUE is an uplink to the eNB.
            indication.rntp &= is_pair;
        }
        indication
    }

    /// Whether `report` should go out. If so, it is remembered as sent.
    fn is_due(&mut self, peer: usize, report: &Report) -> bool {
        if self.settings.send == Trigger::Periodic {
            return true;
        }
        let repeats = self.last[peer].as_ref().is_some_and(|last| {
            report.sent - last.sent < self.heartbeat
                && (self.settings.timing != Timing::Rounds || report.round == last.round)
                && report.note == last.note
                && report.gain_feedback() == last.gain_feedback()
                && report.iter().eq(last.iter())
                && (0..report.rbs()).all(|rb| report.indication(rb) == last.indication(rb))
        });
        if !repeats {
            self.last[peer] = Some(report.clone());
        }
        !repeats
    }
}

fn peer_parts(
    view: &View,
    protocol: &dyn Protocol,
    rbs: &[Transmission],
) -> Result<Vec<PeerPart>, String> {
    let (peers, mut fault) = (&view.config().peers, None);
    let parts = PeerPart::for_each_peer(peers.len(), rbs.len(), |peer, rb| {
        let Some(ue) = rbs[rb].owner() else { return (0.0, None) };
        let stake = protocol.stake(peer, rb);
        if let Some(found) = stake.and_then(|stake| fault::in_stake(stake, peers[peer].id, rb)) {
            fault.get_or_insert(found);
        }
        (view.gain_to_enb_of(peer, ue, rb), stake)
    });
    fault.map_or(Ok(parts), Err)
}
