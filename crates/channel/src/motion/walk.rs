//! The way of one UE.

use crate::Point;

/// A straight line that is reflected at the rim of a disc. Unlike random waypoints, this keeps UEs
/// that are spread evenly over the disc so.
#[derive(Clone, Copy, Debug)]
pub(super) struct Walk {
    centre: Point,
    heading: f64,
    /// The start as seen from the centre: along the heading, and to its left.
    along: f64,
    across: f64,
    half_chord: f64,
}

impl Walk {
    /// A UE that starts beyond `radius` keeps within its distance at the start.
    pub(super) fn new(start: Point, heading: f64, centre: Point, radius: f64) -> Self {
        let (x, y, (sin, cos)) = (start.x - centre.x, start.y - centre.y, heading.sin_cos());
        let (along, across) = (x * cos + y * sin, y * cos - x * sin);
        let half_chord = (radius * radius - across * across).max(along * along).sqrt().max(1e-6);
        Self { centre, heading, along, across, half_chord }
    }

    /// Every chord is like the first, turned about the centre by the angle that one chord spans.
    pub(super) fn place_after(&self, metres: f64) -> Point {
        let chords = ((self.along + metres) / (2.0 * self.half_chord)).round();
        let along = self.along + metres - chords * 2.0 * self.half_chord;
        let (sin, cos) =
            (self.heading - chords * 2.0 * self.half_chord.atan2(self.across)).sin_cos();
        Point {
            x: self.centre.x + along * cos - self.across * sin,
            y: self.centre.y + along * sin + self.across * cos,
        }
    }
}
