//! Encoded bytes that several reports and frames hold at once.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A stretch of immutable bytes. A clone shares them, and is known to be equal without a look at
/// them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shared {
    buffer: Arc<[u8]>,
    range: Range<u32>,
}

impl Shared {
    /// This part of `buffer`.
    pub(super) fn new(buffer: &Arc<[u8]>, range: Range<usize>) -> Self {
        Self { buffer: Arc::clone(buffer), range: range.start as u32..range.end as u32 }
    }

    #[inline]
    pub(super) fn is_clone_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.buffer, &other.buffer) && self.range == other.range
    }
}

impl From<&[u8]> for Shared {
    fn from(bytes: &[u8]) -> Self {
        Self { buffer: bytes.into(), range: 0..bytes.len() as u32 }
    }
}

impl Deref for Shared {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.buffer[self.range.start as usize..self.range.end as usize]
    }
}

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Serialize for Shared {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self)
    }
}

impl<'de> Deserialize<'de> for Shared {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        serde_bytes::deserialize(deserializer).map(|bytes: Cow<[u8]>| bytes[..].into())
    }
}
