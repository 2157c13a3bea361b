//! What an allocation causes on the true channel: rates.

use twohop_slices::prefetch;

use crate::{Channel, Interference, Node, RadioSettings, RelayShape, Shape};

/// What one relay does on one RB.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transmission {
    /// The UE that owns the RB, counting CUEs first, then pairs. Without one the RB is silent.
    pub ue: Option<u16>,
    /// The UE's power on the first hop (p).
    pub ue_power_w: f64,
    /// The relay's power on the second hop (q).
    pub relay_power_w: f64,
}

/// What every relay does on every RB.
#[derive(Clone, Debug, PartialEq)]
pub struct Allocation {
    rbs: usize,
    transmissions: Vec<Transmission>,
}

impl Allocation {
    /// Nothing on the air.
    pub fn silent(shape: &Shape) -> Self {
        let transmissions = vec![Transmission::default(); shape.relays().len() * shape.rbs()];
        Self { rbs: shape.rbs(), transmissions }
    }

    /// One relay's RBs.
    #[inline]
    pub fn of(&self, relay: usize) -> &[Transmission] {
        &self.transmissions[relay * self.rbs..][..self.rbs]
    }

    /// One relay's RBs, to change.
    #[inline]
    pub fn of_mut(&mut self, relay: usize) -> &mut [Transmission] {
        &mut self.transmissions[relay * self.rbs..][..self.rbs]
    }

    /// The RBs that a relay uses, each with its owner.
    pub(crate) fn in_use(
        &self,
        relay: usize,
    ) -> impl Iterator<Item = (usize, usize, &Transmission)> {
        self.of(relay).iter().enumerate().filter_map(|(rb, on)| Some((rb, on.ue?.into(), on)))
    }
}

impl Channel {
    /// The rate delivered to each UE of a relay, in bit/s, when the relay has `slot_share` (τ) of
    /// the second-hop slots at its eNB, by the settings' rate curve.
    pub fn delivered(
        &self,
        relay: usize,
        allocation: &Allocation,
        interference: &Interference,
        slot_share: f64,
        radio: &RadioSettings,
    ) -> Vec<f64> {
        let shape: &RelayShape = &self.shape.relays()[relay];
        let (noise_w, curve) = (radio.noise_w(), radio.rate_curve());
        let (own, rbs) = (&self.own[relay], self.shape.rbs());
        allocation.in_use(relay).for_each(|(rb, ue, _)| prefetch(&own[ue * rbs + rb]));
        let mut rates = vec![0.0; shape.ues()];
        for (rb, ue, _) in allocation.in_use(relay) {
            let sinrs =
                self.sinrs(relay, rb, allocation, interference, noise_w).unwrap_or_default();
            let share = if ue < shape.cues { slot_share } else { 1.0 };
            rates[ue] += curve.rate_bps(radio.rb_bandwidth.hertz(), sinrs, share);
        }
        rates
    }

    /// The SINRs of a relay's two hops on an RB, if it is in use.
    #[inline]
    pub fn sinrs(
        &self,
        relay: usize,
        rb: usize,
        allocation: &Allocation,
        interference: &Interference,
        noise_w: f64,
    ) -> Option<[f64; 2]> {
        let ue = allocation.of(relay)[rb].ue?.into();
        Some([0, 1].map(|hop| self.sinr(relay, ue, hop, (allocation, interference), noise_w)(rb)))
    }

    /// The SINR of one hop of a UE, on any RB that it owns.
    #[doc(hidden)]
    #[inline]
    pub fn sinr(
        &self,
        relay: usize,
        ue: usize,
        hop: usize,
        (allocation, interference): (&Allocation, &Interference),
        noise_w: f64,
    ) -> impl Fn(usize) -> f64 {
        let (shape, on_air) = (&self.shape.relays()[relay], allocation.of(relay));
        let receiver = if hop == 0 { Node::Relay(shape.id) } else { shape.destination(ue) };
        let (receiver, gains) =
            (self.shape.receiver_index(receiver), &self.own[relay][ue * self.shape.rbs()..]);
        move |rb| {
            let power_w = [on_air[rb].ue_power_w, on_air[rb].relay_power_w][hop];
            power_w * gains[rb][hop] / (interference.at_index(receiver, rb) + noise_w)
        }
    }
}
