//! Draws a channel for a layout, pooling the couplings that are too weak to keep.

use rayon::prelude::*;
use twohop_input::InputError;

use crate::channel::{Coupling, Outgoing};
use crate::propagation::{Path, linear};
use crate::{Channel, Layout, Node, Point, Propagation, RelayShape, Shape, limits};

/// Work is split the same way on any number of threads, so that sums round the same way.
const BATCHES: usize = 16;
/// Relays whose first UE is drawn in full to find the floor.
const PILOTS: usize = 32;
/// A link whose median lies so many deviations of shadowing under the floor is pooled at its mean.
const HOPELESS_DEVIATIONS: f64 = 2.0;

/// Refuses a network whose table of gains would not fit.
pub(crate) fn check_size(shape: &Shape, couplings: usize) -> Result<(), InputError> {
    let per_receiver = shape.rbs() * shape.relays().len().min(couplings);
    let links = shape.ues() + shape.receivers().len() - shape.relays().len();
    limits::check(links * per_receiver, limits::GAINS, "gains (links × RBs)").map_err(|error| {
        error.key("radio.couplings").example("fewer relays, UEs, RBs or couplings")
    })
}

pub(crate) fn channel(
    shape: Shape,
    layout: &Layout,
    propagation: &Propagation,
    couplings: usize,
) -> Channel {
    let places = shape.receivers().iter().map(|node| layout.0[node]).collect();
    let mut drawer =
        Drawer { shape: &shape, layout, propagation, places, floor_db: f64::NEG_INFINITY };
    let pools = shape.relays().len() > couplings;
    if pools {
        drawer.floor_db = drawer.floor_that_keeps(couplings);
    }

    let (rbs, receivers) = (shape.rbs(), shape.receivers().len());
    let batches: Vec<(Vec<Outgoing>, Vec<f64>)> = shape
        .relays()
        .par_chunks(shape.relays().len().div_ceil(BATCHES))
        .map(|relays| {
            let mut pool = vec![0.0; receivers * rbs];
            (relays.iter().map(|relay| drawer.outgoing(relay, &mut pool)).collect(), pool)
        })
        .collect();

    let pooled_on = |rb| {
        let sum = |receiver| batches.iter().map(|(_, pool)| pool[receiver * rbs + rb]).sum();
        (0..receivers).map(sum).collect()
    };
    let pooled = if pools { (0..rbs).map(pooled_on).collect() } else { Vec::new() };
    let outgoing = batches.into_iter().flat_map(|(outgoing, _)| outgoing).collect();
    Channel::new(shape, outgoing, pooled)
}

struct Drawer<'a> {
    shape: &'a Shape,
    layout: &'a Layout,
    propagation: &'a Propagation,
    /// In the order of [`Shape::receivers`].
    places: Vec<Point>,
    floor_db: f64,
}

impl Drawer<'_> {
    /// The gain before fading that a UE exceeds towards `couplings` relays per RB, on average.
    fn floor_that_keeps(&self, couplings: usize) -> f64 {
        let (relays, rbs) = (self.shape.relays(), self.shape.rbs());
        let pilots = relays.iter().step_by(relays.len().div_ceil(PILOTS));
        let kept = pilots.len() * rbs * couplings;
        let mut gains_db: Vec<f64> = pilots
            .flat_map(|relay| self.paths(relay, relay.source(0)))
            .flat_map(|(_, path)| self.propagation.shadowed_db(path).take(rbs))
            .collect();
        *gains_db.select_nth_unstable_by(kept, |a, b| b.total_cmp(a)).1
    }

    fn paths(&self, relay: &RelayShape, from: Node) -> impl Iterator<Item = (usize, Path)> {
        let (origin, donor) = (self.layout.0[&from], Node::Enb(relay.enb));
        self.shape.audience(from).map(move |receiver| {
            let (to, place) = (self.shape.receivers()[receiver], self.places[receiver]);
            (receiver, self.propagation.path(from, to, donor, origin.distance(place)))
        })
    }

    /// Draws a relay's links, and adds those not kept to `pool[receiver * rbs + rb]`.
    fn outgoing(&self, relay: &RelayShape, pool: &mut [f64]) -> Outgoing {
        let rbs = self.shape.rbs();
        let mut outgoing = Outgoing::new();
        let mut lists = vec![Vec::new(); rbs];
        for from in relay.transmitters() {
            // One of a relay's UEs at a time uses an RB.
            let turn = if from == Node::Relay(relay.id) { 1.0 } else { 1.0 / relay.ues() as f64 };
            for (receiver, path) in self.paths(relay, from) {
                let to = self.shape.receivers()[receiver];
                let own = to.relay() == from.relay() || to == Node::Enb(relay.enb);
                let floor_db = if own { f64::NEG_INFINITY } else { self.floor_db };
                let pool = &mut pool[receiver * rbs..][..rbs];

                if path.median_db + HOPELESS_DEVIATIONS * path.shadowing_db < floor_db {
                    let mean = turn * path.mean_gain();
                    pool.iter_mut().for_each(|sum| *sum += mean);
                    continue;
                }
                for (rb, db) in self.propagation.shadowed_db(path).take(rbs).enumerate() {
                    let mean = linear(db);
                    if db < floor_db {
                        pool[rb] += turn * mean;
                    } else {
                        let gain = mean * self.propagation.fading(path, rb);
                        lists[rb].push(Coupling {
                            receiver: receiver as u32,
                            mean: mean as f32,
                            gain,
                        });
                    }
                }
            }
            // Copies have no spare capacity, and the table is most of a large run's memory.
            outgoing.extend(lists.iter().cloned());
            lists.iter_mut().for_each(Vec::clear);
        }
        outgoing
    }
}
