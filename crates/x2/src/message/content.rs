//! All of a report but its head and its note.
//!
//! At rest a relay's reports differ only in their heads. So the rest is made once, and a recipient
//! knows it for the same without a look at it.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use twohop_input::Time;

use super::gains::GainFeedback;
use super::indication::{PackedIndications, X2apScale};
use super::packed::{CommonPart, PackedRbs, PeerPart};
use super::quantise::ByteRb;
use crate::codec::size_of_list;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Fields {
    pub(super) body: Body,
    pub(super) indications: PackedIndications,
    pub(super) gains: Option<Box<GainFeedback>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Body {
    Full(PackedRbs),
    Bytes(Vec<ByteRb>),
    /// Nothing but the indications, which the scale turns back into watts.
    X2ap {
        rbs: u16,
        scale: X2apScale,
    },
}

impl Fields {
    /// Their size in a frame, if they are all held as bytes already.
    pub(super) fn encoded_size(&self) -> Option<usize> {
        /// The kind of body, and that there are no gains.
        const FIXED: usize = 2;
        let Self { body: Body::Full(rbs), indications, gains: None } = self else { return None };
        let lists = [&rbs.common[..], &rbs.for_peer, indications.bytes()].map(size_of_list);
        Some(FIXED + lists.iter().sum::<usize>())
    }
}

/// What a relay tells each of its peers.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Contents {
    pub(super) shared: SharedFields,
    /// The size of each in a frame.
    pub(super) sizes: Vec<u32>,
}

impl Contents {
    /// One for each of `parts`. Owners, powers and parts have been the same `since` then.
    pub fn new(common: &CommonPart, parts: &[PeerPart], since: Time) -> Self {
        let fields = |PeerPart(for_peer): &PeerPart| {
            let rbs = PackedRbs { common: common.records.clone(), for_peer: for_peer.clone() };
            Fields { body: Body::Full(rbs), indications: common.indications.clone(), gains: None }
        };
        let by_peer = Arc::from_iter(parts.iter().map(fields));
        let sizes = by_peer.iter().map(|it| it.encoded_size().unwrap_or(0) as u32).collect();
        Self { shared: SharedFields { by_peer, since }, sizes }
    }
}

/// All peers' fields, under one reference count.
#[derive(Clone, Debug, Default)]
pub(super) struct SharedFields {
    by_peer: Arc<[Fields]>,
    /// Since when the sender has said the same of its RBs, its own interference aside. It does not
    /// cross the wire.
    since: Time,
}

/// Stands for a `since` that is not known.
const UNKNOWN: Time = Time::MAX;

impl SharedFields {
    /// Whether they are known to hold no news after `last`, from the same sender.
    #[inline]
    pub(super) fn repeat(&self, last: &Self) -> bool {
        self.since == last.since && self.since != UNKNOWN
    }

    #[inline]
    pub(super) fn replace_by(&mut self, new: &Self) {
        if !Arc::ptr_eq(&self.by_peer, &new.by_peer) {
            self.clone_from(new);
        }
    }
}

/// What one peer is told.
#[derive(Clone, Debug)]
pub(super) struct Content {
    pub(super) shared: SharedFields,
    pub(super) peer: u32,
}

impl Content {
    pub(super) fn new(fields: Fields) -> Self {
        Self { shared: SharedFields { by_peer: Arc::new([fields]), since: UNKNOWN }, peer: 0 }
    }

    #[inline]
    pub(super) fn fields(&self) -> &Fields {
        &self.shared.by_peer[self.peer as usize]
    }
}

impl PartialEq for Content {
    fn eq(&self, other: &Self) -> bool {
        self.fields() == other.fields()
    }
}

impl Serialize for Content {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.fields().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Content {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Fields::deserialize(deserializer).map(Self::new)
    }
}
