//! The relay's part of each plan, from its activation time on, and what it has at stake there.

use std::collections::VecDeque;

use twohop_input::Time;
use twohop_search::Link;

use super::note::Token;
use crate::protocol::stake::{Exposure, Guarantee};
use crate::view::HOPS;
use crate::{Transmission, View};

/// What interference costs a hop with ample power in reserve, as a share of its cost at the cap.
const SLACK_COST: f64 = 0.25;
/// A coarse schedule passes over a change of the powers by less than this ratio.
const POWER_RESOLUTION: f64 = 1.02;
/// It keeps a link's stakes through a change of its rate by less than this, in nat/s/Hz.
const RATE_RESOLUTION: f64 = 0.7;

/// A link on each RB.
type Links = Vec<Option<Link>>;

#[derive(Clone, Debug)]
pub(super) struct Schedule {
    /// Whether slight changes are passed over, as each would travel on through a large network.
    is_coarse: bool,
    active: Links,
    on_air: Vec<Transmission>,
    pending: VecDeque<(Time, Links)>,
}

impl Schedule {
    pub(super) fn new(rbs: usize, is_coarse: bool) -> Self {
        Self {
            is_coarse,
            active: vec![None; rbs],
            on_air: vec![Transmission::default(); rbs],
            pending: VecDeque::new(),
        }
    }

    /// Puts the relay's part of the token's best plan in place of whatever was to come from that
    /// plan's activation time on.
    pub(super) fn follow(&mut self, token: &Token, relay: u32) {
        if token.members.contains(&relay) {
            let links = token.search.best().links_of(relay).map(Option::<&_>::copied);
            self.pending.retain(|(time, _)| *time < token.effective);
            self.pending.push_back((token.effective, links.collect()));
        }
    }

    /// Activates what is due, and returns the RBs whose stakes that calls into question.
    pub(super) fn advance(&mut self, now: Time) -> Vec<usize> {
        let due = self.pending.partition_point(|(time, _)| *time <= now);
        let Some((_, links)) = self.pending.drain(..due).next_back() else { return Vec::new() };
        let mut renewed = Vec::new();
        for (rb, new) in links.into_iter().enumerate() {
            match (&self.active[rb], &new) {
                (Some(old), Some(new)) if self.is_coarse && has_like_stakes(old, new) => {
                    if has_like_powers(old, new) {
                        continue;
                    }
                }
                (old, new) if old == new => continue,
                _ => renewed.push(rb),
            }
            let on_air = new.map(|link| Transmission::new(link.ue.into(), link.power_w));
            (self.active[rb], self.on_air[rb]) = (new, on_air.unwrap_or_default());
        }
        renewed
    }

    pub(super) fn on_air(&self) -> &[Transmission] {
        &self.on_air
    }

    /// How the link on `rb` stands to suffer from relays outside the plan.
    pub(super) fn exposure(&self, view: &View, rb: usize) -> Option<Exposure> {
        let link = self.active[rb].as_ref()?;
        let (ue, shares) = (usize::from(link.ue), [1.0, link.slot_share]);
        let cap_use = [0, 1].map(|h| (link.power_w[h] / link.cap_w[h]).min(1.0));
        let cost = [0, 1].map(|h| {
            let elasticity = shares[h] * -libm::expm1(-link.rate / shares[h]);
            elasticity * (SLACK_COST + (1.0 - SLACK_COST) * cap_use[h].sqrt())
        });
        let guarantee = (link.guarantee > 0.0).then(|| Guarantee {
            bearable_w: HOPS.map(|hop| {
                let sinr = libm::expm1(link.guarantee / shares[hop as usize]);
                link.cap_w[hop as usize] * view.gain(hop, ue, rb) / sinr
            }),
            penalty: link.eviction_price,
        });
        let worth = link.rate + guarantee.map_or(0.0, |it| it.penalty);
        Some(Exposure { ue, cost, cap_use, level: link.rate, worth, guarantee })
    }
}

fn has_like_stakes(old: &Link, new: &Link) -> bool {
    (old.ue, old.guarantee > 0.0) == (new.ue, new.guarantee > 0.0)
        && (old.rate - new.rate).abs() < RATE_RESOLUTION
}

fn has_like_powers(old: &Link, new: &Link) -> bool {
    let ratios = [0, 1].map(|hop| new.power_w[hop] / old.power_w[hop]);
    ratios.iter().all(|ratio| (POWER_RESOLUTION.recip()..POWER_RESOLUTION).contains(ratio))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether each plan in turn calls the stakes into question, and the power that is then on the air.
    fn follow(is_coarse: bool) -> [(bool, f64); 5] {
        let mut schedule = Schedule::new(1, is_coarse);
        [(0, 1.0), (0, 1.015), (0, 1.03), (1, 1.03), (1, 1.03)].map(|(ue, power_w)| {
            let link = Link { ue, power_w: [power_w; 2], ..Link::default() };
            schedule.pending.push_back((Time::ZERO, vec![Some(link)]));
            (!schedule.advance(Time::ZERO).is_empty(), schedule.on_air()[0].ue_power_w)
        })
    }

    #[test]
    fn a_coarse_schedule_passes_over_slight_changes_until_they_add_up() {
        let last = [(true, 1.03), (false, 1.03)];
        assert_eq!(follow(false), [(true, 1.0), (true, 1.015), (true, 1.03), last[0], last[1]]);
        assert_eq!(follow(true), [(true, 1.0), (false, 1.0), (false, 1.03), last[0], last[1]]);
    }
}
