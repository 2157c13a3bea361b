//! All of a report but its head and its note.
//!
//! At rest a relay's reports differ only in their heads. So the rest is made once, and a recipient
//! knows it for the same without a look at it.

use std::num::NonZeroU32;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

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
    fn encoded_size(&self) -> Option<NonZeroU32> {
        /// The kind of body, and that there are no gains.
        const FIXED: usize = 2;
        let Self { body: Body::Full(rbs), indications, gains: None } = self else { return None };
        let lists = [&rbs.common[..], &rbs.for_peer, indications.bytes()].map(size_of_list);
        NonZeroU32::new((FIXED + lists.iter().sum::<usize>()) as u32)
    }
}

/// What one peer is told. All of a relay's lie side by side, under one reference count.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Content {
    all: Arc<[Fields]>,
    index: u32,
    pub(super) encoded_size: Option<NonZeroU32>,
}

impl Content {
    /// One for each of `parts`.
    pub fn for_each_peer(common: &CommonPart, parts: &[PeerPart]) -> impl Iterator<Item = Self> {
        let fields = |PeerPart(for_peer): &PeerPart| {
            let rbs = PackedRbs { common: common.records.clone(), for_peer: for_peer.clone() };
            Fields { body: Body::Full(rbs), indications: common.indications.clone(), gains: None }
        };
        let all = Arc::from_iter(parts.iter().map(fields));
        (0..parts.len()).map(move |index| Self::at(Arc::clone(&all), index))
    }

    pub(super) fn new(fields: Fields) -> Self {
        Self::at(Arc::new([fields]), 0)
    }

    fn at(all: Arc<[Fields]>, index: usize) -> Self {
        Self { encoded_size: all[index].encoded_size(), index: index as u32, all }
    }

    #[inline]
    pub(super) fn fields(&self) -> &Fields {
        &self.all[self.index as usize]
    }

    #[inline]
    pub(super) fn is_clone_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.all, &other.all) && self.index == other.index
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
