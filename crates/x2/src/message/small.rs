//! Short strings of bytes.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smallvec::SmallVec;

/// Bytes that need no allocation while there are at most `INLINE`.
#[derive(Debug, Default, PartialEq)]
pub(super) struct SmallBytes<const INLINE: usize>(pub(super) SmallVec<[u8; INLINE]>);

impl<const INLINE: usize> Clone for SmallBytes<INLINE> {
    /// The derived one would copy byte by byte.
    #[inline]
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl<const INLINE: usize> Serialize for SmallBytes<INLINE> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de, const INLINE: usize> Deserialize<'de> for SmallBytes<INLINE> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes: Cow<[u8]> = serde_bytes::deserialize(deserializer)?;
        Ok(Self(SmallVec::from_slice(&bytes)))
    }
}
