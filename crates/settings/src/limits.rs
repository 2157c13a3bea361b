//! The largest network that twohop builds. Anything larger is refused before it is allocated.

use twohop_input::InputError;

/// Relays in all cells together.
pub const RELAYS: usize = 20_000;
/// CUEs and D2D pairs of one relay.
pub const UES_PER_RELAY: usize = 256;
/// Resource blocks: the widest 5G carrier has 275.
pub const RESOURCE_BLOCKS: usize = 275;
/// Gains held in memory, one per link and RB, at up to 12 bytes each.
pub const GAINS: usize = 200_000_000;

/// Refuses a `count` of `what` that exceeds `limit`.
pub fn check(count: usize, limit: usize, what: &str) -> Result<(), InputError> {
    if count > limit {
        return Err(InputError::new(format!("{count} {what} exceed the limit of {limit}")));
    }
    Ok(())
}
