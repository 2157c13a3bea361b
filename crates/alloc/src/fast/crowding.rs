//! A count that shows when UEs cannot all be served.

use std::cmp::Reverse;

use crate::model::Model;

#[derive(Clone, Debug, Default)]
pub(super) struct Crowding {
    /// By UE, its RBs from the largest cap down. Filled when first needed.
    strongest: Vec<usize>,
    sizes: Vec<usize>,
}

impl Crowding {
    pub(super) fn reset(&mut self) {
        self.strongest.clear();
    }

    /// How many of `ues` find no room, even if each takes as few of the free RBs as it can.
    pub(super) fn left_out(
        &mut self,
        model: &Model,
        taken: &[bool],
        ues: impl Iterator<Item = usize>,
    ) -> usize {
        if self.strongest.is_empty() {
            self.sort(model);
        }
        self.sizes.clear();
        for ue in ues {
            let mut missing = model.ues[ue].demand;
            let strongest = self.strongest[ue * model.rbs..][..model.rbs].iter();
            let needed = strongest.filter(|&&rb| !taken[rb]).take_while(|&&rb| {
                let needed = missing > 0.0;
                missing -= model.link(ue, rb).cap.rate;
                needed
            });
            self.sizes.push(needed.count());
        }
        self.sizes.sort_unstable();
        let free = taken.iter().filter(|&&taken| !taken).count();
        let totals = self.sizes.iter().scan(0, |total, size| {
            *total += size;
            Some(*total)
        });
        totals.filter(|&total| total > free).count()
    }

    fn sort(&mut self, model: &Model) {
        for ue in 0..model.ues.len() {
            self.strongest.extend(0..model.rbs);
            self.strongest[ue * model.rbs..]
                .sort_unstable_by_key(|&rb| Reverse(model.link(ue, rb).cap.rate.to_bits()));
        }
    }
}
