//! From the links that a file lists to a network's shape and channel.

use std::collections::BTreeSet;

use twohop_channel::GivenGains;
use twohop_input::InputError;
use twohop_input::reading::{Notes, counted, listed};

use super::{Ends, Gains, is_modelled};
use crate::{Channel, Node, Shape, limits};

/// Turns round each link that the file gives only against the model's direction. A radio channel
/// is reciprocal, and leaving such a link out would leave out its interference.
pub(super) fn orient(gains: &mut Gains, notes: &mut Notes) {
    let is_reversed =
        |&(to, from): &Ends| is_modelled((from, to)) && !gains.links.contains_key(&(from, to));
    let reversed: Vec<Ends> = gains.links.keys().copied().filter(is_reversed).collect();
    for &(to, from) in &reversed {
        let link = gains.links.remove(&(to, from));
        gains.links.extend(link.map(|link| ((from, to), link)));
    }
    if !reversed.is_empty() {
        let (count, links) = (counted(reversed.len(), "link"), named(&reversed));
        notes.warn(format!("{count} with the receiver first, read the other way round: {links}"));
    }
}

/// The channel with these linear gains.
pub(super) fn channel(
    gains: &Gains,
    donors: &[u32],
    notes: &mut Notes,
) -> Result<Channel, InputError> {
    let Gains { links, rbs, .. } = gains;
    let mut nodes = BTreeSet::new();
    nodes.extend(links.keys().flat_map(|&(from, to)| [from, to]));
    let shape = Shape::holding(&nodes, *rbs, donors, |relay, relays, enbs| {
        find_donor(gains, relay, relays, enbs)
    })?;
    limits::check(shape.ues() * rbs, limits::GAINS, "gains (links × RBs)")?;
    for relay in shape.relays() {
        let itself = Node::Relay(relay.id);
        let mut own = (0..relay.ues())
            .flat_map(|ue| [(relay.source(ue), itself), (itself, relay.destination(ue))]);
        if let Some((from, to)) = own.find(|link| !links.contains_key(link)) {
            let cause = format!(
                "the own link {from},{to} has no row; nodes count from 0, and -inf is no link"
            );
            return Err(InputError::new(cause).example(format!("{from},{to},-88.41,-95.02")));
        }
    }

    let mut given = GivenGains::new(shape);
    let (mut used, mut cross, mut unused) = (0, 0, Vec::new());
    for (&(from, to), link) in links {
        let carries = link.values.iter().any(|&gain| gain > 0.0);
        if is_modelled((from, to)) && given.add(from, to, &link.values) {
            used += usize::from(carries);
            cross += usize::from(carries && to.relay().is_some() && to.relay() != from.relay());
        } else if carries && from != to {
            unused.push((from, to));
        }
    }
    let channel = given.finish();

    let shape = channel.shape();
    let [links, rbs, relays, ues] =
        [(used, "link"), (*rbs, "RB"), (shape.relays().len(), "relay"), (shape.ues(), "UE")]
            .map(|(count, noun)| counted(count, noun));
    notes.say(format!(
        "{links}, {cross} of them to another relay or its pairs, on {rbs}, for {relays} and {ues}"
    ));
    if !unused.is_empty() {
        let (count, links) = (counted(unused.len(), "link"), named(&unused));
        notes.warn(format!("{count} that the model does not have, left unused: {links}"));
    }
    Ok(channel)
}

fn named(links: &[Ends]) -> String {
    listed(links.iter().map(|(from, to)| format!("{from} → {to}")), 3)
}

fn find_donor(gains: &Gains, relay: u32, relays: usize, enbs: usize) -> Result<u32, InputError> {
    let link = |enb: u32| gains.links.get(&(Node::Relay(relay), Node::Enb(enb)));
    let listed: Vec<u32> = (0..enbs as u32).filter(|&enb| link(enb).is_some()).collect();
    let carries = |&enb: &u32| link(enb).is_some_and(|link| link.values.iter().any(|&g| g > 0.0));
    let reached: Vec<u32> = listed.iter().copied().filter(carries).collect();
    match (&listed[..], &reached[..]) {
        ([], _) => Ok(0),
        (&[only], _) | (_, &[only]) => Ok(only),
        _ if relays.is_multiple_of(enbs) => Ok(relay / (relays / enbs) as u32),
        _ => {
            Err(InputError::new(format!("r{relay} has rows to several eNBs; say which serves it"))
                .example("network.donors = [0, 0, 1]"))
        }
    }
}
