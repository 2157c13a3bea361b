//! The interference that a relay's receivers pick up on the air.

use std::sync::Arc;

use twohop_node::Measurement;
use twohop_radio::{Allocation, Channel, Interference, Node, RelayShape, Transmission};
use twohop_slices::prefetch;

/// Measures for one relay: all that is on the air, less the part that it knows otherwise.
pub(super) struct Meter {
    relay: RelayShape,
    /// First the relay itself, which its eNB hears while it serves a pair. Then the peers whose
    /// reports it uses, in its order. Each has its count of moves when it was last summed.
    known: Vec<(RelayShape, Option<u64>)>,
    /// The last one, with the peers that were included then, and so left out of the sum. By the
    /// next, its relay is usually done with it, and it can be written over.
    measurement: Arc<Measurement>,
    /// By known relay and RB.
    terms: Vec<Term>,
    /// True gains, copied out since they are needed at every sample. For each of `terms`: from its
    /// UE to the measuring relay, and from its relay to the measuring one's eNB and D2D receivers.
    gains: Vec<f64>,
    /// What they put on those receivers, by RB.
    known_w: Vec<f64>,
}

/// One transmission as it stands in the sum.
#[derive(Clone, Copy, Default)]
struct Term {
    /// The UE that its gains hold for.
    ue: Option<u16>,
    powers_w: [f64; 2],
}

impl Meter {
    pub(super) fn new(channel: &Channel, relay: RelayShape, peers: &[u32]) -> Self {
        let peers = peers.iter().map(|&peer| channel.shape().relays()[peer as usize]);
        let known = Vec::from_iter([relay].into_iter().chain(peers).map(|relay| (relay, None)));
        let (rbs, width) = (channel.shape().rbs(), 2 + relay.pairs);
        let terms = vec![Term::default(); known.len() * rbs];
        let (gains, known_w) = (vec![0.0; terms.len() * width], vec![0.0; rbs * width]);
        Self { relay, known, measurement: Arc::default(), terms, gains, known_w }
    }

    /// Leaves out every peer but those at the `included` indices. `moves` counts the changes of each
    /// relay's allocation.
    pub(super) fn measure(
        &mut self,
        (channel, allocation, interference): (&Channel, &Allocation, &Interference),
        moves: &[u64],
        included: &[usize],
    ) -> &mut Arc<Measurement> {
        prefetch(&self.known[..]);
        prefetch(&self.known_w[..]);
        self.measurement.prefetch();
        let has_moved = |(it, then): &(RelayShape, _)| *then != Some(moves[it.id as usize]);
        // Taking a term back leaves rounding behind, which only pooling's own error dwarfs.
        let starts_afresh = !channel.pools() && self.known.iter().any(has_moved);
        if starts_afresh || !self.measurement.peers.iter().eq(included) {
            self.known.iter_mut().for_each(|(_, then)| *then = None);
            self.terms.iter_mut().for_each(|term| term.powers_w = [0.0; 2]);
            self.known_w.fill(0.0);
        }
        for index in 0..self.known.len() {
            let (relay, then) = &mut self.known[index];
            let (relay, moves) = (relay.id as usize, moves[relay.id as usize]);
            let is_included = index.checked_sub(1).is_some_and(|peer| included.contains(&peer));
            if then.replace(moves) != Some(moves) && !is_included {
                self.follow(channel, index, allocation.of(relay));
            }
        }

        let (shape, width) = (channel.shape(), 2 + self.relay.pairs);
        let Measurement { hop1_w, enb_w, rx_w, peers, .. } = Arc::make_mut(&mut self.measurement);
        let rbs = shape.rbs();
        for (list, rows) in [(&mut *hop1_w, 1), (&mut *enb_w, 1), (&mut *rx_w, self.relay.pairs)] {
            list.resize(rows * rbs, 0.0);
        }
        for (rb, known_w) in self.known_w.chunks_exact(width).enumerate() {
            let (at_relay_w, at_enb_w, at_pairs_w) = interference.in_cell(shape, &self.relay, rb);
            hop1_w[rb] = (at_relay_w - known_w[0]).max(0.0);
            enb_w[rb] = (at_enb_w - known_w[1]).max(0.0);
            for (pair, (all_w, known_w)) in at_pairs_w.iter().zip(&known_w[2..]).enumerate() {
                rx_w[pair * rbs + rb] = (all_w - known_w).max(0.0);
            }
        }
        peers.splice(.., included.iter().copied());
        &mut self.measurement
    }

