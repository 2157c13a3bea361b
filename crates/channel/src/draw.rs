//! Draws a channel for a layout, pooling the couplings that are too weak to keep.

mod pooled_part;
mod tree;

use twohop_input::InputError;
use twohop_slices::parallel;

use self::pooled_part::PooledPart;
use self::tree::{Disc, Tree};
use crate::outgoing::Outgoing;
use crate::propagation::{Law, Path, fading_on, linear, linear_in_single};
use crate::{Channel, Layout, Node, Point, Propagation, RadioSettings, RelayShape, Shape, limits};

/// Work is split the same way on any number of threads, so that sums round the same way.
const BATCHES: usize = 32;
/// Relays whose first UE is drawn in full to find the floor.
const PILOTS: usize = 32;

/// Refuses a network whose table of gains would not fit.
pub fn check_size(shape: &Shape, couplings: usize) -> Result<(), InputError> {
    limits::check(shape.gains(couplings), limits::GAINS, "gains (links × RBs)").map_err(|error| {
        error.key("radio.couplings").example("fewer relays, UEs, RBs or couplings")
    })
}

/// Calls `goes_on` before each relay, and gives up if that says no.
pub fn channel(
    shape: Shape,
    layout: &Layout,
    radio: &RadioSettings,
    seed: u64,
    goes_on: &(dyn Fn() -> bool + Sync),
) -> Option<Channel> {
    let (propagation, couplings) = (Propagation::new(radio, shape.enbs(), seed), radio.couplings);
    let drawer = Drawer::new(&shape, layout, &propagation, couplings);
    let is_pooled = shape.relays().len() > couplings;
    let draw_batch = |relays: &[RelayShape]| {
        let (mut pool, mut outgoing) = (drawer.empty_pool(), Outgoing::new(is_pooled));
        // A copy has no spare capacity, and the table is most of a large run's memory.
        let draw = |relay| {
            goes_on().then(|| drawer.draw(relay, &mut outgoing, &mut pool))?;
            Some(outgoing.clone())
        };
        Some((relays.iter().map(draw).collect::<Option<Vec<_>>>()?, pool))
    };
    let batches = Vec::from_iter(shape.relays().chunks(shape.relays().len().div_ceil(BATCHES)));
    let (mut outgoing, mut pools) = (Vec::new(), Vec::new());
    for batch in parallel::map(batches.len(), 1, |batch| draw_batch(batches[batch])) {
        let (drawn, pool) = batch?;
        outgoing.extend(drawn);
        pools.push(pool);
    }
    let pooled = if is_pooled { drawer.total(&pools) } else { Vec::new() };
    let channel = Channel::new(shape, outgoing, pooled);
    Some(if is_pooled {
        Channel { drawn_fading: Some(propagation.fading), ..channel }
    } else {
        // So that a run from the saved gains repeats this one. Pooled gains cannot be saved.
        channel.rounded_to_db()
    })
}

struct Drawer<'a> {
    shape: &'a Shape,
    layout: &'a Layout,
    propagation: &'a Propagation,
    /// In the order of [`Shape::receivers`].
    places: Vec<Point>,
    /// Each relay with its UEs.
    discs: Vec<Disc>,
    relays: Tree,
    enbs: Tree,
    floor_db: f64,
    /// For access links and for backhaul links, if there is a floor.
    pooled_parts: Option<[PooledPart; 2]>,
}

/// Sums of the gains that are not kept.
struct Pool {
    /// From the relays within reach, by receiver.
    near: Vec<f64>,
    /// From the others, by cluster of relays and of eNBs.
    far: [Vec<f64>; 2],
}

