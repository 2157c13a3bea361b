//! Events on a scenario's timeline.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{InputError, Percent, Time};
use twohop_radio::Shape;
use twohop_x2::{Endpoint, LinkSettings};

use super::sections::check_error;
use super::x2::endpoint;
use super::{Selection, X2Settings};

#[doc(hidden)]
pub const MAX_EVENTS: usize = 100_000;

/// What an event does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Action {
    /// Changes the given link keys on the X2 links between `from` and `to`.
    SetLink,
    /// Loses every message sent between `from` and `to`. Requests and grants are cut only if the
    /// eNB is named.
    Partition,
    /// Undoes partitions between `from` and `to`.
    Heal,
    /// Takes `relay` off the air and off X2, and erases what it knows.
    Crash,
    /// Starts `relay` afresh.
    Restart,
    /// Sets the estimation error to `error`, and hands out new estimates.
    SetError,
    /// Draws the fading anew, and hands out new estimates. Shadowing stays.
    RedrawFading,
}

/// An entry of `[[events]]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Event {
    /// When it happens. Events at the same time happen in the order written.
    pub at: Time,
    /// What it does.
    pub action: Action,
    /// One end of the links: a name such as `"r0"`, or a list. Without it, any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub from: Vec<String>,
    /// The other end. Without it, any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub to: Vec<String>,
    /// Leaves the opposite direction as it is.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub one_way: bool,
    /// The relay to crash or restart, such as `"r1"`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relay: Option<String>,
    /// The new estimation error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<Percent>,
    /// The link keys to change.
    #[serde(flatten)]
    pub link: LinkSettings,
}

/// An event that has been checked against a network.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum Change {
    Link(Selection, Box<LinkSettings>),
    Partition(Selection),
    Heal(Selection),
    Crash(usize),
    Restart(usize),
    Error(Percent),
    Fading,
}

impl Event {
    /// An event with no keys but these two.
    pub fn new(at: Time, action: Action) -> Self {
        Self {
            at,
            action,
            from: Vec::new(),
            to: Vec::new(),
            one_way: false,
            relay: None,
            error: None,
            link: LinkSettings::default(),
        }
    }

    #[doc(hidden)]
    pub fn change(&self, key: &str, x2: &X2Settings, shape: &Shape) -> Result<Change, InputError> {
        self.check_keys(key)?;
        let selection = || Selection::new(key, &self.from, &self.to, self.one_way, shape);
        let relay = || {
            let key = format!("{key}.relay");
            match endpoint(&key, self.relay.as_deref().unwrap_or_default(), shape)? {
                Endpoint::Relay(id) => Ok(id as usize),
                Endpoint::Enb(_) => {
                    Err(InputError::new("must be a relay").key(key).example("relay = \"r1\""))
                }
            }
        };
        Ok(match self.action {
            Action::SetLink => {
                let selection = selection()?;
                x2.check_change(key, &selection, &self.link)?;
                Change::Link(selection, Box::new(self.link.clone()))
            }
            Action::Partition => Change::Partition(selection()?),
            Action::Heal => Change::Heal(selection()?),
            Action::Crash => Change::Crash(relay()?),
            Action::Restart => Change::Restart(relay()?),
            Action::SetError => {
                let error = self.error.unwrap_or(Percent::from_fraction(0.0));
                check_error(&format!("{key}.error"), error)?;
                Change::Error(error)
            }
            Action::RedrawFading => Change::Fading,
        })
    }

    /// Each action has the keys that it needs, and no key that it would ignore.
    fn check_keys(&self, key: &str) -> Result<(), InputError> {
        use Action::{Crash, Heal, Partition, Restart, SetError, SetLink};
        let refuse = |cause: String, example| Err(InputError::new(cause).key(key).example(example));
        let has_ends = !self.from.is_empty() || !self.to.is_empty() || self.one_way;
        if has_ends && !matches!(self.action, SetLink | Partition | Heal) {
            let cause = "`from`, `to` and `one_way` do not go with this action".into();
            return refuse(cause, "action = \"partition\"\nfrom = \"r0\"");
        }
        for (what, given, needed, example) in [
            (
                "`relay`",
                self.relay.is_some(),
                matches!(self.action, Crash | Restart),
                "action = \"crash\"\nrelay = \"r1\"",
            ),
            (
                "`error`",
                self.error.is_some(),
                self.action == SetError,
                "action = \"set-error\"\nerror = \"30%\"",
            ),
            (
                "a link key",
                self.link != LinkSettings::default(),
                self.action == SetLink,
                "action = \"set-link\"\nloss = \"30%\"",
            ),
        ] {
            match (given, needed) {
                (false, true) => return refuse(format!("this action needs {what}"), example),
                (true, false) => {
                    return refuse(format!("{what} does not go with this action"), example);
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Link(selection, link) => {
                write!(f, "set {selection}:")?;
                for (key, value) in toml::Table::try_from(link).unwrap_or_default() {
                    match value.as_str() {
                        // A description holds no path, since results must not depend on one.
                        _ if key == "trace" => f.write_str(" replay a trace")?,
                        Some(text) => write!(f, " {key} {text}")?,
                        None => write!(f, " {key} {value}")?,
                    }
                }
                Ok(())
            }
            Self::Partition(selection) => write!(f, "partition {selection}"),
            Self::Heal(selection) => write!(f, "heal {selection}"),
            Self::Crash(relay) => write!(f, "crash r{relay}"),
            Self::Restart(relay) => write!(f, "restart r{relay}"),
            Self::Error(error) => write!(f, "set the estimation error to {error}"),
            Self::Fading => f.write_str("redraw the fading"),
        }
    }
}
