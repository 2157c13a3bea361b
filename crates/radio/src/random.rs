//! Random streams that depend on what they are for, not on the order in which they are used.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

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
        // Mixing the entity first keeps neighbouring seeds and neighbouring entities apart.
        Self(mix(self.0.rotate_left(1) ^ mix(entity)))
    }

    /// A seed for a generator of the caller's choice.
    pub fn seed(self) -> u64 {
        self.0
    }

    /// The stream itself.
    #[inline]
    pub fn stream(self) -> Stream {
        Stream::seed_from_u64(self.0)
    }
}

#[inline]
fn mix(value: u64) -> u64 {
    SplitMix64::seed_from_u64(value).next_u64()
}
