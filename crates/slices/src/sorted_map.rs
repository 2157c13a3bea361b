//! A small map in two lists.

use crate::{Key, prefetch};

/// A map for few entries, or for keys that come in order. It is quicker to search than a B-tree, and
/// compiles to a tenth of the code, but an insertion moves all entries behind it.
#[derive(Clone, Debug)]
pub struct SortedMap<K, V> {
    /// Apart from the entries, so that a search reads little memory.
    ranks: Vec<u64>,
    entries: Vec<(K, V)>,
}

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        Self { ranks: Vec::new(), entries: Vec::new() }
    }
}

impl<K: Key + Copy, V> SortedMap<K, V> {
    /// The value of a key.
    #[inline]
    pub fn get(&self, key: K) -> Option<&V> {
        self.search(key).ok().map(|index| &self.entries[index].1)
    }

    /// Whether a key has a value.
    #[inline]
    pub fn contains(&self, key: K) -> bool {
        self.search(key).is_ok()
    }

    /// The value of a key, to change.
    #[inline]
    pub fn get_mut(&mut self, key: K) -> Option<&mut V> {
        self.search(key).ok().map(|index| &mut self.entries[index].1)
    }

    /// The value of a key, which `make` gives if there is none yet.
    pub fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> V) -> &mut V {
        let index = self.search(key).unwrap_or_else(|index| {
            self.entries.insert(index, (key, make()));
            self.ranks.insert(index, key.rank());
            index
        });
        &mut self.entries[index].1
    }

    /// Gives a key this value.
    pub fn insert(&mut self, key: K, value: V) {
        match self.get_mut(key) {
            Some(old) => *old = value,
            None => _ = self.get_or_insert_with(key, || value),
        }
    }

    /// Takes a key out, if it is there.
    pub fn remove(&mut self, key: K) {
        if let Ok(index) = self.search(key) {
            self.ranks.remove(index);
            self.entries.remove(index);
        }
    }

    /// Every entry, in the order of the keys.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (K, &V)> + Clone {
        self.entries.iter().map(|(key, value)| (*key, value))
    }

    /// [Prefetches](prefetch) every entry.
    pub fn prefetch(&self) {
        prefetch(&self.ranks[..]);
        prefetch(&self.entries[..]);
    }

    #[inline]
    fn search(&self, key: K) -> Result<usize, usize> {
        self.ranks.binary_search(&key.rank())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_agrees_with_a_b_tree(steps in prop::collection::vec((0..3, 0..9_u32, 0..99), 0..60)) {
            let (mut own, mut standard) = (super::SortedMap::default(), BTreeMap::new());
            for (kind, key, value) in steps {
                match kind {
                    0 => _ = (own.insert(key, value), standard.insert(key, value)),
                    1 => _ = (own.remove(key), standard.remove(&key)),
                    _ => _ = (own.get_or_insert_with(key, || value), standard.entry(key).or_insert(value)),
                }
                prop_assert!((0..9).all(|key| own.get(key) == standard.get(&key)));
                prop_assert!(own.iter().eq(standard.iter().map(|(&key, value)| (key, value))));
            }
        }
    }
}
