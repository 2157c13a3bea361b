//! The `[x2]` table, and how a scenario names links.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::InputError;
use twohop_radio::{Node, Shape, limits};
use twohop_x2::{Endpoint, LinkModel, LinkSettings, SctpSettings, Transport};

const MAX_NEIGHBOURS: usize = 256;
const MAX_OVERRIDES: usize = 100_000;

/// The way that a report takes between two relays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Routing {
    /// Over one link from relay to relay.
    Direct,
    /// Forwarded by the sender's eNB and then the receiver's, as for real relays. Each leg is an
    /// X2 link, which all reports that take it share.
    ViaEnb,
}

/// The `[x2]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct X2Settings {
    /// The impairments of every link, in each direction.
    #[serde(flatten)]
    pub link: LinkSettings,
    /// Whether a lost report stays lost, or is sent again while later ones wait.
    pub transport: Transport,
    /// The timers and the send buffer of `transport = "sctp"`.
    pub sctp: SctpSettings,
    /// The way that reports take.
    pub routing: Routing,
    /// Most peers that one relay has links to; the most strongly coupled pairs are linked first.
    /// A relay measures the interference of the rest, and they pay it no price. Unless it is given,
    /// a single cell of up to 20 relays links them all.
    pub neighbours: usize,
    /// Settings for single links. Later entries win.
    pub links: Vec<LinkOverride>,
}

impl Default for X2Settings {
    fn default() -> Self {
        Self {
            link: LinkSettings::default(),
            transport: Transport::Datagram,
            sctp: SctpSettings::default(),
            routing: Routing::Direct,
            neighbours: 12,
            links: Vec::new(),
        }
    }
}

impl X2Settings {
    /// The relays of one cell all disturb each other, so while they are few, all should be peers.
    pub(super) fn mesh_small_cell(&mut self, shape: &Shape) {
        const MOST_RELAYS: usize = 20;
        let relays = shape.relays().len();
        if shape.enbs() == 1 && relays <= MOST_RELAYS {
            self.neighbours = self.neighbours.max(relays.saturating_sub(1));
        }
    }

    #[doc(hidden)]
    pub fn sctp_in_use(&self) -> Option<SctpSettings> {
        (self.transport == Transport::Sctp).then_some(self.sctp)
    }

    pub(super) fn validate(&self, shape: &Shape) -> Result<(), InputError> {
        self.sctp.validate()?;
        self.warn_of_timeouts("x2", &self.link.model("x2")?);
        limits::check(self.neighbours, MAX_NEIGHBOURS, "neighbours")
            .map_err(|error| error.key("x2.neighbours").example("neighbours = 12"))?;
        limits::check(self.links.len(), MAX_OVERRIDES, "entries").map_err(|e| e.key("x2.links"))?;
        for (index, entry) in self.links.iter().enumerate() {
            let key = format!("x2.links[{index}]");
            self.check_change(&key, &entry.selection(&key, shape)?, &entry.link)?;
        }
        Ok(())
    }

    fn warn_of_timeouts(&self, key: &str, model: &LinkModel) {
        let round_trip = model.min_delay() + model.min_delay();
        if self.transport == Transport::Sctp && round_trip >= self.sctp.rto_max {
            tracing::warn!(
                "{key}: the round trip outlasts x2.sctp.rto_max, so SCTP times out even with no \
                 loss; raise rto_max"
            );
        }
    }

