//! The interference that a relay believes it suffers.

use std::ops::Range;

use twohop_alloc::Hop;
use twohop_slices::prefetch;
use twohop_x2::Owner;

use super::{Belief, View, largest};
use crate::estimates::is_list;
use crate::{CrossGains, Measurement};

/// The constant interference of Hasan et al., Ī = 2σ², as a multiple of the noise.
const ISOLATED_INTERFERENCE: f64 = 2.0;
/// Interference that is measured beside the reports is rounded up by this ratio, and then kept while
/// it still covers the measurement closely. Otherwise any move would wake all.
const BACKGROUND_HEADROOM: f64 = 1.02;
const LARGE_NETWORK_HEADROOM: f64 = 1.05;

/// The receivers of a cell, in the order of `View::reported_w`.
const RELAY: usize = 0;
const ENB: usize = 1;
pub(super) const FIRST_PAIR: usize = 2;

/// Whether a rounded value may stay in place of a new one.
fn covers(held_w: f64, new_w: f64, headroom: f64) -> bool {
    (new_w <= held_w) & (held_w <= new_w * headroom * headroom)
}

impl Measurement {
    /// Whether all of it may stay, as it mostly does.
    fn covers(&self, new: &Self, headroom: f64) -> bool {
        let all_covered = |held: &[f64], new: &[f64]| {
            held.iter().zip(new).fold(true, |all, (&held, &new)| all & covers(held, new, headroom))
        };
        all_covered(&self.hop1_w, &new.hop1_w)
            & all_covered(&self.enb_w, &new.enb_w)
            & all_covered(&self.rx_w, &new.rx_w)
            & self.peers.iter().eq(&new.peers)
    }
}

impl View {
    /// Takes a measurement, unless it is misshapen.
    pub(crate) fn set_measurement(&mut self, new: &Measurement) {
        let (rbs, pairs) = (self.config.rbs, self.config.pairs);
        let headroom = match self.belief {
            Belief::Reported if self.config.is_in_large_network() => LARGE_NETWORK_HEADROOM,
            Belief::Reported => BACKGROUND_HEADROOM,
            _ => 1.0,
        };
        if self.measurement.as_ref().is_some_and(|held| held.covers(new, headroom))
            || !(is_list(&new.hop1_w, rbs)
                && is_list(&new.enb_w, rbs)
                && is_list(&new.rx_w, pairs * rbs))
        {
            return;
        }
        let held = self.measurement.get_or_insert_with(|| Measurement {
            hop1_w: vec![0.0; rbs],
            enb_w: vec![0.0; rbs],
            rx_w: vec![0.0; pairs * rbs],
            peers: Vec::new(),
        });
        if held.peers != new.peers {
            held.peers.clone_from(&new.peers);
            self.changed.fill(true);
        }
        let lists = [
            (&mut held.hop1_w, &new.hop1_w),
            (&mut held.enb_w, &new.enb_w),
            (&mut held.rx_w, &new.rx_w),
        ];
        for (held, new) in lists {
            for (held, new) in held.chunks_exact_mut(rbs).zip(new.chunks_exact(rbs)) {
                for ((held, &new), changed) in held.iter_mut().zip(new).zip(&mut self.changed) {
                    if !covers(*held, new, headroom) {
                        (*held, *changed) = (new * headroom, true);
                    }
                }
            }
        }
    }

    /// The peers whose reports cannot be relied on at the next update.
    pub(crate) fn peers_to_measure(&self) -> impl Iterator<Item = usize> {
        self.peers.untrusted_by_next_update(self.now).filter(|_| self.belief == Belief::Reported)
    }

    /// Drops a measurement that only stood in for reports, once they have all arrived.
    pub(super) fn drop_needless_measurement(&mut self) {
        let stands_in = self.belief == Belief::Reported
            && !self.config.has_strangers
            && self.measurement.as_ref().is_some_and(|held| !held.peers.is_empty());
        if stands_in && self.peers_to_measure().next().is_none() {
            self.measurement = None;
            self.changed.fill(true);
        }
    }

    /// Noise plus protected interference at a hop's receiver.
    pub(crate) fn floor_w(&self, hop: Hop, ue: usize, rb: usize) -> f64 {
        let ue = &self.problem.ues[ue];
        let interference_w = match hop {
            Hop::First => ue.interference_hop1_w[rb],
            Hop::Second => ue.interference_hop2_w[rb],
        };
        self.config.noise_w + interference_w * self.interference_factor(hop)
    }

    /// The factor 1 + Υ by which protection raises a hop's estimated interference.
    pub fn interference_factor(&self, hop: Hop) -> f64 {
        self.problem.protection.interference_factor(hop)
    }

    /// The estimated interference at the relay (Ī₁), without protection.
    pub(crate) fn hop1_interference_w(&self, rb: usize) -> f64 {
        self.hop1_interference_w[rb]
    }

    /// What one peer's reported powers put on the receivers of `ue`, without protection.
    #[inline]
    pub fn interference_from_w(&self, peer: usize, ue: usize, rb: usize) -> [f64; 2] {
        let receiver = ue.checked_sub(self.config.cues).map_or(ENB, |pair| FIRST_PAIR + pair);
        [RELAY, receiver].map(|receiver| self.reported_w[self.row(rb, receiver)][peer])
    }

