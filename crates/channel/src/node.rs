//! The names of nodes.

use std::fmt;
use std::str::FromStr;

use twohop_input::{InputError, Row};

const EXAMPLES: &str = "enb0, r0, r0.c2, r0.d1.tx or r0.d1.rx";

/// One end of a radio link. Everything is counted from 0, and relays across all cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    /// An eNB, `enb0`.
    Enb(u32),
    /// A relay, `r0`.
    Relay(u32),
    /// A relay's cellular UE: `r0.c2` is `Cue(0, 2)`.
    Cue(u32, u16),
    /// The transmitter of a relay's D2D pair, `r0.d1.tx`.
    PairTx(u32, u16),
    /// The receiver of a relay's D2D pair, `r0.d1.rx`.
    PairRx(u32, u16),
}

impl Node {
    /// A number for keying random streams, which stays the same when other nodes come or go.
    #[inline]
    pub fn key(self) -> u64 {
        let (kind, owner, index) = match self {
            Self::Enb(enb) => (0, enb, 0),
            Self::Relay(relay) => (1, relay, 0),
            Self::Cue(relay, cue) => (2, relay, cue),
            Self::PairTx(relay, pair) => (3, relay, pair),
            Self::PairRx(relay, pair) => (4, relay, pair),
        };
        kind << 48 | u64::from(index) << 32 | u64::from(owner)
    }

    /// The relay that this node is or belongs to.
    pub fn relay(self) -> Option<usize> {
        match self {
            Self::Enb(_) => None,
            Self::Relay(r) | Self::Cue(r, _) | Self::PairTx(r, _) | Self::PairRx(r, _) => {
                Some(r as usize)
            }
        }
    }

    /// The node that a table's cell names.
    #[doc(hidden)]
    pub fn in_cell(row: &Row<'_>, column: usize) -> Result<Self, InputError> {
        let name = row.text(column);
        name.parse().map_err(|_| row.error(not_a_node(name)).example(EXAMPLES))
    }

    fn parse(name: &str) -> Option<Self> {
        Some(match name.split('.').collect::<Vec<_>>()[..] {
            [enb] if enb.starts_with('e') => Self::Enb(numbered(enb, "enb")?),
            [relay] => Self::Relay(numbered(relay, "r")?),
            [relay, cue] => Self::Cue(numbered(relay, "r")?, numbered(cue, "c")?),
            [relay, pair, "tx"] => Self::PairTx(numbered(relay, "r")?, numbered(pair, "d")?),
            [relay, pair, "rx"] => Self::PairRx(numbered(relay, "r")?, numbered(pair, "d")?),
            _ => return None,
        })
    }
}

fn not_a_node(name: &str) -> String {
    format!("{name:?} is not the name of a node")
}

fn numbered<T: FromStr>(part: &str, prefix: &str) -> Option<T> {
    part.strip_prefix(prefix)?.parse().ok()
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Enb(enb) => write!(f, "enb{enb}"),
            Self::Relay(relay) => write!(f, "r{relay}"),
            Self::Cue(relay, cue) => write!(f, "r{relay}.c{cue}"),
            Self::PairTx(relay, pair) => write!(f, "r{relay}.d{pair}.tx"),
            Self::PairRx(relay, pair) => write!(f, "r{relay}.d{pair}.rx"),
        }
    }
}

impl FromStr for Node {
    type Err = InputError;

    fn from_str(name: &str) -> Result<Self, InputError> {
        Self::parse(&name.trim().to_ascii_lowercase())
            .ok_or_else(|| InputError::new(not_a_node(name)).example(EXAMPLES))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_parse_back_in_any_case() {
        for name in ["enb3", "r12", "r0.c2", "r1.d0.tx", "r1.d4.rx"] {
            assert_eq!(name.to_uppercase().parse::<Node>().unwrap().to_string(), name);
        }
    }

    #[test]
    fn other_names_are_refused() {
        for name in ["", "r", "r0.d1", "r-1", "enb0.c1", "r0.c1.tx", "r99999999999"] {
            assert!(name.parse::<Node>().is_err(), "{name}");
        }
    }
}
