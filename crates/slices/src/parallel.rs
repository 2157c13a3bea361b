//! Loops on the current rayon pool.
//!
//! Each of rayon's parallel iterators compiles its own copy of the scheduler's jobs, and they were a
//! thirtieth of twohop's build. These loops share one.

use std::sync::{Mutex, PoisonError};

/// Several for each thread, so that a slow chunk does not leave the other threads idle.
const CHUNKS_PER_THREAD: usize = 16;

/// Calls `work` with each item and its index. A thread takes at least `least` items at a time.
pub fn for_each<T: Send>(items: &mut [T], least: usize, work: impl Fn(usize, &mut T) + Sync) {
    for_each_chunk(items, least, |first, chunk| {
        (first..).zip(chunk).for_each(|(index, item)| work(index, item));
    });
}

/// What `work` gives for each index below `count`, in order.
pub fn map<R: Send>(count: usize, least: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    map_with(count, least, || (), |(), index| work(index))
}

/// As [`map`], with scratch space that serves many indices.
pub fn map_with<S, R: Send>(
    count: usize,
    least: usize,
    new_scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> R + Sync,
) -> Vec<R> {
    let mut results = Vec::from_iter((0..count).map(|_| None));
    for_each_chunk(&mut results, least, |first, chunk| {
        let mut scratch = new_scratch();
        (first..).zip(chunk).for_each(|(index, result)| *result = Some(work(&mut scratch, index)));
    });
    results.into_iter().map(|result| result.expect("every chunk has been worked on")).collect()
}

/// Calls `work` with each chunk and the index of its first item.
pub fn for_each_chunk<T: Send>(
    items: &mut [T],
    least: usize,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    let length = chunk_length(items.len(), least);
    let count = items.len().div_ceil(length);
    let chunks = Mutex::new(items.chunks_mut(length).enumerate());
    repeat(count, &|| {
        let next = chunks.lock().unwrap_or_else(PoisonError::into_inner).next();
        if let Some((index, chunk)) = next {
            work(index * length, chunk);
        }
    });
}

/// How many threads share a loop.
pub fn threads() -> usize {
    rayon_core::current_num_threads()
}

fn chunk_length(items: usize, least: usize) -> usize {
    let chunks = if items <= least || threads() == 1 { 1 } else { CHUNKS_PER_THREAD * threads() };
    items.div_ceil(chunks).max(least).max(1)
}

fn repeat(times: usize, job: &(dyn Fn() + Sync)) {
    match times {
        0 => {}
        1 => job(),
        _ => _ = rayon_core::join(|| repeat(times / 2, job), || repeat(times.div_ceil(2), job)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_worked_on_once_and_results_keep_their_order() {
        for threads in [1, 3] {
            let pool = rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            for (count, least) in [(0, 1), (1, 0), (7, 8), (17, 8), (1000, 1)] {
                let mut items = pool.install(|| map(count, least, |index| index));
                pool.install(|| for_each(&mut items, least, |index, item| *item += 2 * index));
                assert_eq!(items, Vec::from_iter((0..count).map(|index| 3 * index)));
            }
        }
    }
}
