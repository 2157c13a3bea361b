//! Estimates with 95% confidence intervals.

/// The 97.5% quantile of the normal distribution.
const Z: f64 = 1.959_963_984_540_054;

/// A value and the interval around it. Whatever the data cannot tell is not finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    pub fn scaled(self, factor: f64) -> Self {
        Self { value: self.value * factor, low: self.low * factor, high: self.high * factor }
    }

    /// Cuts the interval off at the values that the quantity can take.
    pub fn within(self, least: f64, most: f64) -> Self {
        Self { low: self.low.clamp(least, most), high: self.high.clamp(least, most), ..self }
    }

    pub fn has_interval(self) -> bool {
        self.low < self.high
    }
}

impl From<f64> for Estimate {
    fn from(value: f64) -> Self {
        Self { value, low: f64::NAN, high: f64::NAN }
    }
}

/// A running mean and variance (Welford's method).
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    count: u64,
    mean: f64,
    squares: f64,
}

impl Mean {
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let step = value - self.mean;
        self.mean += step / self.count as f64;
        self.squares += step * (value - self.mean);
    }

    /// The mean with Student's t interval.
    pub fn estimate(&self) -> Estimate {
        match self.count {
            0 => f64::NAN.into(),
            1 => self.mean.into(),
            count => {
                let margin = student_t(count - 1) * self.variance_of_mean().sqrt();
                Estimate { value: self.mean, low: self.mean - margin, high: self.mean + margin }
            }
        }
    }

    /// Treats the values as shares, each of a cluster, that cover `items` in all.
    ///
    /// The UEs of one network fail together, so they are worth fewer independent trials than their
    /// number. This is Wilson's interval at that effective number (Korn and Graubard).
    pub fn clustered_share(&self, items: f64) -> Estimate {
        let effective = self.mean * (1.0 - self.mean) / self.variance_of_mean();
        wilson(self.mean, if effective > 0.0 { effective.min(items) } else { items })
    }

    fn variance_of_mean(&self) -> f64 {
        let count = self.count as f64;
        self.squares / (count - 1.0) / count
    }
}

impl FromIterator<f64> for Mean {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut mean = Self::default();
        values.into_iter().for_each(|value| mean.add(value));
        mean
    }
}

/// The ratio of the means of paired values, such as two protocols' rates on the same networks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ratio {
    numerator: Mean,
    denominator: Mean,
    /// The sum of the products of their deviations.
    products: f64,
}

impl Ratio {
    pub fn add(&mut self, numerator: f64, denominator: f64) {
        let step = numerator - self.numerator.mean;
        self.numerator.add(numerator);
        self.denominator.add(denominator);
        self.products += step * (denominator - self.denominator.mean);
    }

    /// R = ȳ/x̄, with Student's t interval on the variance s²(y − Rx) / (n x̄²) of the ratio
    /// estimator. What the pairs have in common cancels out.
    pub fn estimate(&self) -> Estimate {
        let Self { numerator: y, denominator: x, products } = self;
        let ratio = y.mean / x.mean;
        let residuals = y.squares - 2.0 * ratio * products + ratio * ratio * x.squares;
        let squares = residuals.max(0.0) / (x.mean * x.mean);
        Mean { count: x.count, mean: ratio, squares }.estimate()
    }
}

/// The 97.5% quantile of Student's t: exact up to 5 degrees of freedom, then Fisher's expansion.
fn student_t(freedom: u64) -> f64 {
    const SMALL: [f64; 5] = [12.706_204_7, 4.302_652_7, 3.182_446_3, 2.776_445_1, 2.570_581_8];
    if let Some(&t) = SMALL.get(freedom as usize - 1) {
        return t;
    }
    let z2 = Z * Z;
    let terms = [
        1.0,
        (z2 + 1.0) / 4.0,
        ((5.0 * z2 + 16.0) * z2 + 3.0) / 96.0,
        (((3.0 * z2 + 19.0) * z2 + 17.0) * z2 - 15.0) / 384.0,
        ((((79.0 * z2 + 776.0) * z2 + 1482.0) * z2 - 1920.0) * z2 - 945.0) / 92_160.0,
    ];
    Z * terms.iter().rev().fold(0.0, |sum, term| sum / freedom as f64 + term)
}

/// The share of `hits` among `trials`, with Wilson's interval.
pub fn share(hits: u64, trials: u64) -> Estimate {
    wilson(hits as f64 / trials as f64, trials as f64)
}

