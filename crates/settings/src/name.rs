//! The names of protocols and schedulers.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The name of a protocol or a scheduler. Names are interned, so that settings which hold one can
/// be `Copy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(&'static str);

impl Name {
    /// The name with this text.
    pub fn new(text: &str) -> Self {
        static KNOWN: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let text = known.get(text).copied().unwrap_or_else(|| String::leak(text.to_owned()));
        known.insert(text);
        Self(text)
    }

    /// Its text.
    pub fn as_str(self) -> &'static str {
        self.0
    }

    /// Whether `typed` is this name, in any letter case and with any separators.
    pub fn matches(self, typed: &str) -> bool {
        let letters = |text: &str| -> String {
            let is_kept = |letter: &char| !letter.is_whitespace() && !"-_–−".contains(*letter);
            text.chars().filter(is_kept).flat_map(char::to_lowercase).collect()
        };
        self.0 == typed || letters(self.0) == letters(typed)
    }
}

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0)
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(|text| Self::new(&text))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0)
    }
}
