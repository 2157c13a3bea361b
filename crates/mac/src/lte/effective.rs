//! Effective SINRs, worked out only when a link's SINRs are new.

use super::mcs::{Modulation, decibels};

#[derive(Clone, Copy, Debug)]
pub(super) struct Effective {
    pub(super) sinr: f64,
    pub(super) sinr_db: f64,
}

/// The last SINRs on a link's RBs, and what they come to under each modulation that was asked for.
#[derive(Clone, Debug, Default)]
pub(super) struct EffectiveSinrs {
    sinrs: Vec<f64>,
    known: [Option<Effective>; 3],
}

impl EffectiveSinrs {
    pub(super) fn of(&mut self, sinrs: &[f64], modulation: Modulation) -> Effective {
        if self.sinrs != sinrs {
            sinrs.clone_into(&mut self.sinrs);
            self.known = [None; 3];
        }
        *self.known[modulation as usize].get_or_insert_with(|| {
            let sinr = modulation.effective_sinr(sinrs);
            Effective { sinr, sinr_db: decibels(sinr) }
        })
    }
}
