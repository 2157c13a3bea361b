//! Gains in an array: which axis is which, and which node stands at each position.

use std::collections::{BTreeMap, BTreeSet};

use twohop_channel::decibels::representable;
use twohop_input::InputError;
use twohop_input::reading::{Array, Axis, Notes, counted};

use super::unit::{Hint, MAX_GAIN};
use super::{Gains, Link, is_modelled};
use crate::{ChannelAxis, ChannelFormat, Node, limits};

const AXES_EXAMPLE: &str = r#"radio.channel_format.axes = ["sender", "receiver", "rb"]"#;
const NAMES_EXAMPLE: &str = r#"radio.channel_format.senders = ["r0.c0", "r0"]
radio.channel_format.receivers = ["r0", "enb0"]
or, for a K×K matrix of interfering links: radio.channel_format.interference_channel = true"#;

/// How far a second hop that must never be the weaker one lies above the strongest first hop.
const SECOND_HOP_MARGIN: f64 = 1e6;

/// Stands for an axis that the array does not have.
const SINGLE: Axis = Axis { length: 1, stride: 0 };

/// The axes of senders, receivers and RBs.
type Axes = [Axis; 3];

pub(super) fn read(
    array: &Array,
    hint: Hint,
    format: &ChannelFormat,
    notes: &mut Notes,
) -> Result<Gains, InputError> {
    let is_named = !format.senders.is_empty() && !format.receivers.is_empty();
    if array.values.is_empty() {
        return Err(InputError::new("the array is empty"));
    }
    if is_named == format.interference_channel {
        let cause = if is_named {
            "an interference channel names its own nodes; remove one of the settings".into()
        } else {
            format!("the {} array needs the names of its senders and receivers", array.size())
        };
        return Err(InputError::new(cause).example(NAMES_EXAMPLE));
    }
    let axes = if format.axes.is_empty() {
        infer_axes(array, format, notes)?
    } else {
        given_axes(array, format, notes)?
    };
    let [from, to, rb] = axes;
    limits::check(rb.length, limits::RESOURCE_BLOCKS, "RBs")
        .map_err(|e| e.example(AXES_EXAMPLE))?;
    notes.say(format!("a {} array by {}", array.size(), order(array, axes)));

    let (senders, receivers) = if is_named {
        (nodes(&format.senders)?, nodes(&format.receivers)?)
    } else {
        let relays = 0..from.length as u32;
        (relays.clone().map(|k| Node::PairTx(k, 0)).collect(), relays.map(Node::Relay).collect())
    };
    let (mut links, mut blank) = (BTreeMap::new(), 0);
    for (i, &sender) in senders.iter().enumerate() {
        for (j, &receiver) in receivers.iter().enumerate() {
            let start = i * from.stride + j * to.stride;
            let values: Vec<f64> =
                (0..rb.length).map(|n| array.values[start + n * rb.stride]).collect();
            if is_modelled((sender, receiver)) && values.iter().any(|value| value.is_nan()) {
                if sender.relay() == receiver.relay() || !values.iter().all(|value| value.is_nan())
                {
                    let cause = format!("the link {sender},{receiver} has a NaN or empty gain");
                    return Err(
                        InputError::new(cause).example("for no link: -inf in dB, or 0 if linear")
                    );
                }
                blank += 1;
            }
            links.insert((sender, receiver), Link { values, line: None });
        }
    }
    if blank > 0 {
        notes.say(format!("NaN or nothing is no link, for {}", counted(blank, "link")));
    }
    Ok(Gains { links, rbs: rb.length, hint: if array.is_complex { Hint::Complex } else { hint } })
}

/// Completes an interference channel: each relay forwards to its pair's receiver with no cross
/// link, and with a gain of at least 0 dB.
pub(super) fn add_second_hops(gains: &mut Gains) {
    let strongest = gains.links.values().flat_map(|link| &link.values).copied().fold(0.0, f64::max);
    let gain = representable((SECOND_HOP_MARGIN * strongest).clamp(1.0, MAX_GAIN));
    let mut relays = BTreeSet::new();
    relays.extend(gains.links.keys().filter_map(|(from, _)| from.relay()));
    for relay in relays.into_iter().map(|relay| relay as u32) {
        let link = Link { values: vec![gain; gains.rbs], line: None };
        gains.links.insert((Node::Relay(relay), Node::PairRx(relay, 0)), link);
    }
}

