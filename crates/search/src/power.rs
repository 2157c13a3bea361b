//! The powers of all links on one RB, given how each is controlled.
//!
//! On each hop, the links with SINR targets need the powers p = F·p + u (Foschini and Miljanic
//! 1993). Gauss–Jordan elimination solves this exactly, in terms of the greedy links' powers. Those then
//! take in turn what their own caps and the others' allow.

use std::array::from_fn;

use twohop_alloc::link::{ByHop, matched, rate_at};

use crate::link::{Control, Link, lesser};
use crate::rb::Rb;

/// Targets that leave less of the loop gain than this are taken as infeasible.
const MIN_PIVOT: f64 = 1e-6;
/// Systems of up to this many links are solved on the stack, with their loops unrolled.
const FEW: usize = 3;

/// Solves one RB after another, and keeps its buffers.
#[derive(Clone, Debug, Default)]
pub(crate) struct PowerControl {
    curve: Curve,
    order: Vec<usize>,
    numbers: Vec<ByHop>,
    /// The results, by link.
    pub(crate) power_w: Vec<ByHop>,
    pub(crate) rates: Vec<f64>,
}

impl PowerControl {
    pub(crate) fn new(top_sinr: f64) -> Self {
        Self { curve: Curve { top_sinr, at_top: Vec::new() }, ..Self::default() }
    }

    pub(crate) fn top_sinr(&self) -> f64 {
        self.curve.top_sinr
    }

    /// The rate at these SINRs, which lie no higher than the top.
    pub(crate) fn rate(&mut self, sinr: ByHop, slot_share: f64) -> f64 {
        self.curve.rate(sinr, slot_share)
    }

    /// Returns the links' total utility, unless the targets cannot be met.
    pub(crate) fn solve(&mut self, rb: &Rb, controls: &[Control]) -> Option<f64> {
        self.order.resize(controls.len() + 1, 0);
        self.power_w.resize(controls.len(), [0.0; 2]);
        self.rates.resize(controls.len(), 0.0);
        let mut targets = 0;
        for (i, control) in controls.iter().enumerate() {
            (self.order[targets], self.power_w[i], self.rates[i]) = (i, [0.0; 2], control.rate());
            targets += usize::from(matches!(control, Control::Target { .. }));
        }
        let mut count = targets;
        for (i, control) in controls.iter().enumerate() {
            self.order[count] = i;
            count += usize::from(matches!(control, Control::Greedy));
        }
        match (targets, count) {
            (_, 0) => Some(()),
            (0, 1) => self.solve_few::<0, 1>(rb, controls),
            (1, 1) => self.solve_few::<1, 1>(rb, controls),
            (0, 2) => self.solve_few::<0, 2>(rb, controls),
            (1, 2) => self.solve_few::<1, 2>(rb, controls),
            (2, 2) => self.solve_few::<2, 2>(rb, controls),
            (1, 3) => self.solve_few::<1, 3>(rb, controls),
            (2, 3) => self.solve_few::<2, 3>(rb, controls),
            (3, 3) => self.solve_few::<3, 3>(rb, controls),
            _ => self.solve_many(rb, controls, targets, count),
        }?;
        let outcomes = self.rates.iter().zip(&self.power_w);
        Some(rb.links.iter().zip(outcomes).map(|(link, (&rate, &w))| link.utility(rate, w)).sum())
    }

    fn solve_few<const TARGETS: usize, const COUNT: usize>(
        &mut self,
        rb: &Rb,
        controls: &[Control],
    ) -> Option<()> {
        self.solve_in(&mut [[0.0; 2]; FEW * (FEW + 2)], rb, controls, TARGETS, COUNT)
    }

    fn solve_many(
        &mut self,
        rb: &Rb,
        controls: &[Control],
        targets: usize,
        count: usize,
    ) -> Option<()> {
        let mut numbers = std::mem::take(&mut self.numbers);
        numbers.resize(count * (count + 2), [0.0; 2]);
        let solved = self.solve_in(&mut numbers, rb, controls, targets, count);
        self.numbers = numbers;
        solved
    }

    /// `numbers` is room for the matrix and the powers.
    #[inline(always)]
    fn solve_in(
        &mut self,
        numbers: &mut [ByHop],
        rb: &Rb,
        controls: &[Control],
        targets: usize,
        count: usize,
    ) -> Option<()> {
        let (power_w, matrix) = numbers[..count * (count + 2)].split_at_mut(count);
        let mut system = System { rb, order: &self.order[..count], targets, matrix, power_w };
        system.load(controls, self.curve.top_sinr)?;
        system.eliminate()?;
        system.share_out(&mut self.curve, &mut self.rates);
        for k in 0..count {
            self.power_w[system.order[k]] = system.power_w[k];
        }
        Some(())
    }
}

