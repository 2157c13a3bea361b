//! The newest grant from the eNB, until it expires.

use twohop_input::Time;
use twohop_x2::Grant;

use super::View;
use crate::SlotSet;

#[derive(Clone, Debug, Default)]
pub(super) struct HeldGrant {
    /// It outlasts the grant, so that an older one cannot take its place.
    sent: Option<Time>,
    /// When it arrived, or else when the relay started.
    arrived: Time,
    slots: SlotSet,
}

impl HeldGrant {
    pub(super) fn none_since(start: Time) -> Self {
        Self { arrived: start, ..Self::default() }
    }
}

impl View {
    /// The second-hop slots of the newest grant: none before the first, or once it has expired.
    pub fn slots(&self) -> &SlotSet {
        &self.grant.slots
    }

    /// Takes a grant unless it is late, repeated or misshapen.
    pub(crate) fn take_grant(&mut self, now: Time, grant: Grant) {
        let sent = Some(grant.sent);
        if let Some(slots) = SlotSet::of_grant(grant).filter(|_| sent > self.grant.sent) {
            self.set_slot_share(slots.share());
            (self.grant.sent, self.grant.arrived) = (sent, now);
            // Freeing the old one would cost more than comparing it.
            if self.grant.slots != slots {
                self.grant.slots = slots;
            }
        }
    }

    /// Gives up an old grant. The share that is assumed before the first one lasts no longer.
    pub(super) fn expire_grant(&mut self) {
        let age = self.now.saturating_sub(self.grant.arrived);
        if self.config.grant_lifetime.is_some_and(|lifetime| age > lifetime) {
            self.grant.slots = SlotSet::default();
            self.set_slot_share(0.0);
        }
    }

    fn set_slot_share(&mut self, share: f64) {
        if share != self.slot_share && self.config.cues > 0 {
            self.disturb((share - self.slot_share).abs() / share.max(self.slot_share));
            self.problem.ues[..self.config.cues].iter_mut().for_each(|ue| ue.slot_share = share);
        }
        self.slot_share = share;
    }
}
