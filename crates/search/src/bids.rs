//! What each of a relay's UEs would make of one RB, counting what the other links there lose.

use std::array::from_fn;

use smallvec::SmallVec;
use twohop_alloc::link::{ByHop, matched};

use crate::Stream;
use crate::cell::Cell;
use crate::link::{Control, Link, meets};
use crate::power::PowerControl;
use crate::rb::Rb;
use crate::refine::{Ascent, some_links};

/// A bid is worked out only if it could beat the best so far by this many nats.
const WORTH_TRYING: f64 = 0.5;

/// One use of the RB.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bid {
    /// The utility of all links on the RB.
    pub(crate) value: f64,
    rate: f64,
    control: Control,
    /// Which of the market's responses the other links make.
    response: usize,
}

impl Bid {
    /// Stands for a use that is not possible. Its value is finite for the sake of the assignment.
    pub(crate) const NONE: Self =
        Self { value: -1e6, rate: 0.0, control: Control::Off, response: 0 };

    fn or_better(self, other: Option<Self>) -> Self {
        other.filter(|other| other.value > self.value).unwrap_or(self)
    }
}

/// A way for the other links to make room, with their value and powers while the bidder is silent.
#[derive(Clone, Debug)]
struct Response {
    /// Theirs, and then the bidder's last.
    controls: Vec<Control>,
    value: f64,
    power_w: SmallVec<[ByHop; 3]>,
}

impl Response {
    fn new(mut controls: Vec<Control>) -> Self {
        controls.push(Control::Off);
        Self { controls, value: 0.0, power_w: SmallVec::new() }
    }

    /// The other links' controls.
    fn of_others(&self) -> &[Control] {
        &self.controls[..self.controls.len() - 1]
    }
}

/// The numbers of some responses.
type Responses = SmallVec<[usize; 5]>;

/// One RB while a relay bids for it. The bidder is its last link.
pub(crate) struct Market<'a> {
    cell: &'a dyn Cell,
    prunes_by_prices: bool,
    index: usize,
    rb: Rb,
    /// The relay's link before this turn.
    incumbent: Option<Link>,
    /// The first is to stay as they were beside the incumbent.
    responses: Vec<Response>,
    /// The responses that every bid tries.
    general: Responses,
    /// By link: the response in which it alone leaves, once that is needed.
    evictions: Vec<Option<usize>>,
    /// By UE.
    candidates: Vec<Link>,
    /// By UE: the rate that it would reach with the RB to itself.
    solo_rates: Vec<f64>,
}

impl<'a> Market<'a> {
    /// Opens RB `index` to `candidates`, one for each UE.
    pub(crate) fn open(
        cell: &'a dyn Cell,
        index: usize,
        mut rb: Rb,
        candidates: Vec<Link>,
        power: &mut PowerControl,
        rng: &mut Stream,
    ) -> Self {
        let incumbent = rb.link_of(cell.relay()).copied();
        rb.retain(|link| link.relay != cell.relay());
        let others = rb.links.len();
        let mut responses = Vec::with_capacity(4 + others.min(4));
        responses.push(Response::new(rb.controls()));

        // They take up the room that the relay leaves, or fall back to their guarantees, or leave.
        let mut ascent = Ascent::new(power, &rb);
        some_links(others, rng).for_each(|link| ascent.attempt(link, Control::Greedy));
        let expanded = ascent.controls;
        let least: Vec<_> = rb.links.iter().map(|link| link.target(link.guarantee)).collect();
        let solo_rate =
            |it: &Link| power.rate(it.top_sinrs(it.background, power.top_sinr()), it.slot_share);

        let mut market = Self {
            cell,
            prunes_by_prices: cell.prunes_by_prices(),
            index,
            rb,
            incumbent,
            responses,
            general: Responses::new(),
            evictions: vec![None; others],
            solo_rates: candidates.iter().map(solo_rate).collect(),
            candidates,
        };
        for controls in [expanded, least, vec![Control::Off; others]] {
            let response = market.respond(controls, power);
            if !market.general.contains(&response) {
                market.general.push(response);
            }
        }
        market
    }

    /// The relay stays off the RB.
    pub(crate) fn idle(&self) -> Bid {
        let bid = |&response: &usize| Bid {
            value: self.responses[response].value,
            response,
            ..Bid::NONE
        };
        self.general.iter().map(bid).fold(Bid::NONE, |best, bid| best.or_better(Some(bid)))
    }

    /// The rate that `ue` would reach with the RB to itself.
    pub(crate) fn solo_rate(&self, ue: usize) -> f64 {
        self.solo_rates[ue]
    }

    /// Fills `bids` with the best that `ue` can do at no less than each of `targets`. Returns its
    /// best bid at any rate, though without looking for one that is worth less than `rival`.
    pub(crate) fn bid(
        &mut self,
        ue: usize,
        targets: &[Control],
        bids: &mut [Bid],
        rival: f64,
        power: &mut PowerControl,
    ) -> Bid {
        self.seat(ue);
        let responses = self.responses_to_bidder(power);
        let incumbent = self.incumbent.filter(|link| usize::from(link.ue) == ue);
        let present = incumbent.and_then(|link| self.attempt(0, link.control, power));
        let (mut best, solo_rate) = (Bid::NONE.or_better(present), self.solo_rate(ue));
        for (bid, &target) in bids.iter_mut().zip(targets) {
            *bid = Bid::NONE.or_better(present.filter(|it| meets(it.rate, target.rate())));
            let most = target.rate() - self.least_cost(ue, target.sinr());
            for &response in responses.iter().filter(|_| solo_rate >= target.rate()) {
                if self.responses[response].value + most > bid.value + WORTH_TRYING {
                    *bid = bid.or_better(self.attempt(response, target, power));
                }
            }
            best = best.or_better(Some(*bid));
        }
        let (greedy_rate, cost) = self.greedy_alone(ue, power);
        for &response in &responses {
            let is_worth_trying = |top: f64| {
                let bound =
                    self.responses[response].value + top - cost - WORTH_TRYING.min(top / 2.0);
                let helps = |(bid, it): (&Bid, &Control)| bound > bid.value && top >= it.rate();
                bound > rival.max(best.value) || bids.iter().zip(targets).any(helps)
            };
            if is_worth_trying(greedy_rate) && is_worth_trying(self.top_rate(ue, response, power)) {
                let greedy = self.attempt(response, Control::Greedy, power);
                best = best.or_better(greedy);
                for (bid, target) in bids.iter_mut().zip(targets) {
                    *bid = bid.or_better(greedy.filter(|it| meets(it.rate, target.rate())));
                }
            }
        }
        best
    }