/// The rate curve, up to its top.
#[derive(Clone, Debug, Default)]
struct Curve {
    top_sinr: f64,
    /// By share of slots, what [`matched`] gives at the top, where most greedy links are.
    at_top: Vec<(f64, (f64, ByHop))>,
}

impl Curve {
    fn rate(&mut self, sinr: ByHop, slot_share: f64) -> f64 {
        if sinr == [self.top_sinr; 2] {
            return self.matched(sinr, slot_share).0;
        }
        rate_at(sinr, slot_share)
    }

    fn matched(&mut self, sinr: ByHop, slot_share: f64) -> (f64, ByHop) {
        let sinr = sinr.map(|sinr| lesser(sinr, self.top_sinr));
        if sinr != [self.top_sinr; 2] {
            return matched(sinr, slot_share);
        }
        if let Some(&(_, known)) = self.at_top.iter().find(|(share, _)| *share == slot_share) {
            return known;
        }
        self.at_top.push_mut((slot_share, matched(sinr, slot_share))).1
    }
}

/// The links that transmit on one RB.
struct System<'a> {
    rb: &'a Rb,
    /// Their places on the RB: first the `targets` that have one, then the greedy ones.
    order: &'a [usize],
    targets: usize,
    /// A row for each of them: a target's power, or a greedy link's interference, as a linear
    /// function of all powers. The constant term comes last.
    matrix: &'a mut [ByHop],
    power_w: &'a mut [ByHop],
}

// All is inlined, so that each of the small sizes gets code of its own.
impl System<'_> {
    #[inline(always)]
    fn load(&mut self, controls: &[Control], top_sinr: f64) -> Option<()> {
        let count = self.order.len();
        for (k, &i) in self.order.iter().enumerate() {
            let (link, cross) = (&self.rb.links[i], self.rb.cross(i));
            let mut scale = [1.0; 2];
            if let (true, Control::Target { sinr, .. }) = (k < self.targets, controls[i]) {
                if sinr[0] > top_sinr || sinr[1] > top_sinr {
                    return None;
                }
                scale = from_fn(|h| sinr[h] / link.gain[h]);
            }
            let row = &mut self.matrix[k * (count + 1)..][..=count];
            for (entry, &j) in row.iter_mut().zip(self.order) {
                *entry = times(scale, cross[j]);
            }
            (row[count], self.power_w[k]) = (times(scale, link.background), [0.0; 2]);
        }
        Some(())
    }

    /// Removes the targets' powers from every row, and sets them to what they need on their own.
    #[inline(always)]
    fn eliminate(&mut self) -> Option<()> {
        let (count, width) = (self.order.len(), self.order.len() + 1);
        for k in 0..self.targets {
            let pivot = self.entry(k, k).map(|loop_gain| 1.0 - loop_gain);
            if !(pivot[0] > MIN_PIVOT && pivot[1] > MIN_PIVOT) {
                return None;
            }
            let scale = pivot.map(f64::recip);
            for column in k + 1..width {
                self.matrix[k * width + column] = times(self.entry(k, column), scale);
            }
            for row in 0..count {
                if row == k {
                    continue;
                }
                let factor = self.entry(row, k);
                for column in k + 1..width {
                    let term = times(factor, self.entry(k, column));
                    self.matrix[row * width + column] = plus(self.entry(row, column), term);
                }
            }
        }
        for k in 0..self.targets {
            let (power_w, cap_w) = (self.entry(k, count), self.link(k).cap_w);
            self.power_w[k] =
                (power_w[0] <= cap_w[0] && power_w[1] <= cap_w[1]).then_some(power_w)?;
        }
        Some(())
    }

    /// Sets the greedy links' powers, and their `rates`.
    #[inline(always)]
    fn share_out(&mut self, curve: &mut Curve, rates: &mut [f64]) {
        let (first, count) = (self.targets, self.order.len());
        // The first link must reckon with the others, and leave them their part of the room.
        for k in (first + 1..count).rev() {
            self.set_power(k, self.limit_w(k, 1.0 / (k + 1 - first) as f64));
        }
        for k in first..count {
            let (link, limit_w, (floor, echo)) =
                (self.link(k), self.limit_w(k, 1.0), self.interference(k));
            let most = |h: usize| limit_w[h] * link.gain[h] / (floor[h] + limit_w[h] * echo[h]);
            let (rate, sinr) = curve.matched(from_fn(most), link.slot_share);
            let needed_w = |h: usize| sinr[h] * floor[h] / (link.gain[h] - sinr[h] * echo[h]);
            self.set_power(k, from_fn(|h| lesser(needed_w(h).abs(), limit_w[h])));
            rates[self.order[k]] = rate;
        }
        // All but the last have seen the interference change since their turn.
        for k in first..count - 1 {
            let (link, power_w, (floor, echo)) =
                (self.link(k), self.power_w[k], self.interference(k));
            let sinr = |h: usize| power_w[h] * link.gain[h] / (floor[h] + power_w[h] * echo[h]);
            rates[self.order[k]] =
                curve.rate(from_fn(|h| lesser(sinr(h), curve.top_sinr)), link.slot_share);
        }
    }

    #[inline(always)]
    fn link(&self, k: usize) -> &Link {
        &self.rb.links[self.order[k]]
    }

    #[inline(always)]
    fn entry(&self, row: usize, column: usize) -> ByHop {
        self.matrix[row * (self.order.len() + 1) + column]
    }

    /// The most power for greedy link `k`, if it takes `part` of the room under the targets' caps.
    #[inline(always)]
    fn limit_w(&self, k: usize, part: f64) -> ByHop {
        let (own_w, mut limit_w) = (self.power_w[k], self.link(k).worthwhile_w());
        for row in 0..self.targets {
            let (slope, cap_w, power_w) =
                (self.entry(row, k), self.link(row).cap_w, self.power_w[row]);
            limit_w = from_fn(|h| {
                let room_w = if cap_w[h] > power_w[h] { cap_w[h] - power_w[h] } else { 0.0 };
                lesser(own_w[h] + part * room_w / slope[h], limit_w[h])
            });
        }
        limit_w
    }

    /// What greedy link `k` hears while it is silent, and what each watt of its own adds to that
    /// as the targets answer it.
    #[inline(always)]
    fn interference(&self, k: usize) -> (ByHop, ByHop) {
        let mut floor = self.entry(k, self.order.len());
        for j in self.targets..self.order.len() {
            if j != k {
                floor = plus(floor, times(self.entry(k, j), self.power_w[j]));
            }
        }
        (floor, self.entry(k, k))
    }

    #[inline(always)]
    fn set_power(&mut self, k: usize, power_w: ByHop) {
        let old_w = std::mem::replace(&mut self.power_w[k], power_w);
        let change_w = from_fn(|h| power_w[h] - old_w[h]);
        for row in 0..self.targets {
            self.power_w[row] = plus(self.power_w[row], times(self.entry(row, k), change_w));
        }
    }
}

