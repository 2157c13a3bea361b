//! What follows from a relay's settings when it starts.

use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

use crate::{Protocol, RelayStart, Timing, built_in_protocols};

impl RelayStart {
    /// The phase of the relay's timer in microseconds, and the rest of its random stream.
    pub(crate) fn phase_and_stream(&self) -> (u64, ChaCha8Rng) {
        let mut rng = ChaCha8Rng::seed_from_u64(self.config.seed);
        rng.set_stream(self.config.id.into());
        (if self.reports.timing == Timing::FreeRunning { rng.next_u64() } else { 0 }, rng)
    }

    pub(crate) fn damping(&self) -> f64 {
        self.reports.damping.map_or(0.0, |damping| damping.fraction())
    }

    #[inline]
    pub(super) fn built_in_protocol(&self) -> Box<dyn Protocol> {
        let name = self.allocation.protocol_name();
        let definition = built_in_protocols().into_iter().find(|known| known.name() == name);
        let definition = definition.unwrap_or_else(|| panic!("`{name}` is not in twohop-node"));
        definition.make(&self.allocation.parameters, self).unwrap_or_else(|error| panic!("{error}"))
    }
}
