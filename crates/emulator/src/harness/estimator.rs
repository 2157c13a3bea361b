//! Turns the true channel into what a relay may know of it.

use rand::RngExt;
use rand_distr::StandardNormal;
use twohop_input::{Decibels, Time};
use twohop_node::{CrossGains, Estimates, Measurement, PeerGains};
use twohop_radio::{Channel, Key, Node, RelayShape};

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

    /// What a relay is told of the links with an end in its cell. If cross gains are reported, those
    /// that leave the cell are withheld.
    pub(super) fn estimates(
        &self,
        channel: &Channel,
        relay: &RelayShape,
        peers: &[u32],
    ) -> Estimates {
        let (me, rbs) = (Node::Relay(relay.id), channel.shape().rbs());
        let is_own = |from: Node, to: Node| match (from, to) {
            (Node::Relay(id), Node::Enb(enb)) => channel.shape().relays()[id as usize].enb == enb,
            _ => from.relay() == to.relay(),
        };
        let hides_outgoing = self.settings.cross_gains == CrossGains::Reported;
        let estimator_of = |from: Node, to: Node| {
            let (own, is_outgoing) = (is_own(from, to), from.relay() == me.relay());
            let is_hidden = hides_outgoing && is_outgoing && !own;
            let key = self.key.with(from.key()).with(to.key());
            move |truth, rb: usize| if is_hidden { 0.0 } else { self.gain(truth, key, rb, own) }
        };
        let table = |links: &mut dyn Iterator<Item = (Node, Node)>| -> Vec<f64> {
            let links = Vec::from_iter(links);
            let mut gains = Vec::with_capacity(links.len() * rbs);
            // In a loop of their own, the look-ups wait for the memory side by side.
            links.iter().for_each(|&(from, to)| gains.extend(channel.gains(from, to)));
            for (gains, &(from, to)) in gains.chunks_exact_mut(rbs).zip(&links) {
                let estimate = estimator_of(from, to);
                gains.iter_mut().enumerate().for_each(|(rb, gain)| *gain = estimate(*gain, rb));
            }
            gains
        };
        // No error can make a gain under this share of the largest seem the largest.
        let contends =
            (1.0 - self.settings.error.fraction()) / (1.0 + self.settings.error.fraction());
        let references = |from| {
            (0..rbs).map(move |rb| {
                let gains = channel.most_exposed_to(from, rb, contends).into_iter();
                gains.map(|(to, gain)| estimator_of(from, to)(gain, rb)).fold(0.0, f64::max)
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
            gains.peer_to_enb = table(&mut [(it, Node::Enb(relay.enb))].into_iter());
            gains
        };
        let mut estimates = Estimates::default();
        estimates.gain_hop1 = table(&mut sources(*relay).map(|ue| (ue, me)));
        estimates.gain_hop2 = table(&mut (0..relay.ues()).map(|ue| (me, relay.destination(ue))));
        estimates.reference_hop1 = sources(*relay).flat_map(references).collect();
        estimates.reference_hop2 = references(me).collect();
        estimates.peers = peers.iter().map(of_peer).collect();
        estimates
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

    #[inline(always)]
    fn gain(&self, truth: f64, link: Key, rb: usize, own: bool) -> f64 {
        let error = self.settings.error.fraction();
        if error == 0.0 || truth == 0.0 || (own && !self.settings.own_links) {
            return truth;
        }
        let xi = self.settings.distribution.draw(&mut link.with(rb as u64).short_stream());
        // A weaker own link is the harmful case; the random distributions are symmetric.
        truth / (1.0 + if own { -xi } else { xi } * error)
    }
}
