//! The interference that an allocation causes: the sums in equations (1) to (3) of Hasan et al.

use twohop_slices::parallel;

use crate::channel::RELAYS_PER_TASK;
use crate::{Allocation, Channel, Node, RelayShape, Shape, Transmission};

/// The interference at every receiver on every RB, without noise.
#[derive(Clone, Debug, PartialEq)]
pub struct Interference(Vec<OnRb>);

#[derive(Clone, Debug, Default, PartialEq)]
struct OnRb {
    /// What each relay was doing when this was summed.
    causes: Vec<Transmission>,
    /// By receiver: through the couplings that are kept, and with the pooled ones added.
    kept_w: Vec<f64>,
    total_w: Vec<f64>,
}

impl Interference {
    /// Makes the next [`Channel::update_interference`] sum everything again, as new gains require.
    #[doc(hidden)]
    pub fn forget_gains(&mut self) {
        self.0.iter_mut().for_each(|sums| sums.causes.clear());
    }

    /// In watts. A relay hears other relays' UEs, and a D2D receiver other relays. An eNB hears
    /// relays of other eNBs, and those of its own that serve a pair on this RB.
    #[inline]
    pub fn at(&self, shape: &Shape, receiver: Node, rb: usize) -> f64 {
        self.at_index(shape.receiver_index(receiver), rb)
    }

    #[inline]
    pub(crate) fn at_index(&self, receiver: Option<usize>, rb: usize) -> f64 {
        receiver.map_or(0.0, |index| self.0[rb].total_w[index])
    }

    /// [`Self::at`] a relay, at its eNB, and at each of its D2D receivers.
    #[doc(hidden)]
    #[inline]
    pub fn in_cell(&self, shape: &Shape, relay: &RelayShape, rb: usize) -> (f64, f64, &[f64]) {
        let (total_w, enb) = (&self.0[rb].total_w, shape.enb_index(relay.enb));
        (total_w[relay.id as usize], total_w[enb], &total_w[relay.receiver_range()])
    }
}

impl Channel {
    /// Sums the interference that an allocation causes, on the current rayon pool.
    pub fn interference(&self, allocation: &Allocation) -> Interference {
        let mut interference = Interference(vec![OnRb::default(); self.shape.rbs()]);
        self.update_interference(&mut interference, allocation);
        interference
    }

    /// Brings interference that was summed on these same gains up to date with a new allocation.
    /// In a large network, that costs in proportion to what has changed.
    pub fn update_interference(&self, interference: &mut Interference, allocation: &Allocation) {
        let sums = &mut interference.0;
        if self.shape.relays().len() < RELAYS_PER_TASK {
            return self.update_band(0, sums, allocation);
        }
        let width = sums.len().div_ceil(parallel::threads());
        parallel::for_each_chunk(sums, width, |rb, band| self.update_band(rb, band, allocation));
    }

    /// Updates the RBs from `first` on. It goes relay by relay, since that is how the gains lie.
    fn update_band(&self, first: usize, band: &mut [OnRb], allocation: &Allocation) {
        let relays = self.shape.relays();
        let mut outdated = Vec::with_capacity(band.len());
        for (rb, sums) in (first..).zip(band) {
            let causes = (0..relays.len()).map(|relay| &allocation.of(relay)[rb]);
            let unchanged = causes.zip(&sums.causes).filter(|(new, old)| new == old).count();
            if unchanged == relays.len() {
                continue;
            }
            // Taking a term back leaves rounding behind, which only pooling's own error dwarfs.
            if !self.pools() || 2 * unchanged < relays.len() {
                sums.causes.clear();
                sums.causes.resize(relays.len(), Transmission::default());
                sums.kept_w.clear();
                sums.kept_w.resize(self.shape.receivers().len(), 0.0);
            }
            outdated.push((rb, sums));
        }
        for (index, relay) in relays.iter().enumerate() {
            for (rb, sums) in &mut outdated {
                let new = allocation.of(index)[*rb];
                if sums.causes[index] != new {
                    let old = std::mem::replace(&mut sums.causes[index], new);
                    self.replace(relay, *rb, [old, new], &mut sums.kept_w);
                }
            }
        }
        outdated.into_iter().for_each(|(_, sums)| self.add_pooled(sums));
    }

    /// Takes what `old` puts on the receivers out of `heard_w`, and adds what `new` does.
    fn replace(
        &self,
        relay: &RelayShape,
        rb: usize,
        [old, new]: [Transmission; 2],
        heard_w: &mut [f64],
    ) {
        let mut add_first_hop = |ue: Option<u16>, power_w: f64| {
            // Within one subframe, only one of the hops has any power.
            let Some(ue) = ue.filter(|_| power_w != 0.0) else { return };
            let own_w = heard_w[relay.id as usize];
            let couplings = self.couplings(relay.source(ue.into()), rb);
            couplings.for_each(|(receiver, gain)| heard_w[receiver] += power_w * gain);
            // A signal at its own destination is no interference.
            heard_w[relay.id as usize] = own_w;
        };
        if old.ue == new.ue {
            add_first_hop(new.ue, new.ue_power_w - old.ue_power_w);
        } else {
            add_first_hop(old.ue, -old.ue_power_w);
            add_first_hop(new.ue, new.ue_power_w);
        }

        // The change in what the relay sends to its UEs from `first` on.
        let change_w = |first: usize| {
            let counts = |on: &Transmission| on.ue.is_some_and(|ue| usize::from(ue) >= first);
            let [old_w, new_w] =
                [old, new].map(|on| if counts(&on) { on.relay_power_w } else { 0.0 });
            new_w - old_w
        };
        let (all_w, to_pairs_w) = (change_w(0), change_w(relay.cues));
        if all_w == 0.0 && to_pairs_w == 0.0 {
            return;
        }
        let (pairs, enb) = (relay.receiver_range(), self.shape.enb_index(relay.enb));
        self.couplings(Node::Relay(relay.id), rb).for_each(|(receiver, gain)| {
            if receiver == enb {
                heard_w[receiver] += to_pairs_w * gain;
            } else if receiver.wrapping_sub(pairs.start) >= relay.pairs {
                heard_w[receiver] += all_w * gain;
            }
        });
    }

    fn add_pooled(&self, sums: &mut OnRb) {
        let relays = self.shape.relays().len();
        sums.total_w.clone_from(&sums.kept_w);
        if self.pools() {
            let in_use = sums.causes.iter().filter(|on| on.ue.is_some());
            let ue_power_w: f64 = in_use.clone().map(|on| on.ue_power_w).sum();
            let relay_power_w: f64 = in_use.map(|on| on.relay_power_w).sum();
            let mean_w = [ue_power_w, relay_power_w].map(|sum_w| sum_w / relays as f64);
            let (at_relays, at_others) = sums.total_w.split_at_mut(relays);
            let (to_relays, to_others) = self.pooled.split_at(relays);
            for (hop, (totals_w, gains)) in
                [(at_relays, to_relays), (at_others, to_others)].into_iter().enumerate()
            {
                for (total_w, gain) in totals_w.iter_mut().zip(gains) {
                    *total_w = total_w.max(0.0) + gain * mean_w[hop];
                }
            }
        }
    }
}
