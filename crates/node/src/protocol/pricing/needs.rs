//! How many RBs each UE's required rate should rest on.

use super::tuning::TUNING;
use crate::View;
use crate::view::HOPS;

/// Going down to fewer anchors takes this much room to spare, lest their number flap.
const SPARE: f64 = 1.25;

/// A UE's requirement, as so many equal portions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Need {
    pub(super) anchors: usize,
    /// The level that each anchor must carry.
    pub(super) portion: f32,
}

impl Need {
    /// Splits the requirement over the fewest RBs that can carry it, given each RB's top level. If
    /// none can, it asks for those that could without interference, so that peers make room.
    pub(super) fn revise(self, view: &View, ue: usize, tops: impl Iterator<Item = f64>) -> Self {
        let level = TUNING.headroom * view.required_bps(ue) / view.bps_per_nat();
        let quiet_tops = (0..view.config().rbs).map(|rb| quiet_top(view, ue, rb));
        let anchors = fewest_anchors(tops, level, self.anchors)
            .or_else(|| fewest_anchors(quiet_tops, level, 0))
            .filter(|_| level > 0.0);
        let need = |anchors| Self { anchors, portion: (level / anchors as f64) as f32 };
        anchors.map(need).unwrap_or_default()
    }
}

/// The level that a link would reach at full power if it had the RB to itself.
pub(super) fn quiet_top(view: &View, ue: usize, rb: usize) -> f64 {
    let signal_w = |hop| view.power_cap_w(hop, ue, rb) * view.gain(hop, ue, rb);
    let [first, second] = HOPS.map(|hop| libm::log1p(signal_w(hop) / view.config().noise_w));
    first.min(view.slot_share(ue) * second)
}

fn fewest_anchors(tops: impl Iterator<Item = f64>, level: f64, held: usize) -> Option<usize> {
    let mut tops: Vec<f64> = tops.collect();
    let wanted = |count| if count < held { SPARE * level } else { level };
    if tops.iter().any(|&top| top >= wanted(1)) {
        return Some(1);
    }
    tops.sort_by(|a, b| b.total_cmp(a));
    (2..=tops.len()).find(|&count| count as f64 * tops[count - 1] >= wanted(count))
}
