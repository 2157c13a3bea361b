//! Whether Linux may back this process's memory with huge pages, where it is set to do so unasked.
//!
//! They save a large run about a tenth of its work, but clearing them would add as much to a short one.

/// The relays from which on they pay.
const RELAYS: usize = 100;

/// Allows them only for a network of many `relays`.
pub(crate) fn choose_for(relays: usize) {
    let is_small = relays < RELAYS;
    // It only bears on speed, so a refusal does no harm.
    #[cfg(target_os = "linux")]
    let _ = nix::sys::prctl::set_thp_disable(is_small);
    #[cfg(not(target_os = "linux"))]
    let _ = is_small;
}
