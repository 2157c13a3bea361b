//! When a relay works on its group's plan, and how much.

use twohop_input::Time;
use twohop_search::{Cell, Search, Stream};

use super::cell::LocalCell;
use super::note::{Token, Version};
use crate::{RelayStart, View};

/// The wait between extra turns doubles, so that two groups cannot displace each other's UEs at a
/// steady pace. A relay alone has its loyalty for that, and stops doubling sooner.
const DOUBLINGS: u32 = 30;
const DOUBLINGS_ALONE: u32 = 2;

/// The relay's copy of the group's search, and its reasons to take a turn.
pub(super) struct Planner {
    rng: Stream,
    period: Time,
    pub(super) version: Version,
    pub(super) token: Token,
    /// What has changed since the relay's last turn: 0 is nothing, and 1 is everything.
    disturbance: f64,
    /// By RB: whether the plan is still to be checked against the view.
    unchecked: Vec<bool>,
    /// How many of its UEs the plan served when the relay last chose its links.
    served: usize,
    /// The last version in which it found no fewer served.
    serving: Option<Version>,
    /// When it may next do so for a UE that has lost its rate.
    next_extra_turn: Time,
    /// How often it has since the last disturbance.
    extra_turns: u32,
}

impl Planner {
    pub(super) fn new(start: &RelayStart) -> Self {
        let (rbs, period) = (start.config.rbs, start.allocation.period);
        Self {
            rng: start.phase_and_stream().1,
            period,
            version: Version::default(),
            token: Token { search: Search::new(rbs), ..Token::default() },
            disturbance: 0.0,
            unchecked: vec![false; rbs],
            served: 0,
            serving: None,
            next_extra_turn: Time::ZERO,
            extra_turns: 0,
        }
    }

    /// Takes a newer token, unless it names RBs or UEs that do not exist.
    pub(super) fn adopt(&mut self, view: &View, version: Version, token: Token) {
        let config = view.config();
        let exists = |relay, ue| match config.peers.iter().find(|peer| peer.id == relay) {
            Some(peer) => ue < peer.cues + peer.pairs,
            None => relay != config.id || ue < config.ues(),
        };
        if token.search.fits(config.rbs, exists) {
            (self.version, self.token) = (version, token);
            self.unchecked.fill(true);
        }
    }

    pub(super) fn notice(&mut self, view: &View, disturbance: f64) {
        self.disturbance = (self.disturbance + disturbance).min(1.0);
        for (rb, unchecked) in self.unchecked.iter_mut().enumerate() {
            *unchecked |= view.has_changed(rb) || disturbance > 0.0;
        }
    }

    /// Writes the next version, if there is anything to do. Returns whether the best plan changed.
    pub(super) fn take_turn(&mut self, cell: &LocalCell) -> bool {
        let LocalCell { view, group, parameters, tuning, .. } = *cell;
        let (now, id) = (view.now(), cell.relay());
        let headroom = if cell.has_outsiders() { tuning.headroom } else { 1.0 };
        let (search, members) = (&mut self.token.search, &mut self.token.members);
        let mut has_changed = false;
        for relay in members.extract_if(.., |&mut relay| group.has_left(relay)) {
            search.remove(relay, cell.top_sinr());
            has_changed = true;
        }
        if !members.contains(&id) {
            members.push(id);
            // Whatever it has on the air is no part of this plan.
            (self.disturbance, has_changed) = (1.0, true);
        }
        let unchecked = self.unchecked.iter().enumerate().filter(|(_, unchecked)| **unchecked);
        let mut unchecked = unchecked.map(|(rb, _)| rb);
        has_changed |= unchecked.any(|rb| search.best().is_outdated(cell, rb, headroom));
        self.unchecked.fill(false);

        self.schedule_turns(cell);
        let search = &mut self.token.search;
        let is_searching = search.turns_left() > 0;
        if has_changed || is_searching {
            has_changed |= search.refresh(cell, if is_searching { 1.0 } else { headroom });
        }
        let served = |search: &Search| search.best().served(|relay| relay == id);
        let is_alone = group.size() == 1;
        let follows = has_changed && !is_alone && self.extra_turns < tuning.following_turns;
        let may_repair = !is_searching && now >= self.next_extra_turn;
        if !may_repair && !is_alone && self.extra_turns >= tuning.patient_turns {
            self.served = served(search);
        }
        let is_known = !has_changed && self.serving == Some(self.version);
        let repairs = may_repair && !is_known && (follows || served(search) < self.served);
        if may_repair && !repairs && !has_changed {
            self.serving = Some(self.version);
        }
        if repairs {
            let doublings =
                self.extra_turns.min(if is_alone { DOUBLINGS_ALONE } else { DOUBLINGS });
            self.next_extra_turn = now + self.period * (1 << doublings);
            self.extra_turns += 1;
            has_changed |= search.refresh(cell, 1.0);
        }
        if is_searching || repairs {
            view.prefetch_all();
            let extra_turns = if is_alone { self.extra_turns } else { 0 };
            let settings = parameters.search(cell.drift > 0.0, extra_turns);
            has_changed |= search.take_turn(cell, &settings, &mut self.rng);
            self.served = served(search);
        } else if !has_changed {
            return false;
        }
        self.version = Version { turn: self.version.turn + 1, author: id };
        self.token.written = now;
        // A plan keeps its activation time, so that all switch at once whichever version they see.
        if has_changed {
            self.token.effective = group.activation_time(now);
        }
        has_changed
    }

    /// Anneals after a disturbance, in proportion to it, and again if that leaves a UE unserved.
    fn schedule_turns(&mut self, cell: &LocalCell) {
        let LocalCell { view, group, parameters, tuning, .. } = *cell;
        let Token { search, scheduled, .. } = &mut self.token;
        let relays = group.size();
        let length = parameters.annealing_length(relays, tuning.annealing_turns);
        if self.disturbance > 0.0 {
            search.reheat(std::mem::take(&mut self.disturbance), length, relays);
            *scheduled = search.turns_left();
            self.extra_turns = 0;
        } else if (1..=relays).contains(&search.turns_left())
            && *scheduled + length <= parameters.max_turns
            && !cell.has_outsiders()
        {
            let needy = (0..cell.ues()).filter(|&ue| view.required_bps(ue) > 0.0).count();
            if search.best().served(|relay| relay == cell.relay()) < needy {
                search.reheat(1.0, length, relays);
                *scheduled += search.turns_left();
            }
        }
    }
}
