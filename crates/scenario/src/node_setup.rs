//! What one node is told of the scenario.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use twohop_node::{AllocationSettings, EnbConfig, Name, RelayConfig, ReportSettings};

use crate::registry::Source;

#[doc(hidden)]
#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub enum NodeSetup {
    Relay(Box<RelaySetup>),
    Enb(Box<EnbSetup>),
}

#[doc(hidden)]
#[derive(Debug, Serialize, Deserialize)]
pub struct RelaySetup {
    pub config: RelayConfig,
    pub allocation: AllocationSettings,
    pub reports: ReportSettings,
    pub source: Option<Source>,
}

#[doc(hidden)]
#[derive(Debug, Serialize, Deserialize)]
pub struct EnbSetup {
    pub config: EnbConfig,
    /// The scheduler's.
    pub name: Name,
    pub parameters: toml::Table,
    pub source: Option<Source>,
}

/// Settings are shaped for TOML, with flattened and omitted keys, which bincode cannot carry. So
/// they cross the wire as JSON.
impl NodeSetup {
    fn to_json(&self) -> serde_json::Result<String> {
        Self::serialize(self, serde_json::value::Serializer).map(|value| value.to_string())
    }

    fn from_json(text: &str) -> serde_json::Result<Self> {
        Self::deserialize(&mut serde_json::Deserializer::from_str(text))
    }
}

impl Serialize for NodeSetup {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_json().map_err(ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for NodeSetup {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_json(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