impl<'a> Drawer<'a> {
    fn new(
        shape: &'a Shape,
        layout: &'a Layout,
        propagation: &'a Propagation,
        couplings: usize,
    ) -> Self {
        let place = |node| layout.0[&node];
        let with_ues = |relay: &RelayShape| {
            let nodes = relay.transmitters().chain(relay.pair_receivers());
            Disc::around(place(Node::Relay(relay.id)), nodes.map(place))
        };
        let discs = Vec::from_iter(shape.relays().iter().map(with_ues));
        let enbs = (0..shape.enbs() as u32).map(|enb| Disc::around(place(Node::Enb(enb)), []));
        let mut drawer = Self {
            shape,
            layout,
            propagation,
            places: shape.receivers().iter().copied().map(place).collect(),
            relays: Tree::new(&discs),
            enbs: Tree::new(&Vec::from_iter(enbs)),
            discs,
            floor_db: f64::NEG_INFINITY,
            pooled_parts: None,
        };
        if shape.relays().len() > couplings {
            drawer.floor_db = drawer.floor_that_keeps(couplings);
            let part = |law: Law| PooledPart::new(law.shadowing_db, drawer.floor_db);
            drawer.pooled_parts = Some(propagation.distant_laws().map(part));
        }
        drawer
    }

    /// The gain before fading that a UE exceeds towards `couplings` relays per RB, on average.
    fn floor_that_keeps(&self, couplings: usize) -> f64 {
        let (relays, rbs) = (self.shape.relays(), self.shape.rbs());
        let step = relays.len().div_ceil(PILOTS);
        let pilots = relays.len().div_ceil(step);
        let (kept, each) = (pilots * rbs * couplings, relays.len() * rbs);
        let mut gains_db = vec![0.0; pilots * each];
        parallel::for_each(&mut Vec::from_iter(gains_db.chunks_mut(each)), 1, |pilot, gains_db| {
            let relay = &relays[pilot * step];
            let paths = self.paths(relay, relay.source(0), 0..relays.len());
            for (link_db, (_, path)) in gains_db.chunks_mut(rbs).zip(paths) {
                link_db
                    .iter_mut()
                    .zip(self.propagation.shadowed_db(path))
                    .for_each(|(to, db)| *to = db);
            }
        });
        *gains_db.select_nth_unstable_by(kept, |a, b| b.total_cmp(a)).1
    }

