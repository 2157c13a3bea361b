//! `ffr`: distributed fractional frequency reuse, after the scheme in ns-3's LTE module.
//!
//! A relay keeps an edge band, which it uses at full power, and backs its power off on all other
//! RBs. It announces the band in the RNTP bits of X2AP, and sends nothing that X2AP lacks. The band
//! is the RBs n with the least
//!
//! ```text
//! M(n) = Σⱼ Wⱼ · RNTPⱼ(n)
//! ```
//!
//! over the peers j with a lower number. Relay 0 thus never moves, relay 1 moves only for relay 0,
//! and so on, which rules out oscillation. The weight Wⱼ is the mean gain from the UEs of j.
//!
//! The edge UEs are those with the least gain to their own relay over their gain to another. They
//! get only RBs of the edge band, and the others any RB. Within those limits the relay solves its
//! own problem against the interference that it measures. The back-off applies to both hops.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{Decibels, InputError, Percent};
use twohop_node::{
    InterferenceSource, Parameters, Precision, Protocol, ProtocolDefinition, Transmission, View,
};
use twohop_x2::Indication;

use crate::assignment::{Assignment, as_solved, caps_w};

/// The protocol under its name.
#[inline]
pub fn definition() -> ProtocolDefinition {
    let summary = "Fractional frequency reuse: picks an edge band from its peers' RNTP bits.";
    ProtocolDefinition::new("ffr", summary, |settings: Settings, start| Ffr {
        assignment: Assignment::new(start.config.rbs, settings.margin),
        edge_band: Vec::new(),
        settings,
    })
    .with_reports(|reports| {
        (reports.precision, reports.interference) = (Precision::X2ap, InterferenceSource::Measured);
    })
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Settings {
    /// The share of the RBs in the edge band, rounded to the nearest and at least one.
    edge_rbs: Percent,
    /// The share of the UEs that count as edge UEs, rounded down.
    edge_ues: Percent,
    /// How far below its cap a power stays outside the edge band.
    back_off: Decibels,
    /// What each change of an RB's owner adds to the gain that the next must bring, in nat/s/Hz.
    #[schemars(range(min = 0))]
    margin: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            edge_rbs: Percent::from_fraction(0.33),
            edge_ues: Percent::from_fraction(0.25),
            back_off: Decibels::from_db(10.0),
            margin: 1.0,
        }
    }
}

impl Parameters for Settings {
    fn validate(&self) -> Result<(), InputError> {
        for (key, share) in [("edge_rbs", self.edge_rbs), ("edge_ues", self.edge_ues)] {
            if share.fraction() > 1.0 {
                return Err(InputError::new("must be at most 100%").key(key));
            }
        }
        if !(0.0..=100.0).contains(&self.back_off.db()) {
            return Err(InputError::new("must be from 0dB to 100dB").key("back_off"));
        }
        Ok(())
    }
}

struct Ffr {
    settings: Settings,
    assignment: Assignment,
    edge_band: Vec<usize>,
}

impl Protocol for Ffr {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        let (config, settings) = (view.config(), &self.settings);
        let size = (settings.edge_rbs.fraction() * config.rbs as f64).round().max(1.0) as usize;
        self.edge_band = lowest(size, band_metrics(view));
        let count = (settings.edge_ues.fraction() * config.ues() as f64) as usize;
        let edge_ues = lowest(count, (0..config.ues()).map(|ue| geometry(view, ue)).collect());
        let back_off = 10_f64.powf(-settings.back_off.db() / 10.0);

        let solution = self.assignment.solve(view, |problem| {
            for rb in (0..config.rbs).filter(|rb| !self.edge_band.contains(rb)) {
                for (index, ue) in problem.ues.iter_mut().enumerate() {
                    if edge_ues.contains(&index) {
                        ue.gain_hop1[rb] = 0.0;
                    }
                    // The solver's cap is the threshold over the reference gain.
                    let caps_w = caps_w(view, index, rb).map(|cap| (back_off * cap).max(1e-30));
                    [ue.reference_hop1[rb], ue.reference_hop2[rb]] =
                        caps_w.map(|cap| config.threshold_w / cap);
                }
            }
        });
        rbs.iter_mut().zip(&solution.rbs).for_each(|(on_air, solved)| *on_air = as_solved(solved));
    }

    fn indicate(&self, rb: usize, indication: &mut Indication) {
        indication.rntp = self.edge_band.contains(&rb);
    }
}

/// M(n) for every RB.
fn band_metrics(view: &View) -> Vec<f64> {
    let (config, mut metrics) = (view.config(), vec![0.0; view.config().rbs]);
    for peer in (0..config.peers.len()).filter(|&peer| config.peers[peer].id < config.id) {
        let Some(report) = view.report(peer) else { continue };
        let gains = &view.estimates().peers[peer].peer_ue_to_relay;
        let weight = gains.iter().sum::<f64>() / gains.len() as f64 + f64::MIN_POSITIVE;
        for rb in (0..config.rbs).filter(|&rb| report.indication(rb).rntp) {
            metrics[rb] += weight;
        }
    }
    metrics
}

/// The logarithm of a UE's own gain over its largest cross gain, summed over the RBs.
fn geometry(view: &View, ue: usize) -> f64 {
    let ue = &view.problem().ues[ue];
    let ln = |gain: &f64| gain.max(f64::MIN_POSITIVE).ln();
    ue.gain_hop1.iter().zip(&ue.reference_hop1).map(|(own, cross)| ln(own) - ln(cross)).sum()
}

/// The indices of the `count` lowest values; of equal ones, the first.
fn lowest(count: usize, values: Vec<f64>) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..values.len()).collect();
    twohop_slices::sort_by_key(&mut indices, |&index| values[index]);
    indices.truncate(count);
    indices
}
