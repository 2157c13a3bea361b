//! How a relay chooses its RBs and powers.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use toml::Table;
use twohop_alloc::{Bounds, Family, Protection, UncertaintySet};
use twohop_input::{InputError, Percent, Time};

use crate::{Name, ProtocolKind};

/// How each relay chooses its resource blocks and powers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, remote = "AllocationSettings")]
#[non_exhaustive]
pub struct AllocationSettings {
    /// The kind of protocol. [`Self::set_protocol`] chooses any by its name.
    #[serde(skip)]
    pub protocol: ProtocolKind,
    /// How a relay takes its neighbours into account. `twohop protocols` lists the choices.
    #[serde(rename = "protocol")]
    #[schemars(with = "ProtocolKind")]
    name: Name,
    /// The chosen protocol's own parameters, which `twohop protocols` lists.
    #[serde(skip_serializing_if = "Table::is_empty")]
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    pub parameters: Table,
    /// The method for one relay's problem.
    pub solver: SolverKind,
    /// The time between a relay's updates. Shorter periods converge sooner and send more.
    pub period: Time,
    /// How a relay guards against estimation error. Protection keeps thresholds and costs rate.
    pub protection: ProtectionKind,
    /// The relative error assumed of a reference gain (Ψ).
    pub gain_bound: Percent,
    /// The relative error assumed of the interference (Υ).
    pub interference_bound: Percent,
    /// Replaces `gain_bound` on the second hop.
    #[schemars(example = &"10%")]
    pub gain_bound_hop2: Option<Percent>,
    /// Replaces `interference_bound` on the second hop.
    #[schemars(example = &"10%")]
    pub interference_bound_hop2: Option<Percent>,
    /// The errors that worst-case protection covers.
    pub uncertainty: Uncertainty,
    /// The order of the ellipsoid's norm (α), at least 2. Higher orders protect less.
    pub ellipsoid_order: f64,
    /// The ellipsoid's weight for each of a relay's UEs, CUEs first; a UE past the end of the list
    /// weighs 1. A larger weight means a better known gain, and so a smaller margin.
    pub ellipsoid_weights: Vec<f64>,
    /// What chance protection assumes of the error. Knowing more allows a smaller margin.
    pub family: ErrorFamily,
    /// How often chance protection may break a threshold (Θ).
    pub violation: Percent,
}

/// The method for one relay's problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SolverKind {
    /// Assignment and exchange search.
    #[default]
    Fast,
    /// The paper's Algorithm 1, which takes the larger of the two hops' interference for both.
    Subgradient,
}

/// How a relay guards against estimation error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ProtectionKind {
    /// Trust the estimates.
    None,
    /// Keep the thresholds for every error within the bounds.
    #[default]
    WorstCase,
    /// Break a threshold no more often than `violation`.
    Chance,
}

/// The errors that worst-case protection covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Uncertainty {
    /// Each gain is within the bound of its own estimate.
    #[default]
    PerLink,
    /// The bound applies to the norm of all the UEs' gains on an RB, as in the paper's evaluation.
    Ellipsoid,
}

/// What chance protection assumes of the error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorFamily {
    /// Only that it is within the bound, which is as cautious as the worst case.
    Bounded,
    /// Also that it has a single mode, at zero.
    Unimodal,
    /// Also that it is symmetric.
    #[default]
    Symmetric,
    /// That it is Gaussian, with a uniform error's variance; by Bernstein's bound.
    Gaussian,
    /// That it is uniform; by the exact quantile.
    ExactUniform,
    /// That it is Gaussian, with a uniform error's variance; by the exact quantile.
    ExactGaussian,
}

impl From<ErrorFamily> for Family {
    fn from(family: ErrorFamily) -> Self {
        match family {
            ErrorFamily::Bounded => Self::Bounded,
            ErrorFamily::Unimodal => Self::Unimodal,
            ErrorFamily::Symmetric => Self::Symmetric,
            ErrorFamily::Gaussian => Self::Gaussian,
            ErrorFamily::ExactUniform => Self::ExactUniform,
            ErrorFamily::ExactGaussian => Self::ExactGaussian,
        }
    }
}

