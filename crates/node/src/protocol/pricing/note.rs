//! What the relays of a group tell each other, in the notes of their reports.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use twohop_input::Time;
use twohop_search::Search;

/// Names one state of the group's search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Version {
    /// How many turns led to it.
    pub(super) turn: u64,
    /// The relay that took the last of them.
    pub(super) author: u32,
}

impl Version {
    /// If two relays took a turn at once, the longer history wins, and then the lower number.
    pub(super) fn supersedes(self, other: Self) -> bool {
        (self.turn, Reverse(self.author)) > (other.turn, Reverse(other.author))
    }
}

/// The state that passes from relay to relay.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Token {
    pub(super) search: Search,
    /// The relays that have had a turn in it.
    pub(super) members: Vec<u32>,
    /// When the last turn was taken.
    pub(super) written: Time,
    /// When the best plan goes on the air.
    pub(super) effective: Time,
    /// The turns that were scheduled since the last disturbance.
    pub(super) scheduled: u32,
}

/// One note. `R` is a list of relays and `T` a [`Token`], borrowed to write it and owned to read it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Note<R, T> {
    /// The newest version that the sender has, which acknowledges it.
    pub(super) version: Version,
    /// The relays that the sender plans with, and those of its group that it has lost.
    pub(super) partners: R,
    pub(super) lost: R,
    /// That version, for a recipient who lacks it.
    pub(super) token: Option<T>,
}
