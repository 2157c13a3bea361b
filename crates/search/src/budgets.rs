//! Shares a power budget among RBs, as a cap for each. Other relays may then change a link's powers
//! within its caps, without a thought for the other RBs.

use crate::cell::Cell;
use crate::link::Link;
use crate::rb::Rb;

/// A link asks for this many times the power that it uses, and at least for an equal share of the
/// budget divided by the square of this.
const RESERVE: f64 = 2.0;
/// A new link may claim this share of the relay's budget, for which the others must make way.
const RELAY_SHARE: f64 = 0.2;

/// Each UE on `rb`, capped at what the relay's `links` on other RBs leave of the budgets, or else
/// at a fair share of them.
pub(crate) fn candidates(cell: &dyn Cell, links: &[Option<Link>], rb: usize) -> Vec<Link> {
    let [ue_budget_w, relay_budget_w] = cell.budgets_w();
    let (mut relay_w, mut by_ue) = (0.0, vec![(0.0, 1.0); cell.ues()]);
    for link in links[..rb].iter().chain(&links[rb + 1..]).flatten() {
        let (spent_w, sharers) = &mut by_ue[usize::from(link.ue)];
        (*spent_w, *sharers) = (*spent_w + link.power_w[0], *sharers + 1.0);
        relay_w += link.power_w[1];
    }
    let relay_left_w = (relay_budget_w - relay_w).max(RELAY_SHARE * relay_budget_w);
    let candidate = |(ue, (spent_w, sharers)): (usize, (f64, f64))| {
        let link = cell.link(ue, rb);
        let left_w = (ue_budget_w - spent_w).max(ue_budget_w / sharers);
        let cap_w = [link.cap_w[0].min(left_w), link.cap_w[1].min(relay_left_w)];
        Link { cap_w, ..link }
    };
    let mut candidates = Vec::from_iter(by_ue.into_iter().enumerate().map(candidate));
    cell.set_outside_prices(rb, &mut candidates);
    candidates
}

/// Sets the caps of the relay's links so that they add up to no more than each budget.
pub(crate) fn divide(cell: &dyn Cell, rbs: &mut [Rb]) {
    let mut claims: Vec<Claim> = (rbs.iter_mut().enumerate())
        .filter_map(|(index, rb)| {
            let link = rb.link_of_mut(cell.relay())?;
            Some(Claim { most_w: cell.link(link.ue.into(), index).cap_w, link })
        })
        .collect();
    twohop_slices::sort_by_key(&mut claims, |claim| claim.link.ue);
    for of_ue in claims.chunk_by_mut(|a, b| a.link.ue == b.link.ue) {
        divide_one(of_ue, 0, cell.budgets_w()[0]);
    }
    divide_one(&mut claims, 1, cell.budgets_w()[1]);
}

struct Claim<'a> {
    link: &'a mut Link,
    /// The caps of its RB alone.
    most_w: [f64; 2],
}

/// Max-min fair shares, first of what the links ask for, and then of what is left.
fn divide_one(claims: &mut [Claim], hop: usize, budget_w: f64) {
    let count = claims.len();
    let least_w = budget_w / count as f64 / (RESERVE * RESERVE);
    let mut left_w = budget_w;
    claims.iter_mut().for_each(|claim| claim.link.cap_w[hop] = 0.0);
    for least_w in [least_w, budget_w] {
        let wanted_w = |Claim { link, most_w }: &Claim| {
            (RESERVE * link.power_w[hop]).max(least_w).min(most_w[hop]) - link.cap_w[hop]
        };
        twohop_slices::sort_by_key(claims, wanted_w);
        for (served, claim) in claims.iter_mut().enumerate() {
            let granted_w = wanted_w(claim).min(left_w / (count - served) as f64);
            claim.link.cap_w[hop] += granted_w;
            left_w -= granted_w;
        }
    }
}
