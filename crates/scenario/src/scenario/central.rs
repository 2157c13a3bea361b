//! The limits of the `central` baseline.

use twohop_input::InputError;
use twohop_node::{AllocationSettings, ProtocolKind};
use twohop_radio::Shape;

/// With more relays even the shortest search takes minutes.
const MAX_RELAYS: usize = 64;
/// The most gains in the dense table, which then takes 512 MiB.
const MAX_GAINS: usize = 1 << 25;

/// Refuses a network that is too large for the search, if the search is chosen.
pub(super) fn check(settings: &AllocationSettings, shape: &Shape) -> Result<(), InputError> {
    let relays = shape.relays().len();
    let gains = relays.saturating_mul(shape.ues()).saturating_mul(shape.rbs());
    if settings.protocol == ProtocolKind::Central && (relays > MAX_RELAYS || gains > MAX_GAINS) {
        let cause = format!(
            "`central` takes at most {MAX_RELAYS} relays and {MAX_GAINS} for relays × UEs × RBs, \
             but this network has {relays} and {gains}"
        );
        let error = InputError::new(cause).key("allocation.protocol");
        return Err(error.example("protocol = \"pricing\""));
    }
    Ok(())
}
