//! The choice of a protocol and of a scheduler, which a scenario makes by name.
//!
//! The variants hold no data, since programs may cast them to numbers.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Name;

/// How a relay takes its neighbours into account.
///
/// ```
/// use twohop_settings::{AllocationSettings, ProtocolKind};
///
/// let mut settings = AllocationSettings::default();
/// settings.set_protocol("wmmse");
/// assert_eq!(settings.protocol, ProtocolKind::Other);
/// assert_eq!(settings.protocol_name().as_str(), "wmmse");
///
/// settings.protocol = ProtocolKind::BestResponse;
/// assert_eq!(settings.protocol_name().as_str(), "best-response");
/// assert_eq!(settings.protocol as u8, 1);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(from = "String", into = "String")]
#[schemars(description = "The name of a protocol.")]
#[non_exhaustive]
pub enum ProtocolKind {
    /// Assume interference of twice the noise, as the paper does.
    Isolated,
    /// Do the best for oneself against the interference that peers report.
    BestResponse,
    /// Also pay for the interference that one causes, at the prices that peers report.
    #[default]
    Pricing,
    /// A baseline that no relay could run: one search over all relays, on the true gains.
    Central,
    /// Any other protocol. The settings hold its name: see
    /// [`set_protocol`](crate::AllocationSettings::set_protocol).
    Other,
}

/// How an eNB shares the second hop's slots among its relays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(from = "String", into = "String")]
#[schemars(description = "The name of a scheduler.")]
#[non_exhaustive]
pub enum Scheduler {
    /// Equal shares for all live relays.
    #[default]
    RoundRobin,
    /// Each slot goes to the relay whose throughput it raises by the largest factor.
    ProportionalFair,
    /// Each slot goes to the relay that is furthest behind its CUEs' required rates.
    Qos,
    /// Every relay has every slot, as the paper assumes. No real eNB could do so.
    Unshared,
    /// Any other scheduler. The scenario's `[enb]` table holds its name.
    Other,
}

macro_rules! names {
    ($kind:ident: $($variant:ident = $name:literal),+) => {
        impl $kind {
            /// The one with this name.
            fn named(name: &str) -> Self {
                let known = [$(Self::$variant),+].into_iter().find(|it| it.name().matches(name));
                known.unwrap_or(Self::Other)
            }

            /// The kind of `name`, and what settings keep beside that: the name of any other.
            #[doc(hidden)]
            pub fn split(name: &str) -> (Self, Name) {
                let kind = Self::named(name);
                (kind, if kind == Self::Other { Name::new(name.trim()) } else { Self::default().name() })
            }

            /// The reverse of [`Self::split`].
            #[doc(hidden)]
            pub fn name_or(self, other: Name) -> Name {
                if self == Self::Other { other } else { self.name() }
            }

            #[doc(hidden)]
            pub fn name(self) -> Name {
                match self {
                    $(Self::$variant => Name::new($name),)+
                    Self::Other => Name::new("other"),
                }
            }
        }

        impl fmt::Display for $kind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.name().fmt(f)
            }
        }

        impl From<String> for $kind {
            fn from(name: String) -> Self {
                Self::named(&name)
            }
        }

        impl From<$kind> for String {
            fn from(kind: $kind) -> Self {
                kind.to_string()
            }
        }
    };
}

names!(ProtocolKind: Isolated = "isolated", BestResponse = "best-response", Pricing = "pricing",
    Central = "central");
names!(Scheduler: RoundRobin = "round-robin", ProportionalFair = "proportional-fair", Qos = "qos",
    Unshared = "unshared");
