//! Sets of second-hop slots.

use serde::{Deserialize, Serialize};
use twohop_x2::Grant;

/// Some of the slots of a frame that repeats from time zero. The default holds none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct SlotSet {
    /// Slots per frame; at least 1.
    frame: u32,
    /// In ascending order, each below `frame`.
    slots: Vec<u32>,
}

#[derive(Deserialize)]
struct Unchecked {
    frame: u32,
    slots: Vec<u32>,
}

impl TryFrom<Unchecked> for SlotSet {
    type Error = &'static str;

    fn try_from(Unchecked { frame, slots }: Unchecked) -> Result<Self, Self::Error> {
        Self::new(frame, slots).ok_or("the frame is empty, or a slot lies outside it")
    }
}

impl Default for SlotSet {
    fn default() -> Self {
        Self { frame: 1, slots: Vec::new() }
    }
}

impl SlotSet {
    /// These `slots` of every `frame`, or `None` if the frame is empty or lacks one of them.
    pub(crate) fn new(frame: u32, mut slots: Vec<u32>) -> Option<Self> {
        twohop_slices::sort(&mut slots);
        slots.dedup();
        (frame > slots.last().copied().unwrap_or(0)).then_some(Self { frame, slots })
    }

    pub(crate) fn of_grant(grant: Grant) -> Option<Self> {
        Self::new(grant.frame, grant.slots)
    }

    /// Whether the set holds a slot, counted from time zero and across frames.
    pub fn contains(&self, slot: u64) -> bool {
        self.slots.binary_search(&((slot % u64::from(self.frame)) as u32)).is_ok()
    }

    /// The share of all slots that the set holds (τ).
    pub fn share(&self) -> f64 {
        self.slots.len() as f64 / f64::from(self.frame)
    }

    /// The share of all slots that both sets hold, in the long run.
    pub fn common_share(&self, other: &Self) -> f64 {
        // By the Chinese remainder theorem, slot a of one frame meets slot b of the other once in
        // every lcm of their lengths if a ≡ b modulo their gcd, and otherwise never.
        let divisor = gcd(self.frame, other.frame);
        let mut by_residue = vec![0_u64; divisor as usize];
        self.slots.iter().for_each(|slot| by_residue[(slot % divisor) as usize] += 1);
        let meetings: u64 = other.slots.iter().map(|s| by_residue[(s % divisor) as usize]).sum();
        meetings as f64 / (f64::from(self.frame / divisor) * f64::from(other.frame))
    }
}

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn every(step: usize, from: u32, frame: u32) -> SlotSet {
        SlotSet::new(frame, (from..frame).step_by(step).collect()).unwrap()
    }

    #[test]
    fn the_common_share_is_that_of_counting_slot_by_slot() {
        const WHOLE_FRAMES: u64 = 1260;
        let sets = [every(3, 0, 60), every(3, 1, 60), every(2, 0, 60), every(7, 2, 63)];
        let sets = [&sets[..], &[every(1, 0, 1), SlotSet::default()]].concat();
        for (a, b) in sets.iter().flat_map(|a| sets.iter().map(move |b| (a, b))) {
            let both = (0..WHOLE_FRAMES).filter(|&slot| a.contains(slot) && b.contains(slot));
            assert_eq!(a.common_share(b), both.count() as f64 / WHOLE_FRAMES as f64);
        }
    }

    #[test]
    fn a_slot_counts_once_and_only_inside_its_frame() {
        assert_eq!(SlotSet::new(4, vec![3, 1, 3]).unwrap().share(), 0.5);
        assert_eq!(SlotSet::new(4, vec![4]), None);
        assert_eq!(SlotSet::new(0, Vec::new()), None);
    }
}
