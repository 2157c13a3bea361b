//! A stable sort by a numeric key, compiled once.
//!
//! Each use of the standard library's sorts compiles to about 10 kB of its own, and a few dozen of
//! them were a twentieth of twohop's build. This one sorts the keys, and then moves the items.

use std::cmp::Reverse;

/// Something to sort by.
pub trait Key {
    /// A number that sorts as the key does.
    fn rank(self) -> u64;
}

macro_rules! unsigned_keys {
    ($($type:ty),+) => {$(
        impl Key for $type {
            #[inline]
            fn rank(self) -> u64 {
                self as u64
            }
        }
    )+};
}

unsigned_keys!(u16, u32, u64, usize);

/// In the order of [`f64::total_cmp`].
impl Key for f64 {
    #[inline]
    fn rank(self) -> u64 {
        if self.is_sign_negative() { !self.to_bits() } else { self.to_bits() | 1 << 63 }
    }
}

impl Key for (u32, u16) {
    #[inline]
    fn rank(self) -> u64 {
        u64::from(self.0) << u16::BITS | u64::from(self.1)
    }
}

impl<K: Key> Key for Reverse<K> {
    #[inline]
    fn rank(self) -> u64 {
        !self.0.rank()
    }
}

/// Sorts numbers.
pub fn sort<K: Key + Copy>(keys: &mut [K]) {
    sort_by_key(keys, |&key| key);
}

/// Sorts `items`. Those of equal keys keep their order.
pub fn sort_by_key<T, K: Key>(items: &mut [T], key: impl Fn(&T) -> K) {
    let rank = |item: &T| key(item).rank();
    if items.is_sorted_by_key(rank) {
        return;
    }
    // Each rank above its item's index, which breaks ties.
    let entry = |(item, index)| u128::from(rank(item)) << u64::BITS | index;
    let mut order = Vec::from_iter(items.iter().zip(0..).map(entry));
    sort_entries(&mut order);
    // Each cycle of the permutation is followed once, and marked as in place on the way.
    for start in 0..items.len() {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut order[place], place as u128) as u64 as usize;
            if source == start {
                break;
            }
            items.swap(place, source);
            place = source;
        }
    }
}

#[inline(never)]
fn sort_entries(entries: &mut [u128]) {
    entries.sort_unstable();
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn it_agrees_with_the_standard_stable_sort(
            keys in prop::collection::vec(prop_oneof![prop::num::f64::ANY, Just(1.0)], 0..80),
        ) {
            let mut own = Vec::from_iter(0..keys.len());
            let mut standard = own.clone();
            super::sort_by_key(&mut own, |&index| keys[index]);
            standard.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
            prop_assert_eq!(own, standard);
        }
    }
}
