//! Turns the true channel into what a relay may know of it.

use rand::RngExt;
use rand_distr::StandardNormal;
use twohop_input::{Decibels, Time};
use twohop_node::{CrossGains, Estimates, Measurement, PeerGains};
use twohop_radio::{Channel, Key, Node};
use twohop_slices::parallel;

use crate::EstimationSettings;

/// Injects errors: true = estimate · (1 + ξ · error). Within one round of estimation, a link has
/// the same ξ for everyone who estimates it.
pub(super) struct Estimator {
    pub(super) settings: EstimationSettings,
    key: Key,
    noise_key: Key,
}

impl Estimator {
    pub(super) fn new(settings: &EstimationSettings, seed: u64) -> Self {
        Self {
            settings: settings.clone(),
            key: Key::new(seed, "estimation"),
            noise_key: Key::new(seed, "measurement noise"),
        }
    }

    /// Starts a new round, with new errors.
    pub(super) fn renew(&mut self) {
        self.key = self.key.with(1);
    }

    /// What a relay is told of the links with an end in its cell.
    pub(super) fn estimates(&self, channel: &Channel, relay: u32, peers: &[u32]) -> Estimates {
        let mut estimates = self.of_own_cell(channel, relay, peers);
        for (gains, &peer) in estimates.peers.iter_mut().zip(peers) {
            set_incoming(gains, self.outgoing(channel, peer, relay));
        }
        self.withhold(channel, relay, peers, &mut estimates);
        estimates
    }

    /// [`Self::estimates`] for every relay, in half the time: a link between two cells is estimated
    /// once, where its gains are at hand, and copied to the other end.
    pub(super) fn all_estimates(&self, channel: &Channel, peers: &[Vec<u32>]) -> Vec<Estimates> {
        let of_own_cell = |relay: usize| self.of_own_cell(channel, relay as u32, &peers[relay]);
        let mut all = parallel::map(peers.len(), 1, of_own_cell);
        let incoming = parallel::map(peers.len(), 1, |relay| {
            let from = |&peer: &u32| {
                let place = peers[peer as usize].partition_point(|&it| it < relay as u32);
                all[peer as usize].peers[place].clone()
            };
            Vec::from_iter(peers[relay].iter().map(from))
        });
        for (relay, (estimates, incoming)) in (0..).zip(all.iter_mut().zip(incoming)) {
            estimates.peers.iter_mut().zip(incoming).for_each(|(to, from)| set_incoming(to, from));
            self.withhold(channel, relay, &peers[relay as usize], estimates);
        }
        all
    }

    /// All but the links that come from other cells.
    fn of_own_cell(&self, channel: &Channel, relay: u32, peers: &[u32]) -> Estimates {
        let (me, shape) = (Node::Relay(relay), channel.shape().relays()[relay as usize]);
        let mut estimates = Estimates::default();
        estimates.gain_hop1 = self.table(channel, shape.ues(), &|ue| (shape.source(ue), me));
        estimates.gain_hop2 = self.table(channel, shape.ues(), &|ue| (me, shape.destination(ue)));
        for ue in 0..shape.ues() {
            self.add_references(channel, shape.source(ue), &mut estimates.reference_hop1);
        }
        self.add_references(channel, me, &mut estimates.reference_hop2);
        estimates.peers = peers.iter().map(|&peer| self.outgoing(channel, relay, peer)).collect();
        estimates
    }

    /// The links from a relay's cell to a peer's.
    fn outgoing(&self, channel: &Channel, relay: u32, peer: u32) -> PeerGains {
        let [own, other] = [relay, peer].map(|id| channel.shape().relays()[id as usize]);
        let (me, mut gains) = (Node::Relay(relay), PeerGains::default());
        gains.ue_to_peer =
            self.table(channel, own.ues(), &|ue| (own.source(ue), Node::Relay(peer)));
        gains.relay_to_peer_rx =
            self.table(channel, other.pairs, &|pair| (me, Node::PairRx(peer, pair as u16)));
        gains.relay_to_peer_enb = self.table(channel, 1, &|_| (me, Node::Enb(other.enb)));
        gains
    }

    /// The estimates of `count` links, by link and RB.
    fn table(
        &self,
        channel: &Channel,
        count: usize,
        ends: &dyn Fn(usize) -> (Node, Node),
    ) -> Vec<f64> {
        let rbs = channel.shape().rbs();
        let mut gains = Vec::with_capacity(count * rbs);
        for (from, to) in (0..count).map(ends) {
            let estimate = self.of_link(channel, from, to);
            gains.extend(channel.gains(from, to).enumerate().map(|(rb, gain)| estimate(gain, rb)));
        }
        gains
    }

