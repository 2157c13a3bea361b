//! Random streams that depend on what they are for, not on the order in which they are used.

use rand::SeedableRng;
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
        for (step, word) in (0..).zip(seed.as_chunks_mut().0) {
            *word = mix(self.0.wrapping_add(GOLDEN_GAMMA.wrapping_mul(step))).to_le_bytes();
        }
        Stream::from_seed(seed)
    }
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
}
