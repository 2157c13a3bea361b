//! The flat form that a protection takes in a problem file.

use serde::{Deserialize, Serialize};

use super::{Bounds, Family, Protection, UncertaintySet};

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fields {
    kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    set: Option<Set>,
    #[serde(skip_serializing_if = "Option::is_none")]
    order: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    weights: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    family: Option<Family>,
    #[serde(skip_serializing_if = "Option::is_none")]
    violation: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain_bound: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain_bound_hop2: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    interference_bound: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    interference_bound_hop2: Option<f64>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    #[default]
    None,
    WorstCase,
    Chance,
}

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Set {
    PerLink,
    Ellipsoid,
}

impl Fields {
    fn bounds(&self) -> Result<Bounds, &'static str> {
        let gain = self.gain_bound.ok_or("missing field `gain_bound`, such as 0.2")?;
        let interference =
            self.interference_bound.ok_or("missing field `interference_bound`, such as 0.2")?;
        Ok(Bounds {
            gain_hop2: self.gain_bound_hop2.unwrap_or(gain),
            interference_hop2: self.interference_bound_hop2.unwrap_or(interference),
            ..Bounds::new(gain, interference)
        })
    }

    fn with_bounds(kind: Kind, bounds: Bounds) -> Self {
        let if_different = |first: f64, second: f64| (first != second).then_some(second);
        Self {
            kind,
            gain_bound: Some(bounds.gain_hop1),
            gain_bound_hop2: if_different(bounds.gain_hop1, bounds.gain_hop2),
            interference_bound: Some(bounds.interference_hop1),
            interference_bound_hop2: if_different(
                bounds.interference_hop1,
                bounds.interference_hop2,
            ),
            ..Self::default()
        }
    }
}

impl TryFrom<Fields> for Protection {
    type Error = &'static str;

    fn try_from(fields: Fields) -> Result<Self, Self::Error> {
        let is_ellipsoid = fields.set == Some(Set::Ellipsoid);
        if !is_ellipsoid && (fields.order.is_some() || !fields.weights.is_empty()) {
            return Err("`order` and `weights` need \"set\": \"ellipsoid\"");
        }
        Ok(match fields.kind {
            Kind::None => Self::None,
            Kind::WorstCase if is_ellipsoid => Self::WorstCase {
                bounds: fields.bounds()?,
                set: UncertaintySet::Ellipsoid {
                    order: fields.order.unwrap_or(2.0),
                    weights: fields.weights,
                },
            },
            Kind::WorstCase => {
                Self::WorstCase { bounds: fields.bounds()?, set: UncertaintySet::PerLink }
            }
            Kind::Chance if is_ellipsoid => {
                return Err("an ellipsoid needs \"kind\": \"worst-case\"");
            }
            Kind::Chance => Self::Chance {
                bounds: fields.bounds()?,
                family: fields.family.ok_or("missing field `family`, such as \"symmetric\"")?,
                violation: fields.violation.ok_or("missing field `violation`, such as 0.1")?,
            },
        })
    }
}

impl From<Protection> for Fields {
    fn from(protection: Protection) -> Self {
        match protection {
            Protection::None => Self::default(),
            Protection::WorstCase { set: UncertaintySet::PerLink, bounds } => {
                Self { set: Some(Set::PerLink), ..Self::with_bounds(Kind::WorstCase, bounds) }
            }
            Protection::WorstCase { set: UncertaintySet::Ellipsoid { order, weights }, bounds } => {
                let fields = Self::with_bounds(Kind::WorstCase, bounds);
                Self { set: Some(Set::Ellipsoid), order: Some(order), weights, ..fields }
            }
            Protection::Chance { family, violation, bounds } => {
                let fields = Self::with_bounds(Kind::Chance, bounds);
                Self { family: Some(family), violation: Some(violation), ..fields }
            }
        }
    }
}