    /// The last measurement.
    pub(super) fn last(&self) -> Arc<Measurement> {
        Arc::clone(&self.measurement)
    }

    /// Brings the terms of one known relay up to what it has on the air.
    fn follow(&mut self, channel: &Channel, index: usize, on_air: &[Transmission]) {
        let (first, width) = (index * on_air.len(), 2 + self.relay.pairs);
        prefetch(&self.terms[first..][..on_air.len()]);
        prefetch(&self.gains[first * width..][..on_air.len() * width]);
        for (rb, (on, term)) in on_air.iter().zip(&mut self.terms[first..]).enumerate() {
            let powers_w = on.ue.map_or([0.0; 2], |_| [on.ue_power_w, on.relay_power_w]);
            let new_ue = on.ue.filter(|&ue| term.ue != Some(ue));
            if new_ue.is_none() && term.powers_w == powers_w {
                continue;
            }
            let gains = &mut self.gains[(first + rb) * width..][..width];
            let sums_w = &mut self.known_w[rb * width..][..width];
            add(sums_w, term.powers_w.map(|power_w| -power_w), gains);
            if let Some(ue) = new_ue {
                look_up(channel, [&self.known[index].0, &self.relay], ue.into(), rb, gains);
            }
            add(sums_w, powers_w, gains);
            *term = Term { ue: new_ue.or(term.ue), powers_w };
        }
    }
}

fn add(sums_w: &mut [f64], [ue_power_w, relay_power_w]: [f64; 2], gains: &[f64]) {
    sums_w[0] += ue_power_w * gains[0];
    for (sum_w, gain) in sums_w[1..].iter_mut().zip(&gains[1..]) {
        *sum_w += relay_power_w * gain;
    }
}

/// The gains through which `sender`, while it serves `ue`, disturbs the receivers of `victim`.
fn look_up(
    channel: &Channel,
    [sender, victim]: [&RelayShape; 2],
    ue: usize,
    rb: usize,
    gains: &mut [f64],
) {
    let receivers = [Node::Enb(victim.enb)].into_iter().chain(victim.pair_receivers());
    let second_hop = receivers.map(|to| (Node::Relay(sender.id), to));
    let links = [(sender.source(ue), Node::Relay(victim.id))].into_iter().chain(second_hop);
    for (gain, (from, to)) in gains.iter_mut().zip(links) {
        // A signal within one cell, or at its own destination, is no interference.
        let is_signal = from.relay() == to.relay() || to == sender.destination(ue);
        *gain = if is_signal { 0.0 } else { channel.gain(from, to, rb) };
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use twohop_radio::{Key, Network};

    use super::*;
    use crate::Scenario;

    #[test]
    fn following_the_moves_gives_what_a_new_meter_measures() {
        let Scenario { mut network, mut radio, .. } = Scenario::default();
        (network.cells, radio.couplings) = (4, 8);
        let channel = Network::build(&network, &radio, 1).unwrap().channel;
        assert!(channel.pools());
        let new_meter = || Meter::new(&channel, channel.shape().relays()[0], &[1, 2, 4]);
        let (mut meter, mut stream) = (new_meter(), Key::new(1, "test").stream());
        let (mut allocation, mut moves) = (Allocation::silent(channel.shape()), [0; 12]);
        for step in 0..400 {
            let (relay, rb) = (stream.random_range(0..6), stream.random_range(0..2));
            let ue = stream.random_range(0..4_u16).checked_sub(1).map(|ue| 3 * ue);
            let (ue_power_w, relay_power_w) = stream.random();
            allocation.of_mut(relay)[rb] = Transmission { ue, ue_power_w, relay_power_w };
            moves[relay] += 1;
            let air = (&channel, &allocation, &channel.interference(&allocation));
            let included = if step / 100 % 2 == 0 { vec![] } else { vec![1] };
            let [followed, fresh] = [&mut meter, &mut new_meter()].map(|meter| {
                let measured = meter.measure(air, &moves, &included);
                [&measured.hop1_w[..], &measured.enb_w, &measured.rx_w].concat()
            });
            let errors = followed.iter().zip(fresh).map(|(a, b)| (a - b).abs());
            assert!(errors.fold(0.0, f64::max) < 1e-4 * radio.noise_w(), "at step {step}");
        }
    }
}
