//! A channel from gains that are given link by link.

use crate::outgoing::Outgoing;
use crate::{Channel, Node, Shape};

/// Gathers the gains of a channel.
pub struct GivenGains<'a> {
    shape: Shape,
    /// By the transmitter's relay.
    rows: Vec<Vec<Row<'a>>>,
}

impl<'a> GivenGains<'a> {
    /// No link yet.
    pub fn new(shape: Shape) -> Self {
        Self { rows: vec![Vec::new(); shape.relays().len()], shape }
    }

    /// Adds a link with its gain on each RB, and says whether the network has such ends. Links must
    /// come in the order of their ends.
    pub fn add(&mut self, from: Node, to: Node, gains: &'a [f64]) -> bool {
        let ends = self.shape.transmitter_index(from).zip(self.shape.receiver_index(to));
        let Some(((relay, transmitter), receiver)) = ends else { return false };
        self.rows[relay].push((transmitter, receiver as u32, gains));
        true
    }

    /// The channel, in which all other links have no gain.
    pub fn finish(self) -> Channel {
        let relays = self.shape.relays().iter().zip(&self.rows);
        let outgoing = relays.map(|(it, rows)| pack(rows, it.ues(), self.shape.rbs())).collect();
        Channel::new(self.shape, outgoing, Vec::new())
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
