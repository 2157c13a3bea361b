//! The gains from one relay and its UEs.
//!
//! Each transmitter has a list of gains on each RB. A bitmap tells which receivers of its audience
//! the list holds, so a gain is found by counting bits, without a search.

use std::hint::select_unpredictable;
use std::ops::Range;

const BLOCK: usize = u64::BITS as usize;

/// The lists come by transmitter and then by RB, with the relay after its UEs.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Outgoing {
    /// The receivers that may hear the UEs, and those that may hear the relay: ascending indices
    /// into [`Shape::receivers`](crate::Shape).
    audiences: [Vec<u32>; 2],
    /// How many of the lists are the UEs'.
    ue_lists: usize,
    blocks: Vec<Block>,
    /// The gains before fading, which only new fading is drawn around. In single precision there are
    /// none until [`Channel::restore_means`](crate::Channel::restore_means).
    pub(crate) means: Vec<f32>,
    pub(crate) gains: Gains,
}

/// Gains in the precision that they merit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Gains {
    Double(Vec<f64>),
    /// For a network that pools its weak gains: the rounding is far below the error of that.
    Single(Vec<f32>),
}

impl Default for Gains {
    fn default() -> Self {
        Self::Double(Vec::new())
    }
}

impl Gains {
    #[inline]
    pub(crate) fn get(&self, index: usize) -> f64 {
        match self {
            Self::Double(gains) => gains[index],
            Self::Single(gains) => gains[index].into(),
        }
    }

    #[inline]
    pub(crate) fn set(&mut self, index: usize, gain: f64) {
        match self {
            Self::Double(gains) => gains[index] = gain,
            Self::Single(gains) => gains[index] = gain as f32,
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Double(gains) => gains.len(),
            Self::Single(gains) => gains.len(),
        }
    }

    fn resize(&mut self, count: usize) {
        match self {
            Self::Double(gains) => gains.resize(count, 0.0),
            Self::Single(gains) => gains.resize(count, 0.0),
        }
    }
}

/// One list's part for [`BLOCK`] receivers of its audience.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Block {
    kept: u64,
    /// Where its gains begin.
    first: usize,
}

impl Outgoing {
    /// One that will hold its gains in single precision, if the network `pools`.
    pub(crate) fn new(pools: bool) -> Self {
        let gains = if pools { Gains::Single(Vec::new()) } else { Gains::default() };
        Self { gains, ..Self::default() }
    }

    /// Empties it, for lists of which the first `ue_lists` are the UEs'.
    pub(crate) fn restart(&mut self, audiences: [Vec<u32>; 2], ue_lists: usize) {
        (self.audiences, self.ue_lists) = (audiences, ue_lists);
        self.blocks.clear();
        self.means.clear();
        self.gains.resize(0);
    }

    /// Adds the next list: each receiver's place in the audience, ascending, with its mean and gain.
    #[inline]
    pub(crate) fn push(
        &mut self,
        list: usize,
        kept: impl ExactSizeIterator<Item = (usize, f64, f64)>,
    ) {
        let (blocks, mut first) = (self.blocks_of(list), self.gains.len());
        self.blocks.resize(blocks.end, Block { kept: 0, first });
        self.gains.resize(first + kept.len());
        for (index, (place, mean, gain)) in (first..).zip(kept) {
            self.blocks[blocks.start + place / BLOCK].kept |= 1 << (place % BLOCK);
            self.gains.set(index, gain);
            if matches!(self.gains, Gains::Double(_)) {
                self.means.push(mean as f32);
            }
        }
        for block in &mut self.blocks[blocks] {
            block.first = first;
            first += block.kept.count_ones() as usize;
        }
    }

    #[inline]
    pub(crate) fn audience(&self, list: usize) -> &[u32] {
        &self.audiences[usize::from(list >= self.ue_lists)]
    }

    #[inline]
    fn blocks_of(&self, list: usize) -> Range<usize> {
        let widths = self.audiences.each_ref().map(|audience| audience.len().div_ceil(BLOCK));
        let (start, width) = match list.checked_sub(self.ue_lists) {
            None => (list * widths[0], widths[0]),
            Some(rb) => (self.ue_lists * widths[0] + rb * widths[1], widths[1]),
        };
        start..start + width
    }