    /// The part of `reported_w` for one receiver on one RB.
    #[inline]
    fn row(&self, rb: usize, receiver: usize) -> Range<usize> {
        let (peers, receivers) = (self.config.peers.len(), FIRST_PAIR + self.config.pairs);
        let start = (rb * receivers + receiver) * peers;
        start..start + peers
    }

    pub(super) fn refresh_interference(&mut self) {
        (0..self.config.rbs).filter(|&rb| self.changed[rb]).for_each(|rb| self.prefetch_rb(rb));
        for rb in 0..self.config.rbs {
            if self.changed[rb] {
                self.refresh_rb(rb);
            }
        }
    }

    /// Asks for the sums of `rb`, and for the gains that its news will be multiplied by.
    fn prefetch_rb(&self, rb: usize) {
        prefetch(&self.reported_w[self.row(rb, RELAY).start..self.row(rb + 1, RELAY).start]);
        for (peer, gains) in self.estimates.peers.iter().enumerate() {
            if self.peers.has_news(peer, rb)
                && let Owner::Ue(ue) = self.peer_rb(peer, rb).owner
            {
                prefetch(&gains.peer_ue_to_relay[usize::from(ue) * self.config.rbs + rb]);
                gains.peer_to_rx.iter().skip(rb).step_by(self.config.rbs).for_each(prefetch);
            }
        }
    }

    fn refresh_rb(&mut self, rb: usize) {
        let rbs = self.config.rbs;
        for peer in 0..self.config.peers.len() {
            if self.peers.take_news(peer, rb) {
                self.work_out_reported(peer, rb);
            }
        }
        let hop1_w = self.total_w(|air| air.hop1_w[rb], self.row(rb, RELAY));
        let enb_w = self.total_w(|air| air.enb_w[rb], self.row(rb, ENB));
        self.hop1_interference_w[rb] = hop1_w;
        for ue in 0..self.config.ues() {
            let hop2_w = ue.checked_sub(self.config.cues).map_or(enb_w, |pair| {
                self.total_w(|air| air.rx_w[pair * rbs + rb], self.row(rb, FIRST_PAIR + pair))
            });
            let both = if self.merges_hops { hop1_w.max(hop2_w) } else { 0.0 };
            self.problem.ues[ue].interference_hop1_w[rb] = hop1_w.max(both);
            self.problem.ues[ue].interference_hop2_w[rb] = hop2_w.max(both);
        }
    }

    fn work_out_reported(&mut self, peer: usize, rb: usize) {
        for receiver in 0..FIRST_PAIR + self.config.pairs {
            let index = self.row(rb, receiver).start + peer;
            self.reported_w[index] = match receiver {
                RELAY => self.at_relay_w(peer, rb),
                ENB => self.at_enb_w(peer, rb),
                _ => self.at_pair_w(peer, receiver - FIRST_PAIR, rb),
            };
        }
    }

    fn total_w(&self, measured: impl Fn(&Measurement) -> f64, row: Range<usize>) -> f64 {
        let measured_w = self.measurement.as_ref().map_or(0.0, measured);
        match self.belief {
            Belief::Constant => ISOLATED_INTERFERENCE * self.config.noise_w,
            Belief::Measured => measured_w,
            Belief::Reported => {
                let included = self.measurement.as_ref().map_or(&[][..], |held| &held.peers);
                if included.is_empty() {
                    return measured_w + self.reported_w[row].iter().sum::<f64>();
                }
                let reported = self.reported_w[row].iter().enumerate();
                let others = reported.filter(|(peer, _)| !included.contains(peer));
                measured_w + others.map(|(_, watts)| watts).sum::<f64>()
            }
        }
    }

    fn at_relay_w(&self, peer: usize, rb: usize) -> f64 {
        let (report, rbs) = (self.peer_rb(peer, rb), self.config.rbs);
        let gains = &self.estimates.peers[peer].peer_ue_to_relay;
        match report.owner {
            Owner::Idle => 0.0,
            Owner::Ue(ue) => report.ue_power_w * gains[usize::from(ue) * rbs + rb],
            // Whoever it is, it keeps the threshold.
            Owner::Undisclosed => {
                (report.ue_power_w * largest(gains, rbs, rb)).min(self.config.threshold_w)
            }
        }
    }

    fn at_pair_w(&self, peer: usize, pair: usize, rb: usize) -> f64 {
        let report = self.peer_rb(peer, rb);
        let gain = self.estimates.peers[peer].peer_to_rx[pair * self.config.rbs + rb];
        match report.owner {
            Owner::Undisclosed => (report.relay_power_w * gain).min(self.config.threshold_w),
            _ => report.relay_power_w * gain,
        }
    }

    /// The peer states this itself, unless it may lack the gain or its report cannot carry it.
    fn at_enb_w(&self, peer: usize, rb: usize) -> f64 {
        let (report, sender) = (self.peer_rb(peer, rb), self.config.peers[peer]);
        match report.owner {
            Owner::Idle | Owner::Ue(_) if self.config.cross_gains == CrossGains::Given => {
                report.enb_w
            }
            // Relays of one eNB take turns to forward CUEs.
            Owner::Ue(ue) if usize::from(ue) < sender.cues && sender.enb == self.config.enb => 0.0,
            _ => report.relay_power_w * self.estimates.peers[peer].peer_to_enb[rb],
        }
    }
}
