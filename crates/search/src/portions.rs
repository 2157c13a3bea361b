//! How a UE's required rate is split over RBs, and which RB carries each portion.

use std::cmp::Reverse;

use crate::assignment::cheapest;
use crate::bids::Bid;
use crate::link::meets;

/// Stands in for an infinite cost.
const NEVER: f64 = 1e7;

/// The part of a UE's required rate that one RB must carry.
#[derive(Clone, Debug)]
pub(crate) struct Portion {
    pub(crate) ue: usize,
    pub(crate) rate: f64,
    /// How many portions the UE has.
    pub(crate) parts: usize,
    /// By RB.
    pub(crate) bids: Vec<Bid>,
}

/// Splits `required` in proportion to the fewest of `rates` that add up to it, and `spare` more.
pub(crate) fn split(required: f64, mut rates: Vec<f64>, spare: usize) -> Option<Vec<f64>> {
    rates.retain(|&rate| rate > 0.0 && required > 0.0);
    twohop_slices::sort_by_key(&mut rates, |&rate| Reverse(rate));
    let mut sum = 0.0;
    let last = rates.iter().position(|rate| {
        sum += rate;
        meets(sum, required)
    })?;
    rates.truncate(last + 1 + spare);
    let sum: f64 = rates.iter().sum();
    Some(rates.iter().map(|rate| required * (rate / sum)).collect())
}

/// An RB for each portion of the UEs that are served.
pub(crate) struct Placement {
    /// By RB: the portion that it carries.
    pub(crate) portions: Vec<Option<usize>>,
    /// By RB: what the portions would lose if it were taken from them.
    pub(crate) duals: Vec<f64>,
    /// What the portions cost where they are, and the worth of the UEs that go without.
    pub(crate) cost: f64,
}

impl Placement {
    /// The cheapest placement, where leaving a UE unserved costs `service_value`.
    pub(crate) fn of(
        portions: &[Portion],
        rbs: usize,
        service_value: f64,
        cost: impl Fn(&Portion, usize) -> f64,
    ) -> Self {
        let mut rows: Vec<usize> = (0..portions.len()).collect();
        let mut given_up = 0.0;
        loop {
            // Each portion also has a column of its own, for going without.
            let columns = rbs + rows.len();
            let mut costs = vec![NEVER; rows.len() * columns];
            for (row, costs) in costs.chunks_exact_mut(columns).enumerate() {
                let portion = &portions[rows[row]];
                (0..rbs).for_each(|rb| costs[rb] = cost(portion, rb));
                costs[rbs + row] = service_value / portion.parts as f64;
            }
            let matching = cheapest(&costs, rows.len(), columns);
            // Part of a requirement serves nobody, so such a UE makes way for the others.
            let unplaced = matching.rows[rbs..].iter().flatten().map(|&row| &portions[rows[row]]);
            if let Some(partial) = unplaced.filter(|it| it.parts > 1).max_by_key(|it| it.parts) {
                rows.retain(|&row| portions[row].ue != partial.ue);
                given_up += service_value;
                continue;
            }
            let pairs = matching.rows.iter().enumerate();
            let paid = pairs.filter_map(|(column, row)| Some(costs[(*row)? * columns + column]));
            return Self {
                cost: given_up + paid.sum::<f64>(),
                portions: matching.rows[..rbs].iter().map(|row| row.map(|row| rows[row])).collect(),
                duals: matching.column_duals,
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_requirement_is_split_over_the_best_rbs_in_proportion() {
        assert_eq!(split(2.0, vec![1.0, 3.0], 0), Some(vec![2.0]));
        assert_eq!(split(2.0, vec![1.0, 3.0], 1), Some(vec![1.5, 0.5]));
        assert_eq!(split(5.0, vec![1.0, 3.0], 0), None);
    }
}