    fn paths(
        &self,
        relay: &RelayShape,
        from: Node,
        receivers: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = (usize, Path)> {
        let (origin, donor) = (self.layout.0[&from], Node::Enb(relay.enb));
        receivers.map(move |receiver| {
            let (to, place) = (self.shape.receivers()[receiver], self.places[receiver]);
            (receiver, self.propagation.path(from, to, donor, origin.distance(place)))
        })
    }

    /// The receivers that may hear a relay's UEs above the floor, and those that may hear the relay
    /// itself, in order. What all others hear is added to `far`.
    fn audiences(&self, relay: &RelayShape, far: &mut [Vec<f64>; 2]) -> [Vec<u32>; 2] {
        let (relays, id) = (self.shape.relays(), relay.id as usize);
        let near = |tree: &Tree, law: Law, sums: &mut [f64]| {
            let reach = law.reach(self.floor_db, self.propagation.deviations_drawn());
            tree.near(self.discs[id], reach, |metres| law.mean_gain(metres), sums)
        };
        let [access, backhaul] = self.propagation.distant_laws();
        let mut near_relays = near(&self.relays, access, &mut far[0]);
        twohop_slices::sort(&mut near_relays);

        // Line of sight to an eNB is rare, but possible at any distance.
        let in_sight = |&enb: &u32| {
            let metres = self.places[id].distance(self.places[self.shape.enb_index(enb)]);
            self.propagation.draws_sight_of_enb(relay.id, enb, metres)
        };
        let mut enbs = near(&self.enbs, backhaul, &mut far[1]);
        enbs.extend((0..self.shape.enbs() as u32).filter(in_sight).chain([relay.enb]));
        twohop_slices::sort(&mut enbs);
        enbs.dedup();

        let pairs = near_relays.iter().flat_map(|&relay| relays[relay as usize].receiver_range());
        let second_hop = enbs.iter().map(|&enb| self.shape.enb_index(enb)).chain(pairs);
        let second_hop = second_hop.map(|receiver| receiver as u32).collect();
        [near_relays, second_hop]
    }

    /// Draws a relay's links into `outgoing`, and adds those not kept to `pool`.
    fn draw(&self, relay: &RelayShape, outgoing: &mut Outgoing, pool: &mut Pool) {
        let rbs = self.shape.rbs();
        outgoing.restart(self.audiences(relay, &mut pool.far), relay.ues() * rbs);
        // The links that may be kept, their gains in dB by link and RB, and those kept on one RB.
        let (mut links, mut gains_db, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        for (first, from) in (0..).step_by(rbs).zip(relay.transmitters()) {
            // One of a relay's UEs at a time uses an RB.
            let turn = if from == Node::Relay(relay.id) { 1.0 } else { 1.0 / relay.ues() as f64 };
            let audience = outgoing.audience(first).iter().map(|&receiver| receiver as usize);
            for (place, (receiver, path)) in self.paths(relay, from, audience).enumerate() {
                let to = self.shape.receivers()[receiver];
                let own = to.relay() == from.relay() || to == Node::Enb(relay.enb);
                let floor_db = if own { f64::NEG_INFINITY } else { self.floor_db };
                let spread_db = self.propagation.deviations_drawn() * path.shadowing_db;
                if path.median_db + spread_db < floor_db {
                    pool.near[receiver] += turn * path.mean_gain();
                    continue;
                }
                if let Some(parts) = self.pooled_parts.as_ref().filter(|_| !own) {
                    pool.near[receiver] +=
                        turn * parts[usize::from(matches!(to, Node::Enb(_)))].of(path);
                }
                links.push((place, floor_db, self.propagation.fading.along(path)));
                gains_db.extend(self.propagation.shadowed_db(path).take(rbs));
            }
            kept.resize(links.len(), 0);
            for rb in 0..rbs {
                // Without a branch, since about every other gain is kept.
                let mut count = 0;
                for (link, (_, floor_db, _)) in links.iter().enumerate() {
                    kept[count] = link;
                    count += usize::from(gains_db[link * rbs + rb] >= *floor_db);
                }
                let fading = fading_on(rb);
                let coupling = |&link: &usize| {
                    let ((place, _, key), db) = (links[link], gains_db[link * rbs + rb]);
                    let mean =
                        if self.pooled_parts.is_some() { linear_in_single(db) } else { linear(db) };
                    (place, mean, mean * fading(key))
                };
                outgoing.push(first + rb, kept[..count].iter().map(coupling));
            }
            links.clear();
            gains_db.clear();
        }
    }

    fn empty_pool(&self) -> Pool {
        let far = [&self.relays, &self.enbs].map(|tree| vec![0.0; tree.clusters()]);
        Pool { near: vec![0.0; self.places.len()], far }
    }

    /// All that is pooled, by receiver.
    fn total(&self, pools: &[Pool]) -> Vec<f64> {
        let sum = |count: usize, entry: &dyn Fn(&Pool, usize) -> f64| -> Vec<f64> {
            (0..count).map(|index| pools.iter().map(|pool| entry(pool, index)).sum()).collect()
        };
        let [at_relay, at_enb] = [(0, &self.relays), (1, &self.enbs)].map(|(kind, tree)| {
            tree.totals(&sum(tree.clusters(), &|pool, cluster| pool.far[kind][cluster]))
        });
        let far = self.shape.receivers().iter().map(|&node| match node {
            Node::Enb(enb) => at_enb[enb as usize],
            _ => node.relay().map_or(0.0, |relay| at_relay[relay]),
        });
        let near = sum(self.places.len(), &|pool, receiver| pool.near[receiver]);
        near.into_iter().zip(far).map(|(near, far)| near + far).collect()
    }
}
