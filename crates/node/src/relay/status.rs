//! Keeps a relay's status up to date: its planned rates, and what it has heard.

use super::Relay;

impl Relay {
    /// Tells the host what the relay has heard, and what it still needs.
    pub(super) fn update_status(&mut self) {
        let Self { view, status, has_new_status, .. } = self;
        let (heard, oldest) = view.peers().in_use();
        *has_new_status |= renew(&mut status.report_age, &oldest.map(|sent| view.now() - sent))
            | renew(&mut status.peers_heard, &heard)
            | renew(&mut status.slots, view.slots())
            | renew(&mut status.slot_share, &view.granted_share());
        if !view.peers_to_measure().eq(status.peers_to_measure.iter().copied()) {
            (status.peers_to_measure, *has_new_status) = (view.peers_to_measure().collect(), true);
        }
    }

    /// Whether what is on the air on `rb`, or what is known of it, is other than was planned with.
    fn is_unplanned(&self, rb: usize) -> bool {
        self.view.has_changed(rb) || self.plans[rb].0 != self.status.rbs[rb]
    }

    pub(super) fn has_unplanned(&self) -> bool {
        (0..self.plans.len()).any(|rb| self.is_unplanned(rb))
    }

    /// Brings the planned rates up to date, and returns whether anything had changed.
    pub(super) fn plan(&mut self) -> bool {
        if !self.has_unplanned() {
            return false;
        }
        self.has_new_status = true;
        self.status.planned_bps.fill(0.0);
        for (rb, &transmission) in self.status.rbs.iter().enumerate() {
            if self.is_unplanned(rb) {
                self.plans[rb] = (transmission, self.view.planned_bps(rb, transmission));
                if let Some(sinrs) = self.status.believed_sinrs.get_mut(rb) {
                    *sinrs = self.view.believed_sinrs(rb, transmission);
                }
            }
            if let Some(ue) = transmission.owner() {
                self.status.planned_bps[ue] += self.plans[rb].1;
            }
        }
        true
    }
}

/// Makes `old` equal to `new`, and returns whether it differed.
fn renew<T: Clone + PartialEq>(old: &mut T, new: &T) -> bool {
    let differs = old != new;
    if differs {
        old.clone_from(new);
    }
    differs
}
