//! What the user says about a positions file that the file does not.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How to read a positions file, where the file leaves it open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct PositionsFormat {
    /// The unit of the coordinates. Unless given, the columns' names say, or else it is metres.
    pub unit: Option<CoordinateUnit>,
    /// For a list without the names of nodes: what stands at each site. They are numbered in order.
    pub sites: Option<SiteKind>,
}

impl PositionsFormat {
    pub(crate) fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// The unit of a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CoordinateUnit {
    /// Metres east and north.
    M,
    /// Kilometres east and north.
    Km,
    /// Longitude (x) and latitude (y).
    Degrees,
}

/// What stands at a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SiteKind {
    /// An eNB, whose relays and UEs are drawn.
    Enb,
    /// A relay, whose UEs are drawn.
    Relay,
}
