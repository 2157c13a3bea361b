//! The interference thresholds that an allocation breaks on the true channel.

use crate::{Allocation, Channel, Node, Transmission};

/// Powers set exactly at a threshold may exceed it by rounding.
const THRESHOLD_TOLERANCE: f64 = 1e-9;

impl Channel {
    /// Counts the relay–RB–hop triples that put more than `threshold_w` on a protected receiver.
    pub fn threshold_violations(&self, allocation: &Allocation, threshold_w: f64) -> usize {
        let of_relay =
            |relay| ThresholdCheck::default().violations(self, relay, allocation, threshold_w);
        (0..self.shape.relays().len()).map(of_relay).sum()
    }
}

/// Counts one relay's broken thresholds again and again. It searches the channel for a reference
/// gain only when an RB's owner has changed.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct ThresholdCheck {
    /// By RB: the last owner, and the largest gain to a protected receiver on each hop.
    reference_gains: Vec<Option<(usize, [f64; 2])>>,
}

impl ThresholdCheck {
    /// Must follow every change of the channel.
    pub fn forget_gains(&mut self) {
        self.reference_gains.clear();
    }

    /// [`Channel::threshold_violations`] for one relay, always the same.
    pub fn violations(
        &mut self,
        channel: &Channel,
        relay: usize,
        allocation: &Allocation,
        threshold_w: f64,
    ) -> usize {
        let (shape, limit_w) =
            (&channel.shape.relays()[relay], threshold_w * (1.0 + THRESHOLD_TOLERANCE));
        self.reference_gains.resize(channel.shape.rbs(), None);
        let mut exposed = Vec::new();
        let on_rb = |(rb, ue, on): (usize, usize, &Transmission)| {
            let mut largest = |from| {
                channel.most_exposed_to(from, rb, 1.0, &mut exposed);
                exposed.last().map_or(0.0, |it| it.1)
            };
            let known = &mut self.reference_gains[rb];
            let [g1, g2] = match *known {
                Some((owner, gains)) if owner == ue => gains,
                Some((_, [_, g2])) => [largest(shape.source(ue)), g2],
                None => [shape.source(ue), Node::Relay(shape.id)].map(largest),
            };
            *known = Some((ue, [g1, g2]));
            usize::from(on.ue_power_w * g1 > limit_w) + usize::from(on.relay_power_w * g2 > limit_w)
        };
        allocation.in_use(relay).map(on_rb).sum()
    }
}