    /// The RB under the winning bid, which `ue` made.
    pub(crate) fn close(mut self, ue: Option<usize>, bid: Bid, power: &mut PowerControl) -> Rb {
        for (link, &control) in
            self.rb.links.iter_mut().zip(self.responses[bid.response].of_others())
        {
            link.control = control;
        }
        match ue {
            Some(ue) => {
                self.candidates[ue].control = bid.control;
                self.seat(ue);
            }
            None => self.rb.retain(|link| link.relay != self.cell.relay()),
        }
        self.rb.update(power);
        self.rb
    }

    fn seat(&mut self, ue: usize) {
        self.rb.put(self.candidates[ue], |other| self.cell.coupling(ue, self.index, other));
    }

    fn respond(&mut self, controls: Vec<Control>, power: &mut PowerControl) -> usize {
        let known = self.responses.iter().skip(1).position(|it| it.of_others() == controls);
        if let Some(known) = known {
            return known + 1;
        }
        let mut response = Response::new(controls);
        let value = power.solve(&self.rb, &response.controls[..self.rb.links.len()]);
        response.value = value.unwrap_or(Bid::NONE.value);
        response.power_w.extend(power.power_w.iter().copied());
        self.responses.push(response);
        self.responses.len() - 1
    }

    /// The general responses, and those that evict one of the two links most strongly coupled to
    /// the bidder.
    fn responses_to_bidder(&mut self, power: &mut PowerControl) -> Responses {
        let (rb, bidder) = (&self.rb, self.evictions.len());
        let mut strongest = [(f64::MIN, None); 2];
        for (other, link) in rb.links[..bidder].iter().enumerate() {
            let loop_gain = |h: usize| {
                let gains = link.gain[h] * rb.links[bidder].gain[h];
                rb.cross(bidder)[other][h] * rb.cross(other)[bidder][h] / gains
            };
            let entry = (loop_gain(0) + loop_gain(1), Some(other));
            if entry.0 > strongest[0].0 {
                strongest = [entry, strongest[0]];
            } else if entry.0 > strongest[1].0 {
                strongest[1] = entry;
            }
        }
        let mut responses = self.general.clone();
        for victim in strongest.into_iter().filter_map(|(_, victim)| victim) {
            let response = self.eviction(victim, power);
            if !responses.contains(&response) {
                responses.push(response);
            }
        }
        responses
    }

    fn eviction(&mut self, victim: usize, power: &mut PowerControl) -> usize {
        if let Some(known) = self.evictions[victim] {
            return known;
        }
        let mut controls = self.responses[self.general[0]].of_others().to_vec();
        controls[victim] = Control::Off;
        let response = self.respond(controls, power);
        *self.evictions[victim].insert(response)
    }

    /// What these SINRs of `ue` are sure to cost the relays outside the plan, if that counts.
    fn least_cost(&self, ue: usize, sinr: ByHop) -> f64 {
        if self.prunes_by_prices { self.candidates[ue].least_outside_cost(sinr) } else { 0.0 }
    }

    /// The rate that a greedy `ue` would take with the RB to itself, and what that would cost the
    /// relays outside the plan. Beside other links it nets no more.
    fn greedy_alone(&self, ue: usize, power: &mut PowerControl) -> (f64, f64) {
        let link = &self.candidates[ue];
        if !self.prunes_by_prices {
            return (self.solo_rate(ue), 0.0);
        }
        let (rate, sinr) =
            matched(link.greedy_sinrs(link.background, power.top_sinr()), link.slot_share);
        (rate, self.least_cost(ue, sinr))
    }

    /// The greedy bidder's rate, if it did not make the others raise their powers.
    fn top_rate(&self, ue: usize, response: usize, power: &mut PowerControl) -> f64 {
        let bidder = self.evictions.len();
        let link = &self.rb.links[bidder];
        let heard = self.rb.cross(bidder).iter().zip(&self.responses[response].power_w);
        let floor =
            heard.fold(link.background, |sum, (gain, w)| from_fn(|h| sum[h] + gain[h] * w[h]));
        let sinrs = if self.prunes_by_prices {
            link.greedy_sinrs(floor, power.top_sinr())
        } else {
            link.top_sinrs(floor, power.top_sinr())
        };
        let solo = link.top_sinrs(link.background, power.top_sinr());
        if sinrs == solo { self.solo_rate(ue) } else { power.rate(sinrs, link.slot_share) }
    }

    fn attempt(
        &mut self,
        response: usize,
        control: Control,
        power: &mut PowerControl,
    ) -> Option<Bid> {
        let controls = &mut self.responses[response].controls;
        controls[self.evictions.len()] = control;
        let value = power.solve(&self.rb, controls)?;
        Some(Bid { value, rate: *power.rates.last()?, control, response })
    }
}
