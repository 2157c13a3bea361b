//! `max-sum`: belief propagation between cells, after S. Rangan and R. Madan, "Belief propagation
//! methods for intercell interference coordination in femtocell networks", IEEE JSAC, 2012.
//!
//! On each RB relay i chooses xᵢ from idle and (owner, power level). A level scales both hops'
//! caps. The sum rate is taken as Σθᵢ(xᵢ) + Σθᵢⱼ(xᵢ, xⱼ), where θᵢⱼ is what two relays' choices
//! cost each other while all others stay as they are. A relay sends each peer the max-marginals
//!
//! ```text
//! mᵢⱼ(xⱼ) = max over xᵢ of [ θᵢ(xᵢ) + θᵢⱼ(xᵢ, xⱼ) + Σ mₖᵢ(xᵢ) over the peers k ≠ j ]
//! ```
//!
//! with damping, and what the peer needs of its links to work θᵢⱼ out. It chooses the xᵢ with the
//! highest belief θᵢ + Σmₖᵢ. Two relays form a tree, and so find the best of all these choices.
//!
//! A required rate is one more factor, "some RB carries it", whose message to an RB is the least
//! that carrying it elsewhere would cost. A rate that no single RB can carry gets no such help. On
//! a graph with loops, each change of a choice makes the next one harder.
//!
//! It records `residual`, the largest change of a message in the last update, in nat/s/Hz.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{Decibels, InputError, Percent};
use twohop_node::{
    Metrics, Parameters, Protocol, ProtocolDefinition, RelayConfig, Transmission, View, encode_note,
};

use crate::assignment::{caps_w, transmission};
use crate::pairwise::{Link, potentials};

/// The protocol under its name.
#[inline]
pub fn definition() -> ProtocolDefinition {
    let summary = "Belief propagation: trades max-marginals over owners and a few power levels.";
    ProtocolDefinition::new("max-sum", summary, |settings, start| {
        MaxSum::new(settings, &start.config)
    })
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Settings {
    /// The number of power levels, from the cap down. The work grows with its square.
    #[schemars(range(min = 1, max = 16))]
    levels: usize,
    /// The distance between levels.
    step: Decibels,
    /// The share of its last value that a message keeps.
    damping: Percent,
    /// What serving a UE is worth, in nat/s/Hz.
    #[schemars(range(min = 0))]
    service: f32,
    /// What each change of a choice adds to the gain that the next must bring, in nat/s/Hz.
    #[schemars(range(min = 0))]
    margin: f32,
}

impl Default for Settings {
    fn default() -> Self {
        let (step, damping) = (Decibels::from_db(15.0), Percent::from_fraction(0.5));
        Self { levels: 3, step, damping, service: 20.0, margin: 0.6 }
    }
}

impl Parameters for Settings {
    fn validate(&self) -> Result<(), InputError> {
        if self.damping.fraction() >= 1.0 {
            return Err(InputError::new("must be below 100%").key("damping"));
        }
        if !(0.0..=100.0).contains(&self.step.db()) {
            return Err(InputError::new("must be from 0dB to 100dB").key("step"));
        }
        Ok(())
    }
}

/// What one relay tells another of one RB. A choice's index is 0 for idle, then by UE and level.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Message {
    /// By the sender's UE.
    links: Vec<Link>,
    /// By the recipient's choice.
    max_marginals: Vec<f32>,
}

/// θᵢⱼ on one RB, by the relay's choice and the peer's, and the peer's links that it is for.
#[derive(Clone, Default)]
struct Edge {
    sent: Message,
    their_links: Vec<Link>,
    potentials: Vec<f32>,
}

/// One RB's choice, how often it has changed, and the message of each UE's required rate to it.
#[derive(Clone)]
struct Variable {
    choice: usize,
    changes: f32,
    bonuses: Vec<f32>,
}

struct MaxSum {
    settings: Settings,
    scales: Vec<f32>,
    variables: Vec<Variable>,
    /// By peer and RB.
    edges: Vec<Vec<Edge>>,
    residual: f32,
}

impl Protocol for MaxSum {
    fn allocate(&mut self, view: &View, rbs: &mut [Transmission]) {
        let heard: Vec<Option<Vec<Message>>> =
            (0..self.edges.len()).map(|p| view.message(p)).collect();
        self.residual = 0.0;
        let mut costs = Vec::new();
        for (rb, on_air) in rbs.iter_mut().enumerate() {
            let heard: Vec<_> =
                heard.iter().map(|messages| messages.as_ref().map(|it| &it[rb])).collect();
            let (beliefs, serves) = self.beliefs(view, rb, &heard);
            for (peer, message) in heard.into_iter().enumerate() {
                self.update_message(view, peer, rb, &beliefs, message);
            }
            let variable = &mut self.variables[rb];
            let best =
                (0..beliefs.len()).fold(0, |a, b| if beliefs[b] > beliefs[a] { b } else { a });
            variable.changes *= 1.0 - view.disturbance() as f32;
            variable.changes += f32::from(std::mem::replace(&mut variable.choice, best) != best);
            *on_air = best.checked_sub(1).map_or_else(Transmission::default, |index| {
                let (ue, scale) =
                    (index / self.scales.len(), self.scales[index % self.scales.len()]);
                transmission(ue, caps_w(view, ue, rb).map(|cap| cap * f64::from(scale)))
            });
            costs.push(variable.costs_of_serving(&beliefs, &serves));
        }
        let keep = self.settings.damping.fraction() as f32;
        for (rb, variable) in self.variables.iter_mut().enumerate() {
            for (ue, bonus) in variable.bonuses.iter_mut().enumerate() {
                let elsewhere = (0..costs.len()).filter(|&it| it != rb).map(|it| costs[it][ue]);
                let new = elsewhere.fold(self.settings.service, f32::min).max(0.0);
                *bonus = new + keep * (*bonus - new);
            }
        }
    }

