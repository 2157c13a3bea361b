//! Simulated annealing over every relay's owners and powers.

use rand::{Rng, RngExt};

use super::column::{Column, Link};
use super::model::Model;

/// What serving a UE is worth when the search is cold, in nat/s/Hz.
const SERVICE: f64 = 30.0;
/// A hot search values service at no more than this over the temperature, so that UEs can move.
const HOT_SERVICE: f64 = 2.0;
const COLDEST: f64 = 0.01;
/// The temperature at which the bulk of the owners are decided.
pub(super) const HOT: f64 = 1.0;
/// The number of temperatures on the way down.
const STAGES: usize = 100;
/// The most links that follow a move by power control, and the most rounds that they take.
const FOLLOWERS: usize = 4;
const FOLLOW_ROUNDS: usize = 3;

/// An allocation under search.
pub(super) struct Annealer<'a> {
    model: &'a Model,
    /// By RB and relay.
    links: Vec<Link>,
    /// By UE.
    rates: Vec<f64>,
    /// The proposed links of one RB.
    trial: Vec<Link>,
    targets: Vec<Target>,
    /// Relays, each with how much the trial upsets its link.
    followers: Vec<(f64, usize)>,
}

/// The SINRs that a link tries to hold, within its caps.
#[derive(Clone, Copy)]
struct Target {
    relay: usize,
    sinr: [f64; 2],
    caps_w: [f64; 2],
}

impl<'a> Annealer<'a> {
    /// Starts from `start(relay, rb)`, a UE and its powers, as far as the limits allow.
    pub(super) fn new(
        model: &'a Model,
        start: impl Fn(usize, usize) -> Option<(usize, [f64; 2])>,
    ) -> Self {
        let mut annealer = Self {
            model,
            links: vec![Link::default(); model.rbs * model.relays()],
            rates: vec![0.0; model.ues.len()],
            trial: vec![Link::default(); model.relays()],
            targets: Vec::new(),
            followers: Vec::new(),
        };
        for rb in 0..model.rbs {
            annealer.trial.fill(Link::default());
            for relay in 0..model.relays() {
                let Some((ue, powers_w)) = start(relay, rb) else { continue };
                let caps_w = annealer.caps_w(rb, ue);
                let mut column = annealer.column(rb);
                column.assign(relay, Some(ue));
                column.set_powers(relay, [0, 1].map(|hop| powers_w[hop].min(caps_w[hop])));
            }
            annealer.column(rb).rate();
            annealer.accept(rb);
        }
        annealer
    }

    pub(super) fn link(&self, relay: usize, rb: usize) -> Link {
        self.links[rb * self.model.relays() + relay]
    }

    /// Tries about `moves` moves while cooling from `temperature`.
    pub(super) fn cool(&mut self, temperature: f64, moves: usize, rng: &mut impl Rng) {
        for stage in 1..=STAGES {
            let left = 1.0 - stage as f64 / STAGES as f64;
            let temperature = COLDEST * left + temperature * left * left.sqrt();
            let service = SERVICE.min(HOT_SERVICE / temperature);
            for _ in 0..moves.div_ceil(STAGES) {
                let relay = rng.random_range(0..self.model.relays());
                let rb = rng.random_range(0..self.model.rbs);
                if self.model.ues_of[relay].is_empty() {
                    continue;
                }
                self.propose(relay, rb, rng);
                let gain = self.gain(rb, service);
                if gain >= 0.0 || rng.random::<f64>() < (gain / temperature).exp() {
                    self.accept(rb);
                }
            }
        }
    }

