//! The `pricing` protocol: each relay maximises its own rate less what it costs the others.
//!
//! The relays of a [`Group`] take turns to improve one plan, off the air, and transmit the best
//! plan so far. Peers outside the group are paid the prices in their stakes. `docs/pricing.md`
//! explains the method, and [`twohop_search`] holds the turn itself.

mod cell;
mod drift;
mod group;
mod note;
mod parameters;
mod planner;
mod schedule;
mod tuning;

use twohop_slices::prefetch;
use twohop_x2::Stake;

use self::cell::LocalCell;
use self::drift::Drift;
use self::group::Group;
pub(super) use self::parameters::PricingParameters;
use self::planner::Planner;
use self::schedule::Schedule;
use self::tuning::Tuning;
use super::encode_note;
use super::stake::Stakes;
use crate::{Protocol, RelayStart, Transmission, View};

pub(super) struct Pricing {
    parameters: PricingParameters,
    tuning: Tuning,
    measures_air: bool,
    group: Group,
    drift: Drift,
    planner: Planner,
    schedule: Schedule,
    stakes: Stakes,
    stakes_version: u64,
}

impl Pricing {
    pub(super) fn new(parameters: PricingParameters, start: &RelayStart) -> Self {
        let config = &start.config;
        let tuning = Tuning::of(config, &parameters);
        Self {
            measures_air: start.reports.measures_air(),
            group: Group::new(start, &parameters, tuning.switch_periods),
            drift: Drift::default(),
            planner: Planner::new(start),
            schedule: Schedule::new(config.rbs, tuning.is_coarse),
            stakes: Stakes::new(config, tuning.stake_resolution),
            stakes_version: 0,
            parameters,
            tuning,
        }
    }
}

impl Protocol for Pricing {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        let Self { parameters, tuning, group, drift, planner, schedule, .. } = self;
        let (now, id) = (view.now(), view.config().id);
        prefetch(schedule.on_air());
        let (news, turnover) = group.listen(view, planner.version);
        if let Some((version, token)) = news {
            planner.adopt(view, version, token);
            schedule.follow(&planner.token, id);
        }
        let calmed = f64::from(u8::from(drift.observe(view)));
        planner.notice(view, view.disturbance().max(turnover).max(calmed));

        let cell = LocalCell {
            view,
            group,
            parameters,
            drift: drift.nepers(),
            measures_air: self.measures_air,
            tuning,
        };
        if group.may_take_turn(view, planner.version, planner.token.written)
            && planner.take_turn(&cell)
        {
            schedule.follow(&planner.token, id);
        }
        let has_outsiders = cell.has_outsiders();
        group.offer(now, planner.version);

        let renewed = schedule.advance(now);
        let is_disturbed = turnover > 0.0 || view.disturbance() > 0.0;
        let mut has_restaked = turnover > 0.0;
        rbs.copy_from_slice(schedule.on_air());
        for rb in 0..rbs.len() {
            let has_moved = || view.has_changed(rb) && self.stakes.are_outdated(view, rb);
            if has_outsiders && (is_disturbed || renewed.contains(&rb) || has_moved()) {
                has_restaked |= self.stakes.publish(view, rb, schedule.exposure(view, rb));
            }
        }
        self.stakes_version += u64::from(has_restaked);
    }

    fn stakes_version(&self) -> Option<u64> {
        Some(self.stakes_version)
    }

    fn stake(&self, peer: usize, rb: usize) -> Option<Stake> {
        if self.group.is_partner(peer) { None } else { self.stakes.get(peer, rb) }
    }

    fn note(&self, peer: usize) -> Vec<u8> {
        let note = self.group.note(peer, self.planner.version, &self.planner.token);
        note.as_ref().map(encode_note).unwrap_or_default()
    }
}