    fn note(&self, peer: usize) -> Vec<u8> {
        encode_note(&self.edges[peer].iter().map(|edge| &edge.sent).collect::<Vec<_>>())
    }

    fn record(&self, metrics: &mut Metrics) {
        metrics.set("residual", self.residual.into());
    }
}

impl MaxSum {
    fn new(settings: Settings, config: &RelayConfig) -> Self {
        let scale = |level| 10_f64.powf(-settings.step.db() * level as f64 / 10.0) as f32;
        let variable = Variable { choice: 0, changes: 0.0, bonuses: vec![0.0; config.ues()] };
        Self {
            scales: (0..settings.levels).map(scale).collect(),
            variables: vec![variable; config.rbs],
            edges: vec![vec![Edge::default(); config.rbs]; config.peers.len()],
            residual: 0.0,
            settings,
        }
    }

    /// The belief in each choice, and the UE whose required rate it carries.
    fn beliefs(
        &self,
        view: &View,
        rb: usize,
        heard: &[Option<&Message>],
    ) -> (Vec<f32>, Vec<Option<usize>>) {
        let (mut beliefs, mut serves) = (vec![0.0], vec![None]);
        let (variable, peers) =
            (&self.variables[rb], (0..heard.len()).filter(|&p| heard[p].is_some()));
        for ue in 0..view.config().ues() {
            let link = Link::of(view, ue, rb, None);
            let without: Vec<_> =
                peers.clone().map(|peer| Link::of(view, ue, rb, Some(peer))).collect();
            let required = (view.required_bps(ue) / view.bps_per_nat()) as f32;
            for &scale in &self.scales {
                let rate = link.rate(scale, [0.0; 2]);
                // The pairwise terms bring in again what each heard peer costs now.
                let losses: f32 = without.iter().map(|it| it.rate(scale, [0.0; 2]) - rate).sum();
                let is_served = required > 0.0 && rate >= required;
                beliefs.push(rate + losses + if is_served { variable.bonuses[ue] } else { 0.0 });
                serves.push(is_served.then_some(ue));
            }
        }
        for message in heard.iter().flatten() {
            beliefs.iter_mut().zip(&message.max_marginals).for_each(|(belief, it)| *belief += it);
        }
        if heard.len() > 1 || view.config().has_strangers || serves.iter().any(Option::is_some) {
            beliefs[variable.choice] += self.settings.margin * variable.changes;
        }
        (beliefs, serves)
    }

    fn update_message(
        &mut self,
        view: &View,
        peer: usize,
        rb: usize,
        beliefs: &[f32],
        heard: Option<&Message>,
    ) {
        let edge = &mut self.edges[peer][rb];
        let links: Vec<_> =
            (0..view.config().ues()).map(|ue| Link::of(view, ue, rb, Some(peer))).collect();
        let was_same = std::mem::replace(&mut edge.sent.links, links) == edge.sent.links;
        let Some(heard) = heard else { return edge.their_links.clear() };
        if !was_same || edge.their_links != heard.links || view.disturbance() > 0.0 {
            edge.their_links.clone_from(&heard.links);
            edge.potentials =
                potentials(view, peer, rb, [&edge.sent.links, &heard.links], &self.scales);
        }
        let width = edge.potentials.len() / beliefs.len();
        let mut marginals = vec![f32::MIN; width];
        for (choice, row) in edge.potentials.chunks(width).enumerate() {
            let belief = beliefs[choice] - heard.max_marginals.get(choice).unwrap_or(&0.0);
            marginals.iter_mut().zip(row).for_each(|(best, it)| *best = best.max(belief + it));
        }
        let (idle, keep) = (marginals[0], self.settings.damping.fraction() as f32);
        edge.sent.max_marginals.resize(width, 0.0);
        for (sent, new) in edge.sent.max_marginals.iter_mut().zip(marginals) {
            let change = (1.0 - keep) * (new - idle - *sent);
            *sent += change;
            self.residual = self.residual.max(change.abs());
        }
    }
}

impl Variable {
    /// By UE: the belief that this RB would give up to carry its required rate, without its bonus.
    fn costs_of_serving(&self, beliefs: &[f32], serves: &[Option<usize>]) -> Vec<f32> {
        let best = |ue, is_served| {
            let choices =
                beliefs.iter().zip(serves).filter(|&(_, &it)| (it == Some(ue)) == is_served);
            choices.fold(f32::NEG_INFINITY, |best, (&belief, _)| best.max(belief))
        };
        (self.bonuses.iter().enumerate())
            .map(|(ue, bonus)| best(ue, false) - (best(ue, true) - bonus))
            .collect()
    }
}
