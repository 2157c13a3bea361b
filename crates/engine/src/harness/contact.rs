//! What the judge must know of signalling: who hears whom, and how long news takes.

use twohop_input::Time;
use twohop_scenario::Change;
use twohop_x2::LinkSettings;

use super::Harness;
use super::judge::Contact;
use crate::Routing;

impl Harness {
    /// How well the relays hear each other now.
    pub(super) fn contact(&self) -> Contact {
        if self.central.is_some() {
            return Contact::default();
        }
        let relays = &self.world.relays;
        if self.scenario.x2.neighbours == 0 {
            let others = relays.iter().filter(|relay| relay.is_up()).count().saturating_sub(1);
            return Contact { expected: others, ..Contact::default() };
        }
        let (mut contact, mut ages_s, mut hearing) = (Contact::default(), 0.0, 0.0);
        for (relay, peers) in relays.iter().zip(&self.peers).filter(|(relay, _)| relay.is_up()) {
            let up = peers.iter().filter(|&&peer| relays[peer as usize].is_up()).count();
            contact.expected += up;
            contact.in_use += relay.peers_heard.min(up);
            // The report of a peer that is down ages through no fault of the link.
            if let Some(age) = relay.report_age.filter(|_| relay.peers_heard <= up) {
                ages_s += age.as_secs_f64();
                hearing += 1.0;
            }
        }
        if hearing > 0.0 {
            contact.age = Time::from_secs_f64(ages_s / hearing);
        } else if contact.in_use == 0 {
            contact.age = self.report_delay();
        }
        contact
    }

    /// How long after `change` a node may first act on it.
    pub(super) fn time_to_notice(&self, change: &Change) -> Time {
        match change {
            Change::Crash(_) | Change::Partition(_) => self.time_to_notice_silence(),
            Change::Link(_, link) => self.time_to_hear(self.wait_for_report(link)),
            _ => self.time_to_hear(Time::ZERO),
        }
    }

    /// A node that falls silent is missed only when those that listen to it give it up.
    pub(super) fn time_to_notice_silence(&self) -> Time {
        let enb = &self.scenario.enb;
        let on_enb_link = self.enb_timeout().max(enb.grant_lifetime()).saturating_add(enb.period);
        self.time_to_hear(self.trust()).max(on_enb_link)
    }

    /// A report takes its way, the peer waits, and then acts at its next update.
    fn time_to_hear(&self, wait: Time) -> Time {
        let period = self.scenario.allocation.period;
        if self.central.is_some() || self.peers.iter().all(Vec::is_empty) {
            return period;
        }
        self.report_delay().saturating_add(wait).saturating_add(period)
    }

    /// How long a peer waits through the losses that `link` sets, at most until it gives up.
    fn wait_for_report(&self, link: &LinkSettings) -> Time {
        if link.gilbert_elliott.is_some() || link.trace.is_some() {
            return self.trust();
        }
        let loss = link.loss.unwrap_or_default().fraction();
        let lost_in_a_row = link.burst.unwrap_or(loss / (1.0 - loss));
        let wait_s = lost_in_a_row * self.scenario.allocation.period.as_secs_f64();
        Time::from_secs_f64(wait_s.min(self.trust().as_secs_f64()))
    }

    fn trust(&self) -> Time {
        self.scenario.reports.trust_at(self.scenario.allocation.period)
    }

    /// The time that a report takes if each of its legs is the slowest link.
    fn report_delay(&self) -> Time {
        let is_direct = self.scenario.x2.routing == Routing::Direct;
        let legs = if is_direct { 1 } else { 1 + self.cells.len().min(2) as u64 };
        Time::from_nanos(self.backhaul.longest_delay().as_nanos().saturating_mul(legs))
    }
}