impl AllocationSettings {
    /// Chooses the protocol of this name. Whether there is one is checked with the scenario.
    pub fn set_protocol(&mut self, name: &str) {
        (self.protocol, self.name) = ProtocolKind::split(name);
    }

    /// What scenarios call the chosen protocol.
    pub fn protocol_name(&self) -> Name {
        self.protocol.name_or(self.name)
    }
}

// These wrap the derived functions, so that one key serves two fields.
impl Serialize for AllocationSettings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(&Self { name: self.protocol_name(), ..self.clone() }, serializer)
    }
}

impl<'de> Deserialize<'de> for AllocationSettings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut settings = Self::deserialize(deserializer)?;
        settings.set_protocol(settings.name.as_str());
        Ok(settings)
    }
}

impl Default for AllocationSettings {
    fn default() -> Self {
        Self {
            protocol: ProtocolKind::default(),
            name: ProtocolKind::default().name(),
            parameters: Table::new(),
            solver: SolverKind::default(),
            period: Time::from_millis(10),
            protection: ProtectionKind::default(),
            gain_bound: Percent::from_fraction(0.2),
            interference_bound: Percent::from_fraction(0.2),
            gain_bound_hop2: None,
            interference_bound_hop2: None,
            uncertainty: Uncertainty::default(),
            ellipsoid_order: 2.0,
            ellipsoid_weights: Vec::new(),
            family: ErrorFamily::default(),
            violation: Percent::from_fraction(0.1),
        }
    }
}

impl AllocationSettings {
    /// Checks the values that their types allow but a relay cannot use.
    pub fn validate(&self) -> Result<(), InputError> {
        let refuse = |key: &str, cause: &str, example: &str| {
            let error = InputError::new(cause).key(format!("allocation.{key}"));
            Err(error.example(format!("{key} = {example}")))
        };
        if self.period == Time::ZERO || !self.period.as_nanos().is_multiple_of(1_000) {
            let cause = "the period must be a whole number of microseconds, at least one";
            return refuse("period", cause, "\"10ms\"");
        }
        if !(2.0..f64::INFINITY).contains(&self.ellipsoid_order) {
            return refuse("ellipsoid_order", "the order must be finite and at least 2", "2");
        }
        if !self.ellipsoid_weights.iter().all(|weight| weight.is_finite() && *weight > 0.0) {
            return refuse("ellipsoid_weights", "every weight must be above zero", "[1, 1, 2]");
        }
        if self.violation.fraction() <= 0.0 || self.violation.fraction() >= 1.0 {
            return refuse("violation", "the chance must be above 0% and below 100%", "\"10%\"");
        }
        Ok(())
    }

    /// Whether chance protection has its margin capped, and so equals per-link worst-case protection.
    #[doc(hidden)]
    pub fn has_capped_margin(&self) -> bool {
        let margin = Family::from(self.family).margin(self.violation.fraction());
        self.protection == ProtectionKind::Chance && margin == 1.0
    }

    /// The protection in the solver's terms.
    pub fn protection(&self) -> Protection {
        let mut bounds =
            Bounds::new(self.gain_bound.fraction(), self.interference_bound.fraction());
        bounds.gain_hop2 = self.gain_bound_hop2.unwrap_or(self.gain_bound).fraction();
        bounds.interference_hop2 =
            self.interference_bound_hop2.unwrap_or(self.interference_bound).fraction();
        let set = match self.uncertainty {
            Uncertainty::PerLink => UncertaintySet::PerLink,
            Uncertainty::Ellipsoid => UncertaintySet::Ellipsoid {
                order: self.ellipsoid_order,
                weights: self.ellipsoid_weights.clone(),
            },
        };
        let (family, violation) = (self.family.into(), self.violation.fraction());
        match self.protection {
            ProtectionKind::None => Protection::None,
            ProtectionKind::WorstCase => Protection::WorstCase { set, bounds },
            ProtectionKind::Chance => Protection::Chance { family, violation, bounds },
        }
    }
}
