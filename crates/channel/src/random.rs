//! Random streams that depend on what they are for, not on the order in which they are used.

use std::convert::Infallible;

use rand::{Rng, SeedableRng, TryRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The step of SplitMix64.
const GOLDEN_GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;

/// A generator with a fixed algorithm, cheap enough to make one for every link.
pub type Stream = Xoshiro256PlusPlus;

/// Names one random stream by seed, purpose and entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(u64);

impl Key {
    /// The key for one purpose, such as `"fading"`, under a scenario's seed.
    pub fn new(seed: u64, purpose: &str) -> Self {
        purpose.bytes().fold(Self(0).with(seed), |key, byte| key.with(byte.into()))
    }

    /// Narrows the key to one entity, such as a node or an RB.
    #[must_use]
    #[inline]
    pub fn with(self, entity: u64) -> Self {
        Self::narrowing_to(entity)(self)
    }

    /// [`Self::with`] for many keys.
    #[inline]
    pub(crate) fn narrowing_to(entity: u64) -> impl Fn(Self) -> Self {
        // Mixing the entity first keeps neighbouring seeds and neighbouring entities apart.
        let entity = mix(entity);
        move |key| Self(mix(key.0.rotate_left(1) ^ entity))
    }

    /// A seed for a generator of the caller's choice.
    pub fn seed(self) -> u64 {
        self.0
    }

    /// The stream itself.
    #[inline]
    pub fn stream(self) -> Stream {
        // This is `seed_from_u64`, which is not inlined, and would be a tenth of a large set-up.
        let mut seed = [0; 32];
        for (index, word) in (0..).zip(seed.as_chunks_mut().0) {
            *word = self.state_word(index).to_le_bytes();
        }
        Stream::from_seed(seed)
    }

    /// The same numbers as [`Self::stream`], for a use that seldom needs more than the first.
    #[doc(hidden)]
    #[inline]
    pub fn short_stream(self) -> impl Rng {
        ShortStream { key: self, taken: 0 }
    }

    #[inline]
    fn state_word(self, index: u64) -> u64 {
        mix(self.0.wrapping_add(GOLDEN_GAMMA.wrapping_mul(index)))
    }
}

struct ShortStream {
    key: Key,
    taken: u32,
}

impl TryRng for ShortStream {
    type Error = Infallible;

    #[inline(always)]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.taken += 1;
        if self.taken > 1 {
            return Ok(nth_word(self.key, self.taken));
        }
        // The output function of xoshiro256++ (Blackman and Vigna 2021) reads only half of the state.
        let [first, last] = [self.key.state_word(0), self.key.state_word(3)];
        Ok(first.wrapping_add(last).rotate_left(23).wrapping_add(first))
    }

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.next_u64() >> 32) as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand_xoshiro::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

/// The `n`th word of a key's stream, counted from 1.
#[cold]
fn nth_word(key: Key, n: u32) -> u64 {
    let mut stream = key.stream();
    (0..n).fold(0, |_, _| stream.next_u64())
}

/// The first output of SplitMix64 from this state (Steele, Lea and Flood, OOPSLA 2014).
#[inline]
fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(GOLDEN_GAMMA);
    let z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_is_the_one_that_its_seed_gives() {
        let key = Key::new(1, "test");
        assert_eq!(key.stream(), Stream::seed_from_u64(key.seed()));
    }

    #[test]
    fn a_short_stream_gives_the_same_numbers() {
        for key in (0..100).map(|seed| Key::new(seed, "test")) {
            let (mut short, mut whole) = (key.short_stream(), key.stream());
            assert!((0..5).all(|_| short.next_u64() == whole.next_u64()));
            assert_eq!(short.next_u32(), whole.next_u32());
        }
    }
}
