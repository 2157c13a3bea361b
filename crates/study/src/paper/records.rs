//! The measurements, one row for each network, as they are stored.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Error, files};

const CONVERGENCE: &str = "convergence.csv";
const ROBUSTNESS: &str = "robustness.csv";
const RATES: &str = "rates.csv";
pub(super) const FILES: [&str; 3] = [CONVERGENCE, ROBUSTNESS, RATES];

/// One iteration of Algorithm 1, averaged over a network's relays. Rates are per UE.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct ConvergenceRow {
    pub(super) seed: u64,
    pub(super) step: f64,
    pub(super) iteration: usize,
    pub(super) iterate_bps: f64,
    pub(super) recovered_bps: f64,
    pub(super) optimum_bps: f64,
    /// The share of relays whose iterate is within 1% of feasible and of the optimum.
    pub(super) iterates_optimal: f64,
    /// The share whose recovered point serves the most UEs, within 1% of the optimum.
    pub(super) recovered_optimal: f64,
}

/// The cost of chance protection, averaged over a network's relays.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct RobustnessRow {
    pub(super) seed: u64,
    pub(super) violation: f64,
    pub(super) exact_bps: f64,
    pub(super) estimate_bps: f64,
    pub(super) sensitivity_bps: f64,
}

/// What one scheme achieves on one network.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct RateRow {
    pub(super) seed: u64,
    pub(super) relay_distance_m: u32,
    pub(super) peer_distance_m: u32,
    pub(super) pairs: usize,
    pub(super) gains: Gains,
    pub(super) scheme: Scheme,
    /// The mean D2D rate under the paper's assumptions.
    pub(super) planned_bps: Option<f64>,
    /// The mean D2D rate on the true channel.
    pub(super) delivered_bps: Option<f64>,
    /// The sum over all UEs, under the paper's assumptions.
    pub(super) planned_sum_bps: Option<f64>,
}

/// What the rate figures vary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Setting {
    pub(super) relay_distance_m: u32,
    pub(super) peer_distance_m: u32,
    /// In the whole network.
    pub(super) pairs: usize,
    pub(super) gains: Gains,
}

/// What the relays know of the cross gains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Gains {
    Exact,
    /// Off by up to 20%, and protected against that.
    Uncertain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Scheme {
    /// Through the relays, by Algorithm 1.
    Relayed,
    /// Through the relays, by the fast solver.
    Fast,
    /// The time-sharing relaxation.
    Bound,
    /// Through relays that exchange prices, in the emulator.
    Coordinated,
    DirectUeRelay,
    DirectFourthPower,
    DirectWinnerB1,
}

impl Scheme {
    pub(super) const DIRECT: [Self; 3] =
        [Self::DirectUeRelay, Self::DirectFourthPower, Self::DirectWinnerB1];

    /// A direct scheme goes by the name of its path loss.
    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Relayed => "Relayed, Algorithm 1",
            Self::Fast => "Relayed, fast solver",
            Self::Bound => "Upper bound",
            Self::Coordinated => "Relayed, with prices",
            Self::DirectUeRelay => "UE–relay law",
            Self::DirectFourthPower => "148 + 40 log d",
            Self::DirectWinnerB1 => "WINNER+ B1",
        }
    }
}

impl Setting {
    /// The setting of the paper's rate figures, at one peer distance.
    pub(super) fn standard(peer_distance_m: u32, gains: Gains) -> Self {
        Self { relay_distance_m: 80, peer_distance_m, pairs: 9, gains }
    }

    /// A row with nothing measured yet.
    pub(super) fn row(self, seed: u64, scheme: Scheme) -> RateRow {
        let Self { relay_distance_m, peer_distance_m, pairs, gains } = self;
        RateRow {
            seed,
            relay_distance_m,
            peer_distance_m,
            pairs,
            gains,
            scheme,
            planned_bps: None,
            delivered_bps: None,
            planned_sum_bps: None,
        }
    }
}

impl RateRow {
    pub(super) fn setting(&self) -> Setting {
        let Self { relay_distance_m, peer_distance_m, pairs, gains, .. } = *self;
        Setting { relay_distance_m, peer_distance_m, pairs, gains }
    }
}

#[derive(Debug, Default)]
pub(super) struct Records {
    pub(super) convergence: Vec<ConvergenceRow>,
    pub(super) robustness: Vec<RobustnessRow>,
    pub(super) rates: Vec<RateRow>,
}

impl Records {
    pub(super) fn append(&mut self, other: Self) {
        self.convergence.extend(other.convergence);
        self.robustness.extend(other.robustness);
        self.rates.extend(other.rates);
    }

    /// Puts the networks in order, whichever finished first.
    pub(super) fn sort(&mut self) {
        self.convergence.sort_by_key(|row| row.seed);
        self.robustness.sort_by_key(|row| row.seed);
        self.rates.sort_by_key(|row| row.seed);
    }

    pub(super) fn write(&self, dir: &Path) -> Result<(), Error> {
        write(&dir.join(CONVERGENCE), &self.convergence)?;
        write(&dir.join(ROBUSTNESS), &self.robustness)?;
        write(&dir.join(RATES), &self.rates)
    }

    pub(super) fn read(dir: &Path) -> Result<Self, Error> {
        Ok(Self {
            convergence: read(&dir.join(CONVERGENCE))?,
            robustness: read(&dir.join(ROBUSTNESS))?,
            rates: read(&dir.join(RATES))?,
        })
    }
}

fn write(path: &Path, rows: &[impl Serialize]) -> Result<(), Error> {
    files::replace(path, |out| {
        let mut csv = csv::Writer::from_writer(out);
        rows.iter().try_for_each(|row| csv.serialize(row)).map_err(Error::io(path))?;
        csv.flush().map_err(Error::io(path))
    })
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>, Error> {
    let rows: Result<Vec<T>, _> =
        csv::Reader::from_path(path).and_then(|mut reader| reader.deserialize().collect());
    match rows {
        Ok(rows) if rows.is_empty() => Err(Error::input(path, "the file has no rows")),
        rows => rows.map_err(|error| Error::input(path, error)),
    }
}
