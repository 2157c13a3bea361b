//! Sorting, prefetching, parallel loops and a small map, for the other crates of twohop.
//! None of it is promised to stay.
//!
//! ```
//! use std::cmp::Reverse;
//!
//! let mut rates = [("r0", 1.5), ("r1", 4.0), ("r2", 1.5)];
//! twohop_slices::sort_by_key(&mut rates, |&(_, rate)| Reverse(rate));
//! assert_eq!(rates.map(|(name, _)| name), ["r1", "r0", "r2"]);
//! ```

pub mod parallel;
mod prefetch;
mod sort;
mod sorted_map;

pub use prefetch::prefetch;
pub use sort::{Key, sort, sort_by_key};
pub use sorted_map::SortedMap;
