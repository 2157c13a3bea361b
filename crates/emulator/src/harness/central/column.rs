//! All relays' links on one RB.

use super::model::Model;

/// What one relay does on the RB.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link {
    pub(super) ue: Option<usize>,
    pub(super) powers_w: [f64; 2],
    /// Noise and interference at each hop's receiver.
    floors_w: [f64; 2],
    /// As of the last [`Column::rate`].
    pub(super) rate: f64,
}

impl Link {
    /// The largest ratio by which the noise and interference have changed since `before`.
    pub(super) fn upset_since(&self, before: &Self) -> f64 {
        let ratios = [0, 1].map(|hop| self.floors_w[hop] / before.floors_w[hop]);
        ratios.into_iter().map(|ratio| ratio.max(ratio.recip())).fold(1.0, f64::max)
    }
}

/// An RB's links, by relay, with their interference kept up to date.
pub(super) struct Column<'a> {
    pub(super) model: &'a Model,
    pub(super) rb: usize,
    pub(super) links: &'a mut [Link],
}

impl Column<'_> {
    /// Gives a relay's link to `ue`, silent for now.
    pub(super) fn assign(&mut self, relay: usize, ue: Option<usize>) {
        self.set_powers(relay, [0.0; 2]);
        self.links[relay] = Link::default();
        let Some(ue) = ue else { return };
        let mut floors_w = [self.model.noise_w; 2];
        for link in self.links.iter() {
            if let Some(other) = link.ue {
                let coupling = self.model.coupling(self.rb, other, ue);
                floors_w = [0, 1].map(|hop| floors_w[hop] + link.powers_w[hop] * coupling[hop]);
            }
        }
        self.links[relay] = Link { ue: Some(ue), floors_w, ..Link::default() };
    }

    pub(super) fn set_powers(&mut self, relay: usize, powers_w: [f64; 2]) {
        let Link { ue: Some(ue), powers_w: old_w, .. } = self.links[relay] else { return };
        self.links[relay].powers_w = powers_w;
        for link in self.links.iter_mut() {
            if let Some(other) = link.ue.filter(|&other| other != ue) {
                let coupling = self.model.coupling(self.rb, ue, other);
                link.floors_w = [0, 1].map(|hop| {
                    let change_w = (powers_w[hop] - old_w[hop]) * coupling[hop];
                    (link.floors_w[hop] + change_w).max(self.model.noise_w)
                });
            }
        }
    }

    /// The SINR that one watt buys on each hop of a relay's link.
    pub(super) fn sinr_per_watt(&self, relay: usize) -> [f64; 2] {
        let link = &self.links[relay];
        let gains = link.ue.map_or([0.0; 2], |ue| self.model.gain(self.rb, ue, relay));
        [0, 1].map(|hop| gains[hop] / link.floors_w[hop])
    }

    /// The rate of a relay's link at these powers.
    pub(super) fn rate_at(&self, relay: usize, powers_w: [f64; 2]) -> f64 {
        let Some(ue) = self.links[relay].ue else { return 0.0 };
        let per_watt = self.sinr_per_watt(relay);
        let [first, second] = [0, 1].map(|hop| 1.0 + powers_w[hop] * per_watt[hop]);
        match self.model.ues[ue].slot_share {
            1.0 => first.min(second).ln(),
            share => first.ln().min(share * second.ln()),
        }
    }

    /// Works out every link's rate.
    pub(super) fn rate(&mut self) {
        for relay in 0..self.links.len() {
            self.links[relay].rate = self.rate_at(relay, self.links[relay].powers_w);
        }
    }
}
