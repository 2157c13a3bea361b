//! Warnings of a trace that was read as written, and probably means something else.

use twohop_input::Time;
use twohop_input::reading::{Notes, counted, median};

use super::Source;

/// In seconds: from a cable across a rack to several hops by satellite.
const USUAL_DELAYS: std::ops::Range<f64> = 5e-6..5.0;

pub(super) fn check(
    source: &Source<'_>,
    delays: &[Option<Time>],
    times: &[Time],
    notes: &mut Notes,
) {
    let delivered = || delays.iter().flatten().copied();
    let positive = delivered().filter(|&delay| delay > Time::ZERO);
    let (Some(typical), Some(longest)) =
        (median(positive.map(Time::as_secs_f64)), delivered().max())
    else {
        if delivered().next().is_none() {
            notes.warn("every message is lost");
        }
        return;
    };
    if !USUAL_DELAYS.contains(&typical) {
        let (typical, key) = (Time::from_secs_f64(typical), source.key("unit"));
        notes.warn(format!("the median delay is {typical}; if the unit is wrong, set {key}"));
    }

    // Scripts often record a loss as 0, or as their timeout.
    for (suspect, is_outlier) in [
        (Time::ZERO, typical >= 2e-3),
        (longest, longest.as_secs_f64() >= 0.5_f64.max(10.0 * typical)),
    ] {
        let count = delivered().filter(|&delay| delay == suspect).count();
        let is_round = suspect.as_nanos().is_multiple_of(500_000_000);
        if is_outlier && (count > 1 || (count == 1 && is_round)) {
            notes.warn(format!(
                "exactly {suspect} is the delay of {}; if that value marks a loss, list it in {}",
                counted(count, "sample"),
                source.key("loss_marks")
            ));
        }
    }

    let gaps = gaps(times);
    if gaps > 0 && delays.iter().all(Option::is_some) {
        notes.warn(format!(
            "the times are evenly spaced but for {}, where the last delay holds; if messages were \
             lost there, add rows that say `lost`, or a column `seq`",
            counted(gaps, "gap")
        ));
    }
}

/// The number of long steps among times that are otherwise regular.
fn gaps(times: &[Time]) -> usize {
    // The last time is the end of the loop, not a row's.
    let rows = &times[..times.len().saturating_sub(1)];
    let steps = || rows.windows(2).map(|pair| (pair[1] - pair[0]).as_secs_f64());
    let Some(usual) = median(steps()) else { return 0 };
    let regular = steps().filter(|step| (step / usual - 1.0).abs() < 0.1).count();
    if regular < 4 || 3 * regular < 2 * steps().len() {
        return 0;
    }
    steps().filter(|step| step / usual > 1.8).count()
}