    /// Where the gain to the receiver at `place` of the list's audience stands, if it is kept.
    #[inline]
    pub(crate) fn find(&self, list: usize, place: usize) -> Option<usize> {
        let (is_kept, index) = self.locate(list, place);
        is_kept.then_some(index)
    }

    /// That gain, or 0. About every other one is kept, so a branch would be mispredicted.
    #[inline]
    pub(crate) fn gain(&self, list: usize, place: usize) -> f64 {
        let (is_kept, index) = self.locate(list, place);
        let gain = self.gains.get(select_unpredictable(is_kept, index, 0));
        f64::from_bits(select_unpredictable(is_kept, gain.to_bits(), 0))
    }

    #[inline]
    fn locate(&self, list: usize, place: usize) -> (bool, usize) {
        let Block { kept, first } = self.blocks[self.blocks_of(list).start + place / BLOCK];
        let bit = 1 << (place % BLOCK);
        (kept & bit != 0, first + (kept & (bit - 1)).count_ones() as usize)
    }

    /// A list's gains, each with its receiver's place in the audience.
    #[inline]
    pub(crate) fn list(&self, list: usize) -> List<'_> {
        let blocks = &self.blocks[self.blocks_of(list)];
        let Block { kept, first } = blocks.first().copied().unwrap_or(Block { kept: 0, first: 0 });
        List { gains: &self.gains, blocks, block: 0, kept, index: first }
    }

    /// Changes every gain, given its mean.
    pub(crate) fn change(&mut self, mut change: impl FnMut(f64, f64) -> f64) {
        for (index, &mean) in self.means.iter().enumerate() {
            self.gains.set(index, change(self.gains.get(index), mean.into()));
        }
    }
}

#[derive(Clone)]
pub(crate) struct List<'a> {
    gains: &'a Gains,
    blocks: &'a [Block],
    /// The present block, what is left of it, and where the next gain stands.
    block: usize,
    kept: u64,
    index: usize,
}

impl List<'_> {
    pub(crate) fn empty() -> Self {
        const NONE: &Gains = &Gains::Double(Vec::new());
        Self { gains: NONE, blocks: &[], block: 0, kept: 0, index: 0 }
    }

    #[inline]
    fn fold_over<B>(
        self,
        gains: &[impl Copy + Into<f64>],
        mut state: B,
        mut f: impl FnMut(B, (usize, f64)) -> B,
    ) -> B {
        let (mut block, mut kept) = (self.block, self.kept);
        for &gain in &gains[self.index..] {
            while kept == 0 {
                block += 1;
                let Some(next) = self.blocks.get(block) else { return state };
                kept = next.kept;
            }
            state = f(state, (block * BLOCK + kept.trailing_zeros() as usize, gain.into()));
            kept &= kept - 1;
        }
        state
    }
}

impl Iterator for List<'_> {
    type Item = (usize, f64);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.kept == 0 {
            self.kept = self.blocks.get(self.block + 1)?.kept;
            self.block += 1;
        }
        let place = self.block * BLOCK + self.kept.trailing_zeros() as usize;
        self.kept &= self.kept - 1;
        self.index += 1;
        Some((place, self.gains.get(self.index - 1)))
    }

    /// Asks for the precision once, and not for each gain.
    #[inline]
    fn fold<B, F: FnMut(B, Self::Item) -> B>(self, init: B, f: F) -> B {
        match self.gains {
            Gains::Double(gains) => self.fold_over(gains, init, f),
            Gains::Single(gains) => self.fold_over(gains, init, f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_gain_is_listed_and_found_and_no_other() {
        let lists: [&[usize]; 4] = [&[0, 63, 64, 199], &[], &[130], &[1, 2]];
        let gain = |list: usize, place: usize| (1000 * list + place) as f64;
        let mut outgoing = Outgoing::default();
        outgoing.restart([(0..200).collect(), (0..3).collect()], 3);
        for (list, places) in lists.iter().enumerate() {
            outgoing.push(list, places.iter().map(|&place| (place, 1.0, gain(list, place))));
        }
        for (list, places) in lists.iter().enumerate() {
            assert!(outgoing.list(list).eq(places.iter().map(|&it| (it, gain(list, it)))));
            for place in 0..outgoing.audience(list).len() {
                let found = outgoing.find(list, place).map(|index| outgoing.gains.get(index));
                assert_eq!(found, places.contains(&place).then(|| gain(list, place)));
                assert_eq!(outgoing.gain(list, place), found.unwrap_or(0.0));
            }
        }
    }
}