    /// Checks that `change` makes sense on the links of `selection`, and that there can be any.
    pub(super) fn check_change(
        &self,
        key: &str,
        selection: &Selection,
        change: &LinkSettings,
    ) -> Result<(), InputError> {
        let only = |ends: &BTreeSet<Endpoint>, relays: bool| {
            !ends.is_empty() && ends.iter().all(|end| matches!(end, Endpoint::Relay(_)) == relays)
        };
        let fault = match self.routing {
            Routing::Direct if only(&selection.from, false) || only(&selection.to, false) => {
                "with direct routing no X2 link ends at an eNB; enb.link carries grants"
            }
            Routing::ViaEnb if only(&selection.from, true) && only(&selection.to, true) => {
                "with routing via the eNB no link joins two relays; name a relay and its eNB"
            }
            _ => {
                return self
                    .link
                    .overlay(change)
                    .model(key)
                    .map(|it| self.warn_of_timeouts(key, &it));
            }
        };
        Err(InputError::new(fault).key(key).example("from = \"r0\", without `to`"))
    }
}

/// An entry of `[[x2.links]]`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct LinkOverride {
    /// One end: a name such as `"r0"`, or a list. Without it, any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub from: Vec<String>,
    /// The other end. Without it, any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub to: Vec<String>,
    /// Leaves the opposite direction as it is.
    pub one_way: bool,
    /// The keys that differ on these links.
    #[serde(flatten)]
    pub link: LinkSettings,
}

impl LinkOverride {
    #[doc(hidden)]
    pub fn selection(&self, key: &str, shape: &Shape) -> Result<Selection, InputError> {
        Selection::new(key, &self.from, &self.to, self.one_way, shape)
    }
}

/// A set of directed links. An empty end stands for any node.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Selection {
    from: BTreeSet<Endpoint>,
    to: BTreeSet<Endpoint>,
    one_way: bool,
}

impl Selection {
    pub(super) fn new(
        key: &str,
        from: &[String],
        to: &[String],
        one_way: bool,
        shape: &Shape,
    ) -> Result<Self, InputError> {
        let ends = |side: &str, names: &[String]| {
            let find = |name: &String| endpoint(&format!("{key}.{side}"), name, shape);
            names.iter().map(find).collect::<Result<BTreeSet<_>, _>>()
        };
        let selection = Self { from: ends("from", from)?, to: ends("to", to)?, one_way };
        if selection.from.len() == 1 && selection.from == selection.to {
            return Err(InputError::new("a node has no link to itself")
                .key(format!("{key}.to"))
                .example("from = \"r0\"\nto = \"r1\""));
        }
        Ok(selection)
    }

    #[doc(hidden)]
    #[inline]
    pub fn holds(&self, from: Endpoint, to: Endpoint) -> bool {
        let forwards = |from, to| {
            (self.from.is_empty() || self.from.contains(from))
                && (self.to.is_empty() || self.to.contains(to))
        };
        forwards(&from, &to) || (!self.one_way && forwards(&to, &from))
    }

    #[doc(hidden)]
    pub fn names(&self, end: Endpoint) -> bool {
        self.from.contains(&end) || self.to.contains(&end)
    }
}

impl std::fmt::Display for Selection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let list = |ends: &BTreeSet<Endpoint>| match ends.len() {
            0 => "all".to_owned(),
            _ => ends.iter().map(Endpoint::to_string).collect::<Vec<_>>().join(" "),
        };
        if self.from.is_empty() && self.to.is_empty() {
            return f.write_str("all links");
        }
        let arrow = if self.one_way { '→' } else { '↔' };
        write!(f, "{} {arrow} {}", list(&self.from), list(&self.to))
    }
}

/// The relay or eNB that `name` stands for.
pub(super) fn endpoint(key: &str, name: &str, shape: &Shape) -> Result<Endpoint, InputError> {
    let (relays, enbs) = (shape.relays().len(), shape.enbs());
    match name.parse() {
        Ok(Node::Relay(id)) if (id as usize) < relays => Ok(Endpoint::Relay(id)),
        Ok(Node::Enb(id)) if (id as usize) < enbs => Ok(Endpoint::Enb(id)),
        _ => Err(InputError::new(format!(
            "{name:?} is not in this network, whose last relay is r{} and last eNB enb{}",
            relays - 1,
            enbs - 1
        ))
        .key(key)
        .example("\"r0\"")),
    }
}