fn plus(a: ByHop, b: ByHop) -> ByHop {
    [a[0] + b[0], a[1] + b[1]]
}

fn times(a: ByHop, b: ByHop) -> ByHop {
    [a[0] * b[0], a[1] * b[1]]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::Coupling;

    /// Links with these gains on both hops, a noise of 0.1, and at most 1 W.
    fn rb(gains: &[&[f64]]) -> Rb {
        let mut rb = Rb::default();
        for (i, row) in gains.iter().enumerate() {
            let (gain, background, cap_w) = ([row[i]; 2], [0.1; 2], [1.0; 2]);
            let link = Link { slot_share: 1.0, gain, background, cap_w, ..Link::default() };
            rb.put(Link { relay: i as u32, ..link }, |other| {
                let j = other.relay as usize;
                Coupling { incoming: [row[j]; 2], outgoing: [gains[j][i]; 2] }
            });
        }
        rb
    }

    fn target(sinr: f64) -> Control {
        Control::Target { rate: sinr.ln_1p(), sinr: [sinr; 2] }
    }

    #[test]
    fn targets_get_the_least_powers_or_are_infeasible() {
        let rb = rb(&[&[1.0, 0.1, 0.2], &[0.2, 1.0, 0.1], &[0.1, 0.3, 1.0]]);
        let mut power = PowerControl::new(f64::INFINITY);
        power.solve(&rb, &[target(2.0); 3]).unwrap();
        for (found, known) in power.power_w.iter().zip([0.571_429, 0.558_442, 0.649_351]) {
            assert!((found[0] - known).abs() < 1e-6, "{found:?}");
        }
        // The first breaks the caps, and the second has a loop gain above 1.
        assert_eq!([2.5, 4.0].map(|sinr| power.solve(&rb, &[target(sinr); 3])), [None; 2]);
    }

    #[test]
    fn a_greedy_link_stops_where_a_target_reaches_its_cap() {
        let mut power = PowerControl::new(f64::INFINITY);
        power.solve(&rb(&[&[1.0, 0.8], &[0.1, 4.0]]), &[target(2.0), Control::Greedy]).unwrap();
        assert!((power.power_w[0][0] - 1.0).abs() < 1e-12);
        assert!((power.power_w[1][0] - 0.5).abs() < 1e-12);
        assert!((power.rates[1] - 11_f64.ln()).abs() < 1e-12);
    }
}