    fn column(&mut self, rb: usize) -> Column<'_> {
        Column { model: self.model, rb, links: &mut self.trial }
    }

    fn present(&self, rb: usize) -> &[Link] {
        &self.links[rb * self.model.relays()..][..self.model.relays()]
    }

    /// Changes one link, and lets some of the others hold their rates by power control. Without
    /// that, nearly every move would fail on a hop that has no slack.
    fn propose(&mut self, relay: usize, rb: usize, rng: &mut impl Rng) {
        let relays = self.model.relays();
        self.trial.copy_from_slice(&self.links[rb * relays..][..relays]);
        self.targets.clear();
        let ue = match self.trial[relay].ue {
            Some(_) if rng.random_bool(0.05) => None,
            Some(ue) if rng.random_bool(0.5) => Some(ue),
            _ => Some(rng.random_range(self.model.ues_of[relay].clone())),
        };
        if ue != self.trial[relay].ue {
            self.column(rb).assign(relay, ue);
        }
        self.aim(relay, rb, true, rng);
        self.follow(rb);
        self.find_followers(relay, rb);
        for index in 0..self.followers.len() {
            if rng.random_bool(0.85) {
                self.aim(self.followers[index].1, rb, rng.random_bool(0.25), rng);
            }
        }
        for _ in 0..rng.random_range(1..=FOLLOW_ROUNDS) {
            self.follow(rb);
        }
        self.column(rb).rate();
    }

    /// Finds the links whose interference the trial has changed the most.
    fn find_followers(&mut self, mover: usize, rb: usize) {
        let present = &self.links[rb * self.trial.len()..];
        let others = self.trial.iter().zip(present).enumerate();
        let others = others.filter(|(relay, (link, _))| *relay != mover && link.ue.is_some());
        self.followers.clear();
        self.followers.extend(others.map(|(relay, (new, old))| (new.upset_since(old), relay)));
        if self.followers.len() > FOLLOWERS {
            self.followers.sort_by(|a, b| b.0.total_cmp(&a.0));
            self.followers.truncate(FOLLOWERS);
        }
    }

    /// One round of power control towards the targets.
    fn follow(&mut self, rb: usize) {
        let mut column = Column { model: self.model, rb, links: &mut self.trial };
        for &Target { relay, sinr, caps_w } in &self.targets {
            let per_watt = column.sinr_per_watt(relay);
            column.set_powers(relay, [0, 1].map(|hop| caps_w[hop].min(sinr[hop] / per_watt[hop])));
        }
    }

    /// Sets a link's target: its present rate, or if it `moves` a new one.
    fn aim(&mut self, relay: usize, rb: usize, moves: bool, rng: &mut impl Rng) {
        let Link { ue: Some(ue), rate, .. } = self.trial[relay] else { return };
        let caps_w = self.caps_w(rb, ue);
        let missing = (1.002 * self.model.ues[ue].need - (self.rates[ue] - rate)).max(0.0);
        let rate = if moves {
            let top = self.column(rb).rate_at(relay, caps_w);
            match rng.random_range(0..10) {
                0..=2 => top,
                3 => missing,
                4 | 5 => top * rng.random::<f64>(),
                _ => rate + 3.0 * rng.random_range(-1.0..1.0_f64).powi(3),
            }
        } else {
            rate
        };
        let rate = rate.max(0.0);
        let sinr =
            [rate, rate / self.model.ues[ue].slot_share.max(f64::MIN_POSITIVE)].map(f64::exp_m1);
        self.targets.push(Target { relay, sinr, caps_w });
    }

    /// The most that `ue` may use on `rb`, given what the other RBs take of the budgets.
    fn caps_w(&self, rb: usize, ue: usize) -> [f64; 2] {
        let mut left_w = self.model.budgets_w;
        for other in (0..self.model.rbs).filter(|&other| other != rb) {
            let link = self.link(self.model.ues[ue].relay, other);
            left_w[0] -= if link.ue == Some(ue) { link.powers_w[0] } else { 0.0 };
            left_w[1] -= link.powers_w[1];
        }
        let caps_w = self.model.caps_w[rb * self.model.ues.len() + ue];
        [0, 1].map(|hop| caps_w[hop].min(left_w[hop]).max(0.0))
    }

    /// What the trial adds to the sum rate and the worth of the UEs served.
    fn gain(&self, rb: usize, service: f64) -> f64 {
        let change = |ue: Option<usize>, by: f64| {
            let Some(ue) = ue else { return 0.0 };
            let need = self.model.ues[ue].need;
            // Coming closer counts too, or a UE that needs two RBs would never get the first.
            let served = |rate: f64| if rate >= need - 1e-9 { 1.0 } else { 0.5 * rate / need };
            by + service * (served(self.rates[ue] + by) - served(self.rates[ue]))
        };
        let of_relay = |(old, new): (&Link, &Link)| {
            if old.ue == new.ue {
                change(old.ue, new.rate - old.rate)
            } else {
                change(old.ue, -old.rate) + change(new.ue, new.rate)
            }
        };
        self.present(rb).iter().zip(&self.trial).map(of_relay).sum()
    }

    fn accept(&mut self, rb: usize) {
        let present = &mut self.links[rb * self.trial.len()..];
        for (old, new) in present.iter_mut().zip(&self.trial) {
            for (link, sign) in [(&*old, -1.0), (new, 1.0)] {
                if let Some(ue) = link.ue {
                    self.rates[ue] += sign * link.rate;
                }
            }
            *old = *new;
        }
    }
}