fn nodes(names: &[String]) -> Result<Vec<Node>, InputError> {
    let nodes: Vec<Node> = names.iter().map(|name| name.parse()).collect::<Result<_, _>>()?;
    let mut seen = BTreeSet::new();
    match nodes.iter().find(|&node| !seen.insert(node)) {
        Some(node) => Err(InputError::new(format!("{node} is named twice on one axis"))),
        None => Ok(nodes),
    }
}

fn fits([from, to, _]: &Axes, format: &ChannelFormat) -> bool {
    if format.interference_channel {
        from.length == to.length
    } else {
        (from.length, to.length) == (format.senders.len(), format.receivers.len())
    }
}

fn misfit(array: &Array, format: &ChannelFormat) -> InputError {
    let wanted = if format.interference_channel {
        "as many senders as receivers".into()
    } else {
        let (senders, receivers) = (format.senders.len(), format.receivers.len());
        format!("{} and {}", counted(senders, "sender"), counted(receivers, "receiver"))
    };
    InputError::new(format!("the axes of the {} array do not give {wanted}", array.size()))
        .example(AXES_EXAMPLE)
}

fn given_axes(
    array: &Array,
    format: &ChannelFormat,
    notes: &mut Notes,
) -> Result<Axes, InputError> {
    // MATLAB drops trailing axes of length 1, so the setting may list more than there are.
    let with_role = |role| {
        let padded = array.axes.iter().copied().chain(std::iter::repeat(SINGLE));
        padded.zip(&format.axes).filter(move |&(_, &given)| given == role).map(|(axis, _)| axis)
    };
    let roles = [ChannelAxis::Sender, ChannelAxis::Receiver, ChannelAxis::Rb];
    if format.axes.len() < array.axes.len() || roles.iter().any(|&role| with_role(role).count() > 1)
    {
        let cause = format!(
            "each axis of the {} array needs an entry, and only \"first\" may come twice",
            array.size()
        );
        return Err(InputError::new(cause).example(AXES_EXAMPLE));
    }
    let others: usize = with_role(ChannelAxis::First).map(|axis| axis.length).product();
    if others > 1 {
        notes.say(format!("the first of {others} slices"));
    }
    let axes = roles.map(|role| with_role(role).next().unwrap_or(SINGLE));
    if fits(&axes, format) { Ok(axes) } else { Err(misfit(array, format)) }
}

/// The first order of axes that the numbers of names allow.
fn infer_axes(
    array: &Array,
    format: &ChannelFormat,
    notes: &mut Notes,
) -> Result<Axes, InputError> {
    let mut long: Vec<Axis> = array.axes.iter().copied().filter(|axis| axis.length > 1).collect();
    if long.len() > 3 {
        let cause =
            format!("say which axes of the {} array are senders, receivers and RBs", array.size());
        return Err(InputError::new(cause)
            .example(r#"radio.channel_format.axes = ["first", "receiver", "sender", "rb"]"#));
    }
    long.resize(3, SINGLE);
    let orders = [[0, 1, 2], [1, 0, 2], [1, 2, 0], [2, 1, 0], [0, 2, 1], [2, 0, 1]];
    let mut fitting = (orders.into_iter().map(|order| order.map(|index| long[index])))
        .filter(|axes| fits(axes, format));
    let [from, to, rb] = fitting.next().ok_or_else(|| misfit(array, format))?;
    if format.interference_channel {
        // The literature's G[i][j] is the gain from sender j to receiver i.
        return Ok([to, from, rb]);
    }
    if fitting.any(|other| other != [from, to, rb]) {
        notes.warn(format!(
            "axes of equal length leave their order open, and it is taken to be {}; set \
             radio.channel_format.axes to confirm or change that",
            order(array, [from, to, rb])
        ));
    }
    Ok([from, to, rb])
}

/// What the array's axes count, in the array's order.
fn order(array: &Array, axes: Axes) -> String {
    let name =
        |axis: &Axis| axes.iter().zip(["sender", "receiver", "RB"]).find(|(it, _)| *it == axis);
    let long = array.axes.iter().filter(|axis| axis.length > 1);
    long.filter_map(name).map(|(_, name)| name).collect::<Vec<_>>().join(", ")
}
