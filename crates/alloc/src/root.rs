//! One-dimensional searches for a multiplier.

/// A point tried, and by how much it satisfies the constraint: negative if it does not.
#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub(crate) at: f64,
    pub(crate) slack: f64,
}

/// Finds where an increasing `slack` is within `tolerance` above zero.
///
/// This is regula falsi with Anderson and Björck's rule, and bisection when that stalls. The
/// last call of `slack` is at the point returned, so callers may keep what it computed.
pub(crate) fn find_root(
    mut low: Probe,
    mut high: Probe,
    tolerance: f64,
    mut slack: impl FnMut(f64) -> f64,
) -> f64 {
    let target = 0.5 * tolerance;
    low.slack -= target;
    high.slack -= target;
    let mut last = 0.0_f64;
    let mut stalled = false;
    for _ in 0..200 {
        let secant = low.at + (high.at - low.at) * low.slack / (low.slack - high.slack);
        let inside = |at: f64| at > low.at && at < high.at;
        let at = if !stalled && inside(secant) { secant } else { 0.5 * (low.at + high.at) };
        if !inside(at) {
            break;
        }
        let probe = Probe { at, slack: slack(at) - target };
        if probe.slack.abs() <= target {
            return at;
        }
        let (moved, kept) =
            if probe.slack < 0.0 { (&mut low, &mut high) } else { (&mut high, &mut low) };
        let progress = 1.0 - probe.slack / moved.slack;
        stalled = !stalled && progress < 0.1;
        if last * probe.slack > 0.0 {
            kept.slack *= progress.max(0.5);
        }
        last = probe.slack;
        *moved = probe;
    }
    slack(high.at);
    high.at
}

/// Finds the price at which `usage`, which is `unpriced` for free, falls to `budget`.
///
/// Returns `None` if no price is enough. Otherwise the last call of `usage` was at the price.
pub(crate) fn find_price(
    budget: f64,
    unpriced: f64,
    guess: f64,
    mut usage: impl FnMut(f64) -> f64,
) -> Option<f64> {
    const TOLERANCE: f64 = 1e-8;
    // Water-filling spends about 1/price, so this is nearly linear in the price.
    let slack = |used: f64| (budget - used) / (used + 0.05 * budget);
    let mut low = Probe { at: 0.0, slack: slack(unpriced) };
    let mut at = guess;
    let mut growth = 2.0;
    for _ in 0..12 {
        let probe = Probe { at, slack: slack(usage(at)) };
        if probe.slack > TOLERANCE {
            return Some(find_root(low, probe, TOLERANCE, |price| slack(usage(price))));
        } else if probe.slack >= 0.0 {
            return Some(at);
        }
        low = probe;
        at *= growth;
        growth *= 2.0;
    }
    None
}
