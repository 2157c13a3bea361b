//! Turns the true channel into what a relay may know of it.

use rand::RngExt;
use rand_distr::StandardNormal;
use twohop_node::{Estimates, Measurement, PeerGains};
use twohop_radio::{Channel, Key, Node, RelayShape, Stream};

use crate::{ErrorDistribution, EstimationSettings};

/// Injects errors: true = estimate · (1 + ξ · error). Within one round of estimation, a link has
/// the same ξ for everyone who estimates it.
pub(super) struct Estimator {
    pub(super) settings: EstimationSettings,
    key: Key,
}

impl Estimator {
    pub(super) fn new(settings: &EstimationSettings, seed: u64) -> Self {
        Self { settings: settings.clone(), key: Key::new(seed, "estimation") }
    }

    /// Starts a new round, with new errors.
    pub(super) fn renew(&mut self) {
        self.key = self.key.with(1);
    }

    pub(super) fn estimates(
        &self,
        channel: &Channel,
        relay: &RelayShape,
        peers: &[u32],
    ) -> Estimates {
        let (me, rbs) = (Node::Relay(relay.id), channel.shape().rbs());
        let table = |links: &mut dyn Iterator<Item = (Node, Node)>| -> Vec<f64> {
            let entries = links.flat_map(|(from, to)| (0..rbs).map(move |rb| (from, to, rb)));
            let estimate = |(from, to, rb)| {
                let own = matches!((from, to), (Node::Relay(_), Node::Enb(enb)) if from == me && enb == relay.enb)
                    || from.relay() == to.relay();
                self.gain(channel.gain(from, to, rb), (from, to, rb), own)
            };
            entries.map(estimate).collect()
        };
        let largest = |from| {
            (0..rbs).map(move |rb| {
                let gains = channel.protected_from(from, rb);
                gains.map(|(to, gain)| self.gain(gain, (from, to, rb), false)).fold(0.0, f64::max)
            })
        };
        let sources = |of: RelayShape| (0..of.ues()).map(move |ue| of.source(ue));
        let of_peer = |&id: &u32| {
            let (peer, it) = (channel.shape().relays()[id as usize], Node::Relay(id));
            let mut gains = PeerGains::default();
            gains.ue_to_peer = table(&mut sources(*relay).map(|ue| (ue, it)));
            gains.relay_to_peer_rx = table(&mut peer.pair_receivers().map(|rx| (me, rx)));
            gains.relay_to_peer_enb = table(&mut [(me, Node::Enb(peer.enb))].into_iter());
            gains.peer_ue_to_relay = table(&mut sources(peer).map(|ue| (ue, me)));
            gains.peer_to_rx = table(&mut relay.pair_receivers().map(|rx| (it, rx)));
            gains
        };
        let mut estimates = Estimates::default();
        estimates.gain_hop1 = table(&mut sources(*relay).map(|ue| (ue, me)));
        estimates.gain_hop2 = table(&mut (0..relay.ues()).map(|ue| (me, relay.destination(ue))));
        estimates.reference_hop1 = sources(*relay).flat_map(largest).collect();
        estimates.reference_hop2 = largest(me).collect();
        estimates.peers = peers.iter().map(of_peer).collect();
        estimates
    }

    /// Turns true interference into measured interference.
    pub(super) fn blur(&self, relay: u32, measurement: &mut Measurement) {
        let mut stream = self.key.with(Node::Relay(relay).key()).stream();
        let Measurement { hop1_w, enb_w, rx_w, .. } = measurement;
        for watts in hop1_w.iter_mut().chain(enb_w).chain(rx_w) {
            *watts /= 1.0 + self.draw(&mut stream) * self.settings.error.fraction();
        }
    }

    fn gain(&self, truth: f64, (from, to, rb): (Node, Node, usize), own: bool) -> f64 {
        let error = self.settings.error.fraction();
        if error == 0.0 || (own && !self.settings.own_links) {
            return truth;
        }
        let xi = self.draw(&mut self.key.with(from.key()).with(to.key()).with(rb as u64).stream());
        // A weaker own link is the harmful case; the random distributions are symmetric.
        truth / (1.0 + if own { -xi } else { xi } * error)
    }

    fn draw(&self, stream: &mut Stream) -> f64 {
        match self.settings.distribution {
            ErrorDistribution::Uniform => stream.random_range(-1.0..=1.0),
            ErrorDistribution::Gaussian => loop {
                let xi = 0.5 * stream.sample::<f64, _>(StandardNormal);
                if xi.abs() <= 1.0 {
                    break xi;
                }
            },
            ErrorDistribution::Worst => 1.0,
        }
    }
}
