//! The `[network]` table of a scenario.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{Distance, InputError};

use crate::{PositionsFormat, limits, refuse};

/// How many nodes there are, and where they stand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct NetworkSettings {
    /// eNBs, laid out on a hexagonal grid. Each has its own scheduler.
    pub cells: usize,
    /// Relays per cell, evenly spaced on a circle around the eNB.
    pub relays: usize,
    /// Cellular UEs per relay; may be 0.
    pub cues: usize,
    /// D2D pairs per relay; may be 0.
    pub d2d_pairs: usize,
    /// Resource blocks (RBs), which all relays reuse.
    pub resource_blocks: usize,
    /// Distance between neighbouring eNBs.
    pub cell_distance: Distance,
    /// Distance from an eNB to its relays.
    pub enb_to_relay: Distance,
    /// Radius of the disc around a relay over which its CUEs are spread evenly.
    pub relay_radius: Distance,
    /// Least distance from a relay to its CUEs.
    pub min_cue_distance: Distance,
    /// Radius of the circle around a relay on which its D2D UEs stand.
    pub relay_to_d2d: Distance,
    /// Distance between the two UEs of a pair: at most twice `relay_to_d2d`.
    pub d2d_distance: Distance,
    /// A table of nodes and their coordinates. Its names give the number of eNBs, relays and UEs;
    /// around eNBs or relays that it gives alone, the rest are drawn.
    pub positions_file: Option<PathBuf>,
    /// How to read `positions_file`, where the file leaves it open.
    #[serde(skip_serializing_if = "PositionsFormat::is_default")]
    pub positions_format: PositionsFormat,
    /// For a positions or channel file with several eNBs: the eNB of each relay, as in
    /// `[0, 0, 1]`. Without it, positions give each relay the nearest eNB, and a channel file the
    /// only eNB it has a row to or else an equal split in order.
    pub donors: Vec<u32>,
}

impl Default for NetworkSettings {
    fn default() -> Self {
        Self {
            cells: 1,
            relays: 3,
            cues: 5,
            d2d_pairs: 3,
            resource_blocks: 13,
            cell_distance: Distance::from_metres(500.0),
            enb_to_relay: Distance::from_metres(125.0),
            relay_radius: Distance::from_metres(200.0),
            min_cue_distance: Distance::from_metres(10.0),
            relay_to_d2d: Distance::from_metres(60.0),
            d2d_distance: Distance::from_metres(80.0),
            positions_file: None,
            positions_format: PositionsFormat::default(),
            donors: Vec::new(),
        }
    }
}

impl NetworkSettings {
    /// Checks that such a network can be laid out, and is within [`limits`].
    pub fn validate(&self) -> Result<(), InputError> {
        self.validate_counts()?;
        for (key, distance) in [
            ("cell_distance", self.cell_distance),
            ("enb_to_relay", self.enb_to_relay),
            ("relay_radius", self.relay_radius),
            ("min_cue_distance", self.min_cue_distance),
            ("relay_to_d2d", self.relay_to_d2d),
            ("d2d_distance", self.d2d_distance),
        ] {
            if !(distance.metres() > 0.0 && distance.metres() <= 1e6) {
                let cause = format!("{distance} is not a distance above 0m and up to 1000km");
                return Err(refuse("network", key, cause, "\"100m\""));
            }
        }
        if self.min_cue_distance.metres() > self.relay_radius.metres() {
            let cause = format!("no CUE fits: it exceeds relay_radius, {}", self.relay_radius);
            return Err(refuse("network", "min_cue_distance", cause, "\"10m\""));
        }
        let diameter = Distance::from_metres(2.0 * self.relay_to_d2d.metres());
        if self.d2d_pairs > 0 && self.d2d_distance.metres() > diameter.metres() {
            let cause = format!(
                "peers {} apart do not fit on a circle {diameter} across (twice relay_to_d2d)",
                self.d2d_distance
            );
            return Err(refuse("network", "d2d_distance", cause, &format!("\"{diameter}\"")));
        }
        Ok(())
    }

    fn validate_counts(&self) -> Result<(), InputError> {
        let relays = self.cells.saturating_mul(self.relays);
        let ues = self.cues.saturating_add(self.d2d_pairs);
        let larger_kind = if self.cues >= self.d2d_pairs { "cues" } else { "d2d_pairs" };
        for (key, count, limit, what, example) in [
            ("cells", self.cells, limits::RELAYS, "cells", "1"),
            ("relays", relays, limits::RELAYS, "relays", "3"),
            (larger_kind, ues, limits::UES_PER_RELAY, "CUEs and pairs per relay", "5"),
            ("resource_blocks", self.resource_blocks, limits::RESOURCE_BLOCKS, "RBs", "13"),
        ] {
            if count == 0 {
                let cause = format!("the number of {what} must be at least 1");
                return Err(refuse("network", key, cause, example));
            }
            limits::check(count, limit, what).map_err(|error| {
                error.key(format!("network.{key}")).example(format!("{key} = {example}"))
            })?;
        }
        Ok(())
    }
}
