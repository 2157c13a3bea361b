//! Asking for memory ahead of its use.

use prefetch_index::prefetch_index;

const LINE_BYTES: usize = 64;

/// Starts to load `value` into the cache, and does not wait for it. It changes no result.
///
/// Between two updates of a relay, a large network has pushed all its state out of the cache. Its
/// code would then wait for one line after another, and this lets about ten come at once.
#[inline]
pub fn prefetch<T: ?Sized>(value: &T) {
    // The hint takes an index, so addresses are counted from the start of an empty slice.
    let (origin, start): (&[u8], _) = (&[], std::ptr::from_ref(value).addr());
    let (mut line, end) = (start & !(LINE_BYTES - 1), start + size_of_val(value));
    while line < end && start < end {
        prefetch_index(origin, line.wrapping_sub(origin.as_ptr().addr()));
        line += LINE_BYTES;
    }
}
