//! The `central` baseline: one search over all relays, on the true gains, with no messages.

mod model;

use rand::SeedableRng;
use twohop_node::{ProtocolKind, Status, Transmission};
use twohop_radio::{Key, RadioSettings};
use twohop_search::{Cell, Plan, Search, Settings, Stream};

use self::model::{Model, TrueCell};
use crate::Scenario;
use crate::world::World;

/// A full search gives each relay this many turns, in annealings of [`ANNEALING_TURNS`]. Work is
/// counted, not timed, so that runs repeat.
const TURNS: usize = 450;
const ANNEALING_TURNS: usize = 75;
/// A large network gets fewer, so that turns × relays × UEs × RBs stays within this.
const MAX_WORK: usize = 2_500_000;
/// But never fewer than these.
const MIN_TURNS: usize = 6;
/// The share of a full search that even the slightest change gets.
const MIN_EFFORT: f64 = 0.02;

pub(super) struct Central {
    rng: Stream,
    search: Option<Search>,
    /// How much has changed since the last search: 0 is nothing, and 1 or more is everything.
    unsettled: f64,
    /// Each relay's slot share at the last search, if it was up.
    shares: Vec<Option<f64>>,
}

impl Central {
    pub(super) fn if_chosen(scenario: &Scenario) -> Option<Self> {
        let rng = Stream::seed_from_u64(Key::new(scenario.seed, "central").seed());
        let central = Self { rng, search: None, unsettled: 1.0, shares: Vec::new() };
        (scenario.allocation.protocol == ProtocolKind::Central).then_some(central)
    }

    pub(super) fn unsettle(&mut self, amount: f64) {
        self.unsettled += amount;
    }

    /// Searches again if anything has changed, starting from what is on the air. The larger the
    /// change, the hotter and longer the search.
    pub(super) fn allocate(&mut self, world: &mut World, radio: &RadioSettings) {
        self.note_shares(world);
        let effort = match std::mem::take(&mut self.unsettled) {
            0.0 => return,
            change => change.clamp(MIN_EFFORT, 1.0),
        };
        let model = Model::of(world, radio);
        let search = self.search.get_or_insert_with(|| Search::new(model.rbs));
        let cells = (0..model.relays()).map(|relay| TrueCell { model: &model, relay });
        let (live, down): (Vec<_>, Vec<_>) = cells.partition(|cell| cell.ues() > 0);
        down.iter().for_each(|cell| search.remove(cell.relay(), cell.top_sinr()));
        for cell in &live {
            search.refresh(cell, 1.0);
        }
        anneal(search, &live, model.rbs, effort, &mut self.rng);
        for cell in live.iter().chain(&down) {
            world.transmit(cell.relay, &status(search.best(), cell));
        }
    }

    fn note_shares(&mut self, world: &World) {
        let shares =
            world.relays.iter().map(|relay| relay.is_up().then_some(relay.planned_slot_share));
        let shares: Vec<_> = shares.collect();
        for (&old, &new) in self.shares.iter().zip(&shares).filter(|(old, new)| old != new) {
            self.unsettled += old.zip(new).map_or(1.0, |(a, b)| (a - b).abs() / a.max(b));
        }
        self.shares = shares;
    }
}

/// Spends the share `effort` of a full search.
fn anneal(search: &mut Search, cells: &[TrueCell], rbs: usize, effort: f64, rng: &mut Stream) {
    let work_per_turn = cells.len() * cells.iter().map(Cell::ues).sum::<usize>() * rbs;
    let turns = (MAX_WORK / work_per_turn.max(1)).clamp(MIN_TURNS, TURNS);
    let annealings = effort * turns as f64 / turns.min(ANNEALING_TURNS) as f64;
    let (relays, length) = (cells.len() as u32, turns.min(ANNEALING_TURNS) as u32);
    // A long annealing can afford to start hotter.
    let settings = Settings { temperature: 0.5, ..Settings::default() };
    for _ in 0..(annealings.round() as u32).max(1) {
        search.reheat(annealings.min(1.0), length * relays, relays);
        for cell in cells.iter().cycle().take(search.turns_left() as usize) {
            search.take_turn(cell, &settings, rng);
        }
    }
}

fn status(plan: &Plan, cell: &TrueCell) -> Status {
    let mut status = Status::default();
    status.planned_bps = vec![0.0; cell.ues()];
    status.rbs = vec![Transmission::default(); cell.model.rbs];
    for (rb, link) in plan.links_of(cell.relay()).enumerate() {
        let Some(link) = link else { continue };
        let ([ue_power_w, relay_power_w], rate_bps) =
            (link.power_w, link.rate * cell.model.bps_per_nat);
        status.rbs[rb] = Transmission { ue: Some(link.ue), ue_power_w, relay_power_w };
        status.planned_bps[usize::from(link.ue)] += rate_bps;
    }
    status
}