fn wilson(value: f64, trials: f64) -> Estimate {
    if trials == 0.0 {
        return f64::NAN.into();
    }
    let pull = Z * Z / trials;
    let centre = (value + pull / 2.0) / (1.0 + pull);
    let margin = (pull * value * (1.0 - value) + pull * pull / 4.0).sqrt() / (1.0 + pull);
    Estimate {
        value,
        low: (centre - margin).max(0.0).min(value),
        high: (centre + margin).min(1.0).max(value),
    }
}

/// The median, with a distribution-free interval between two order statistics.
///
/// A value known only to exceed all others, such as the convergence time of a run that never
/// converged, goes in as infinity. Fewer than six values give no interval.
pub fn median(values: &mut [f64]) -> Estimate {
    let count = values.len();
    if count == 0 {
        return f64::NAN.into();
    }
    twohop_slices::sort(values);
    let value = f64::midpoint(values[(count - 1) / 2], values[count / 2]);
    match lower_rank(count) {
        0 => value.into(),
        rank => Estimate { value, low: values[rank - 1], high: values[count - rank] },
    }
}

/// The largest k for which fewer than k heads in `count` fair tosses have at most 2.5% chance.
fn lower_rank(count: usize) -> usize {
    let mut ln_chance = count as f64 * 0.5f64.ln();
    let mut tail = 0.0;
    (0..count)
        .take_while(|&heads| {
            tail += ln_chance.exp();
            ln_chance += ((count - heads) as f64 / (heads + 1) as f64).ln();
            tail <= 0.025
        })
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(estimate: Estimate, expected: [f64; 3]) {
        let found = [estimate.value, estimate.low, estimate.high];
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{found:?}");
    }

    #[test]
    fn t_quantiles_match_the_tables() {
        for (freedom, t) in [(1, 12.7062), (6, 2.4469), (9, 2.2622), (30, 2.0423), (249, 1.9695)] {
            assert!((student_t(freedom) - t).abs() < 2e-4, "{freedom} degrees of freedom");
        }
    }

    #[test]
    fn a_mean_has_an_interval_from_two_values_on() {
        assert_close(Mean::from_iter([1.0, 2.0, 3.0, 4.0, 5.0]).estimate(), [3.0, 1.0368, 4.9632]);
        assert!(!Mean::from_iter([1.0]).estimate().has_interval());
        assert!(Mean::default().estimate().value.is_nan());
    }

    #[test]
    fn a_paired_ratio_is_known_better_than_either_mean() {
        let ratio = |pairs: [(f64, f64); 3]| {
            let mut ratio = Ratio::default();
            pairs.into_iter().for_each(|(y, x)| ratio.add(y, x));
            ratio.estimate()
        };
        assert_close(ratio([(1.0, 2.0), (5.0, 10.0), (9.0, 18.0)]), [0.5; 3]);
        // The residuals are −1, 1 and 0, so the margin is 4.3027 / (√3 · 10).
        assert_close(ratio([(0.0, 2.0), (6.0, 10.0), (9.0, 18.0)]), [0.5, 0.2516, 0.7484]);
        assert!(ratio([(0.0, 0.0); 3]).value.is_nan());
    }

    #[test]
    fn wilson_intervals_match_published_ones() {
        assert_close(share(81, 263), [0.3080, 0.2553, 0.3662]);
        assert_close(share(0, 20), [0.0, 0.0, 0.1611]);
        assert_close(share(20, 20), [1.0, 0.8389, 1.0]);
    }

    #[test]
    fn items_that_fail_together_count_as_one() {
        let all_or_nothing: Mean = (0..101).map(|run| f64::from(run % 2)).collect();
        let expected = wilson(50.0 / 101.0, 100.0);
        let found = all_or_nothing.clustered_share(2424.0);
        assert_close(found, [expected.value, expected.low, expected.high]);
        assert_eq!(Mean::from_iter([1.0, 1.0]).clustered_share(48.0), share(48, 48));
    }

    #[test]
    fn the_median_interval_uses_the_binomial_ranks() {
        assert_eq!([5, 6, 20, 100, 10_000].map(lower_rank), [0, 1, 6, 40, 4902]);
        let mut values: Vec<_> = (1..=20).rev().map(f64::from).collect();
        assert_close(median(&mut values), [10.5, 6.0, 15.0]);
    }

    #[test]
    fn censored_values_raise_the_median() {
        let never = f64::INFINITY;
        assert_eq!(median(&mut [1.0, never, 2.0, never, 3.0]).value, 3.0);
        assert_eq!(median(&mut [1.0, never, never]).value, never);
    }
}
