//! What the user says about a channel file that the file does not.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The unit of the gains in a channel file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GainUnit {
    /// As the file's names and values show; refuse or warn where they leave doubt.
    #[default]
    Auto,
    /// Decibels, whatever they look like.
    Db,
    /// Linear power gains, |h|².
    Linear,
    /// Real or complex amplitudes h, which are squared.
    Amplitude,
    /// Losses in decibels: 88 is a gain of −88 dB.
    PathLoss,
}

/// How to read a channel file, where the file leaves it open.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct ChannelFormat {
    /// The column of a table, or the variable of a `.npz` or `.mat` file, that holds the gains.
    #[schemars(example = &"H")]
    pub values: Option<String>,
    /// What each axis of an array or matrix counts. Without it, the numbers of names decide.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub axes: Vec<ChannelAxis>,
    /// The node at each position of the senders' axis, as in `["r0.c0", "r0"]`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub senders: Vec<String>,
    /// The node at each position of the receivers' axis, as in `["r0", "enb0"]`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub receivers: Vec<String>,
    /// Reads a K×K matrix as K interfering links, with a row for each receiver. Each becomes the
    /// first hop of a relay's only pair.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub interference_channel: bool,
    /// A value that stands for no link, such as 0 or −1.
    #[schemars(example = 0)]
    pub no_link: Option<f64>,
}

impl ChannelFormat {
    pub(crate) fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// Whether the nodes' names come from these settings, and not from the file.
    #[doc(hidden)]
    pub fn names_nodes(&self) -> bool {
        self.interference_channel || !self.senders.is_empty() || !self.receivers.is_empty()
    }
}

/// What an axis of an array of gains counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ChannelAxis {
    /// Senders.
    Sender,
    /// Receivers.
    Receiver,
    /// RBs.
    Rb,
    /// Anything else, such as drops, antennas or times, of which the first is taken.
    First,
}
