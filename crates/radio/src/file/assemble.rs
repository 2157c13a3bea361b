//! From the links that a file lists to a network's shape and channel.

use std::collections::BTreeSet;

use twohop_input::InputError;
use twohop_input::reading::{Notes, counted, listed};

use super::{Ends, Gains, is_modelled};
use crate::outgoing::Outgoing;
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

    let mut rows: Vec<Vec<Row>> = vec![Vec::new(); shape.relays().len()];
    let (mut used, mut cross, mut unused) = (0, 0, Vec::new());
    for (&(from, to), link) in links {
        let carries = link.values.iter().any(|&gain| gain > 0.0);
        let ends = shape.transmitter_index(from).zip(shape.receiver_index(to));
        let Some(((relay, transmitter), receiver)) = ends.filter(|_| is_modelled((from, to)))
        else {
            unused.extend((carries && from != to).then_some((from, to)));
            continue;
        };
        used += usize::from(carries);
        cross += usize::from(carries && to.relay().is_some_and(|other| other != relay));
        rows[relay].push((transmitter, receiver as u32, &link.values));
    }

    let outgoing = shape.relays().iter().zip(&rows).map(|(it, rows)| pack(rows, it.ues(), *rbs));
    let outgoing = outgoing.collect();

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
    Ok(Channel::new(shape, outgoing, Vec::new()))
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

/// A link's transmitter and receiver, as indices, and its gain by RB.
type Row<'a> = (usize, u32, &'a [f64]);

/// The links of one relay. Nodes sort in the order of the receivers that hear one transmitter.
fn pack(rows: &[Row], ues: usize, rbs: usize) -> Outgoing {
    let audiences = [false, true].map(|of_relay| {
        let rows = rows.iter().filter(|&&(transmitter, ..)| (transmitter == ues) == of_relay);
        let mut receivers = Vec::from_iter(rows.map(|&(_, receiver, _)| receiver));
        twohop_slices::sort(&mut receivers);
        receivers.dedup();
        receivers
    });
    let mut outgoing = Outgoing::default();
    outgoing.restart(audiences, ues * rbs);
    for transmitter in 0..=ues {
        let audience = outgoing.audience(transmitter * rbs);
        let place = |receiver| audience.partition_point(|&other| other < receiver);
        let own = rows.iter().filter(|row| row.0 == transmitter);
        let own = Vec::from_iter(own.map(|&(_, receiver, gains)| (place(receiver), gains)));
        for rb in 0..rbs {
            let kept = own.iter().map(|&(place, gains)| (place, gains[rb], gains[rb]));
            outgoing.push(transmitter * rbs + rb, kept);
        }
    }
    outgoing
}
