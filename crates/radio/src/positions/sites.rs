//! The shape of the network around the nodes that a file places.

use std::collections::BTreeSet;

use twohop_channel::Places;
use twohop_input::InputError;
use twohop_input::reading::{Notes, listed};

use crate::{NetworkSettings, Node, Point, Shape};

/// Beyond the range of any link, in metres.
const FAR: f64 = 30e3;

/// Puts an eNB amid relays that are given alone.
pub(super) fn add_lone_enb(given: &mut Places, settings: &NetworkSettings, notes: &mut Notes) {
    if given.keys().all(|node| matches!(node, Node::Relay(_))) {
        let mean = |of: fn(&Point) -> f64| given.values().map(of).sum::<f64>() / given.len() as f64;
        let mut centre = Point { x: mean(|point| point.x), y: mean(|point| point.y) };
        if given.values().any(|relay| relay.distance(centre) < settings.min_cue_distance.metres()) {
            centre.y -= settings.enb_to_relay.metres();
        }
        notes.warn(format!(
            "there is no eNB, so enb0 is put at x = {:.0} m, y = {:.0} m",
            centre.x, centre.y
        ));
        given.insert(Node::Enb(0), centre);
    }
}

/// eNBs alone get the scenario's relays, and each relay without UEs the scenario's UEs.
pub(super) fn shape_around(
    given: &Places,
    settings: &NetworkSettings,
    notes: &mut Notes,
) -> Result<Shape, InputError> {
    let place = |node: Node| {
        given.get(&node).copied().ok_or_else(|| {
            InputError::new(format!("{node} has no position; nodes count from 0"))
                .example(format!("{node},0,0"))
        })
    };
    let mut named = BTreeSet::new();
    named.extend(given.keys().copied());
    let shape = if named.iter().all(|node| matches!(node, Node::Enb(_))) {
        let mut settings = settings.clone();
        settings.cells = named.len();
        settings.validate()?;
        Shape::regular(&settings)
    } else {
        let is_ue = |node: &&Node| !matches!(node, Node::Enb(_) | Node::Relay(_));
        let mut with_ues = BTreeSet::new();
        with_ues.extend(named.iter().filter(is_ue).filter_map(|ue| ue.relay()));
        let last_relay = named.iter().filter_map(|node| node.relay()).max().unwrap_or(0);
        for relay in 0..=last_relay {
            place(Node::Relay(relay as u32))?;
            if !with_ues.contains(&relay) {
                // The last of each kind gives their number.
                let last = |count: usize| count.checked_sub(1).map(|index| index as u16);
                named.extend(last(settings.cues).map(|cue| Node::Cue(relay as u32, cue)));
                named.extend(last(settings.d2d_pairs).map(|pair| Node::PairTx(relay as u32, pair)));
            }
        }
        let enbs = named.iter().take_while(|node| matches!(node, Node::Enb(_))).count() as u32;
        let sites = (0..enbs).map(|enb| place(Node::Enb(enb))).collect::<Result<Vec<_>, _>>()?;
        let nearest_enb = |relay, _, _| Ok(place(Node::Relay(relay))?.nearest(&sites) as u32);
        let shape =
            Shape::holding(&named, settings.resource_blocks, &settings.donors, nearest_enb)?;
        for node in given.keys() {
            // Half a pair is a slip, and no drawn partner would be at the distance meant.
            if let &(Node::PairTx(relay, pair) | Node::PairRx(relay, pair)) = node {
                place(Node::PairTx(relay, pair)).and(place(Node::PairRx(relay, pair)))?;
            }
        }
        let is_gap = |node: &Node| {
            !given.contains_key(node) && node.relay().is_some_and(|relay| with_ues.contains(&relay))
        };
        if shape.nodes().any(|node| is_gap(&node)) {
            let gaps = listed(shape.nodes().filter(is_gap), 5);
            notes.warn(format!("nodes count from 0, so these are missing, and are drawn: {gaps}"));
        }
        shape
    };
    (0..shape.enbs() as u32).try_for_each(|enb| place(Node::Enb(enb)).map(drop))?;
    let missing = shape.nodes().count() - given.len();
    if missing > 0 {
        notes.say(format!("{missing} more to draw around them"));
    }
    Ok(shape)
}

pub(super) fn warn_of_long_links(shape: &Shape, given: &Places, notes: &mut Notes) {
    let links = shape.relays().iter().flat_map(|relay| {
        let ends = (0..relay.ues()).flat_map(|ue| [relay.source(ue), relay.destination(ue)]);
        ends.map(|end| (end, Node::Relay(relay.id)))
    });
    let length = |(end, relay)| Some((given.get(&end)?.distance(*given.get(&relay)?), end, relay));
    if let Some((metres, end, relay)) = links.filter_map(length).find(|&(metres, ..)| metres > FAR)
    {
        notes.warn(format!(
            "{end} is {:.0} km from {relay}; check its row, and network.positions_format.unit",
            metres / 1e3
        ));
    }
}
