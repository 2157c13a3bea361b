//! Finds the sites near a transmitter, and treats each distant cluster of sites as one, as in Barnes
//! and Hut, "A hierarchical O(N log N) force-calculation algorithm" (Nature, 1986).

use crate::Point;

/// A cluster counts as one point from this many times its radius away.
const FAR_RADII: f64 = 4.0;

/// A circle around some nodes, in metres.
#[derive(Clone, Copy, Debug)]
pub(super) struct Disc {
    centre: Point,
    radius: f64,
}

impl Disc {
    pub(super) fn around(centre: Point, places: impl IntoIterator<Item = Point>) -> Self {
        let distances = places.into_iter().map(|place| centre.distance(place));
        Self { centre, radius: distances.fold(0.0, f64::max) }
    }
}

/// A k-d tree of sites. A cluster of n sites and all its parts take 2n − 1 entries of `clusters`:
/// itself, its first half and its second.
pub(super) struct Tree {
    clusters: Vec<Disc>,
    /// The sites' numbers, so ordered that each cluster is a run of them.
    sites: Vec<u32>,
}

impl Tree {
    pub(super) fn new(discs: &[Disc]) -> Self {
        let (mut clusters, mut sites) = (Vec::new(), Vec::from_iter(0..discs.len() as u32));
        split(discs, &mut sites, &mut clusters);
        Self { clusters, sites }
    }

    pub(super) fn clusters(&self) -> usize {
        self.clusters.len()
    }

    /// The sites that may come within `reach` of `from`. For each cluster of the others, adds
    /// `gain(metres)` to its entry in `sums`.
    pub(super) fn near(
        &self,
        from: Disc,
        reach: f64,
        gain: impl Fn(f64) -> f64,
        sums: &mut [f64],
    ) -> Vec<u32> {
        let (mut near, mut open) = (Vec::new(), vec![(0, &self.sites[..])]);
        while let Some((index, sites)) = open.pop() {
            let Disc { centre, radius } = self.clusters[index];
            let (metres, radii) = (from.centre.distance(centre), from.radius + radius);
            if metres > reach + radii && metres > FAR_RADII * radii {
                sums[index] += gain(metres);
            } else if sites.len() == 1 || metres + radius < reach {
                near.extend(sites);
            } else {
                open.extend(halves(index, sites));
            }
        }
        near
    }

    /// By site: the total of the `sums` of all clusters that hold it.
    pub(super) fn totals(&self, sums: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.sites.len()];
        let mut open = vec![((0, &self.sites[..]), 0.0)];
        while let Some(((index, sites), above)) = open.pop() {
            match sites {
                &[site] => totals[site as usize] = above + sums[index],
                _ => open.extend(halves(index, sites).map(|half| (half, above + sums[index]))),
            }
        }
        totals
    }
}

fn halves(index: usize, sites: &[u32]) -> [(usize, &[u32]); 2] {
    let (first, second) = sites.split_at(sites.len() / 2);
    [(index + 1, first), (index + 2 * first.len(), second)]
}

/// Adds the cluster of `sites`, and halves it across its longer side.
fn split(discs: &[Disc], sites: &mut [u32], clusters: &mut Vec<Disc>) {
    let members = || sites.iter().map(|&site| discs[site as usize]);
    let mean = |of: &dyn Fn(Point) -> f64| {
        members().map(|disc| of(disc.centre)).sum::<f64>() / sites.len() as f64
    };
    let centre = Point { x: mean(&|at| at.x), y: mean(&|at| at.y) };
    let radius = members().map(|it| centre.distance(it.centre) + it.radius).fold(0.0, f64::max);
    let is_wide = mean(&|at| (at.x - centre.x).abs() - (at.y - centre.y).abs()) > 0.0;
    clusters.push(Disc { centre, radius });
    if sites.len() > 1 {
        let along = |&site: &u32| {
            let Point { x, y } = discs[site as usize].centre;
            if is_wide { x } else { y }
        };
        twohop_slices::sort_by_key(sites, along);
        let (first, second) = sites.split_at_mut(sites.len() / 2);
        split(discs, first, clusters);
        split(discs, second, clusters);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_sites_are_all_found_and_far_ones_sum_closely() {
        let place = |site: u32| Point { x: f64::from(site % 31), y: f64::from(site / 31) };
        let discs = Vec::from_iter((0..900).map(|site| Disc::around(place(site), [])));
        let (tree, gain) = (Tree::new(&discs), |metres: f64| metres.powi(-2));
        let (mut sums, mut exact) = (vec![0.0; tree.clusters()], vec![0.0; discs.len()]);
        for from in 0..900 {
            let near = tree.near(discs[from as usize], 4.0, gain, &mut sums);
            for to in 0..900 {
                let metres = place(from).distance(place(to));
                assert_eq!(near.contains(&to), metres <= 4.0);
                exact[to as usize] += if metres > 4.0 { gain(metres) } else { 0.0 };
            }
        }
        let totals = tree.totals(&sums);
        let bias = totals.iter().sum::<f64>() / exact.iter().sum::<f64>() - 1.0;
        let errors = totals.iter().zip(exact).map(|(total, exact)| (total / exact - 1.0).abs());
        let mean_error = errors.sum::<f64>() / 900.0;
        assert!(bias.abs() < 0.03 && mean_error < 0.1, "{bias}, {mean_error}");
    }
}
