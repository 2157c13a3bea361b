//! `reuse`: hard frequency reuse, the classic plan of cellular networks.
//!
//! With a reuse factor of N, relay l has the colour l mod N, and uses RB n only if n mod N is its
//! colour. Relays of different colours then never interfere. Within its RBs a relay solves its own
//! problem against the interference that it measures. Nothing is sent over X2.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_node::{
    InterferenceSource, Parameters, Protocol, ProtocolDefinition, Transmission, Trigger, View,
};

use crate::assignment::{Assignment, as_solved};

/// The protocol under its name.
#[inline]
pub fn definition() -> ProtocolDefinition {
    let summary = "Hard frequency reuse: keeps to its colour's RBs, and sends nothing.";
    ProtocolDefinition::new("reuse", summary, |settings: Settings, start| Reuse {
        factor: settings.factor,
        assignment: Assignment::new(start.config.rbs, settings.margin),
    })
    .with_reports(|reports| {
        (reports.send, reports.interference) = (Trigger::Never, InterferenceSource::Measured);
    })
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Settings {
    /// The number of colours. With as many as there are relays in a cell, none of those interfere.
    #[schemars(range(min = 1))]
    factor: usize,
    /// What each change of an RB's owner adds to the gain that the next must bring, in nat/s/Hz.
    #[schemars(range(min = 0))]
    margin: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { factor: 3, margin: 0.3 }
    }
}

impl Parameters for Settings {}

struct Reuse {
    factor: usize,
    assignment: Assignment,
}

impl Protocol for Reuse {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        let colour = view.config().id as usize % self.factor;
        let solution = self.assignment.solve(view, |problem| {
            for rb in (0..rbs.len()).filter(|rb| rb % self.factor != colour) {
                problem.ues.iter_mut().for_each(|ue| ue.gain_hop1[rb] = 0.0);
            }
        });
        rbs.iter_mut().zip(&solution.rbs).for_each(|(on_air, solved)| *on_air = as_solved(solved));
    }
}
