//! What a protocol may not ask for.

use twohop_x2::Stake;

use crate::{MAX_NOTE_BYTES, Transmission};

pub(super) fn in_allocation(rbs: &[Transmission]) -> Option<String> {
    let is_nan = |on: &Transmission| on.ue.is_some() && on.powers_w().iter().any(|w| w.is_nan());
    rbs.iter().position(is_nan).map(|rb| format!("a power on RB {rb} is NaN"))
}

#[inline]
pub(super) fn in_note(note: &[u8], to: u32) -> Option<String> {
    let bytes = note.len();
    (bytes > MAX_NOTE_BYTES)
        .then(|| format!("the note to r{to} has {bytes} bytes, and the limit is {MAX_NOTE_BYTES}"))
}

#[inline]
pub(super) fn in_stake(stake: Stake, to: u32, rb: usize) -> Option<String> {
    let has_nan = stake.to_array().iter().fold(false, |any, x| any | x.is_nan());
    has_nan.then(|| format!("the stake for r{to} on RB {rb} holds a NaN"))
}