    /// Adds, for each RB, the largest estimate of a gain from `from` to a protected receiver.
    fn add_references(&self, channel: &Channel, from: Node, references: &mut Vec<f64>) {
        // No error can make a gain under this share of the largest seem the largest.
        let error = self.settings.error.fraction();
        let (contends, mut exposed) = ((1.0 - error) / (1.0 + error), Vec::new());
        references.extend((0..channel.shape().rbs()).map(|rb| {
            channel.most_exposed_to(from, rb, contends, &mut exposed);
            let estimate = |&(to, gain): &(Node, f64)| self.of_link(channel, from, to)(gain, rb);
            exposed.iter().map(estimate).fold(0.0, f64::max)
        }));
    }

    /// If cross gains are reported, a relay is not told those that leave its cell. Its own eNB
    /// belongs to the cell.
    fn withhold(&self, channel: &Channel, relay: u32, peers: &[u32], estimates: &mut Estimates) {
        if self.settings.cross_gains != CrossGains::Reported {
            return;
        }
        estimates.reference_hop1.fill(0.0);
        estimates.reference_hop2.fill(0.0);
        let enb = |relay: u32| channel.shape().relays()[relay as usize].enb;
        for (gains, &peer) in estimates.peers.iter_mut().zip(peers) {
            gains.ue_to_peer.fill(0.0);
            gains.relay_to_peer_rx.fill(0.0);
            if enb(peer) != enb(relay) {
                gains.relay_to_peer_enb.fill(0.0);
            }
        }
    }

    /// Turns true interference into measured interference. The error lasts for a round of
    /// estimation, and the log-normal noise for this sample alone.
    pub(super) fn add_measurement_error(
        &self,
        relay: u32,
        now: Time,
        measurement: &mut Measurement,
    ) {
        let relay = Node::Relay(relay).key();
        let mut errors = self.key.with(relay).stream();
        let mut noise = self.noise_key.with(relay).with(now.as_nanos()).stream();
        let deviation_db = self.settings.measurement_noise.db();
        let Measurement { hop1_w, enb_w, rx_w, .. } = measurement;
        let (distribution, error) = (self.settings.distribution, self.settings.error.fraction());
        for list in [hop1_w, enb_w, rx_w] {
            list.iter_mut()
                .for_each(|watts| *watts /= 1.0 + distribution.draw(&mut errors) * error);
            if deviation_db > 0.0 {
                for watts in list {
                    let noise_db = deviation_db * noise.sample::<f64, _>(StandardNormal);
                    *watts *= Decibels::from_db(noise_db).linear();
                }
            }
        }
    }

    /// Turns a link's true gain on an RB into its estimate.
    #[inline(always)]
    fn of_link(&self, channel: &Channel, from: Node, to: Node) -> impl Fn(f64, usize) -> f64 {
        let is_own = match (from, to) {
            (Node::Relay(id), Node::Enb(enb)) => channel.shape().relays()[id as usize].enb == enb,
            _ => from.relay() == to.relay(),
        };
        let EstimationSettings { error, distribution, own_links, .. } = self.settings;
        // A weaker own link is the harmful case; the random distributions are symmetric.
        let error = match (is_own, own_links) {
            (false, _) => error.fraction(),
            (true, true) => -error.fraction(),
            (true, false) => 0.0,
        };
        let link = self.key.with(from.key()).with(to.key());
        #[inline(always)]
        move |truth, rb| {
            if error == 0.0 || truth == 0.0 {
                return truth;
            }
            truth / (1.0 + distribution.draw(&mut link.with(rb as u64).short_stream()) * error)
        }
    }
}

/// Takes what a peer's cell sends to a relay's as that relay's incoming gains.
fn set_incoming(gains: &mut PeerGains, of_peer: PeerGains) {
    gains.peer_ue_to_relay = of_peer.ue_to_peer;
    gains.peer_to_rx = of_peer.relay_to_peer_rx;
    gains.peer_to_enb = of_peer.relay_to_peer_enb;
}

#[cfg(test)]
mod tests {
    use twohop_radio::Network;

    use super::*;
    use crate::Scenario;
    use crate::harness::neighbours;

    #[test]
    fn estimates_made_together_are_those_made_alone() {
        let mut scenario = Scenario::default();
        scenario.network.cells = 3;
        let channel = Network::build(&scenario.network, &scenario.radio, 1).unwrap().channel;
        let peers = neighbours::choose(&channel, 4);
        for cross_gains in [CrossGains::Given, CrossGains::Reported] {
            scenario.estimation.cross_gains = cross_gains;
            let estimator = Estimator::new(&scenario.estimation, 1);
            let alone =
                (0..).zip(&peers).map(|(relay, peers)| estimator.estimates(&channel, relay, peers));
            assert!(alone.eq(estimator.all_estimates(&channel, &peers)));
        }
    }
}
