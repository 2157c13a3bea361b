//! A node's outgoing links. The sender decides each message's fate, from the link's own stream, so
//! that it is the same wherever the sender runs.

use std::collections::{BTreeMap, BTreeSet};

use twohop_input::Time;
use twohop_node::Transmit;
use twohop_radio::{Key, Node};
use twohop_x2::{Endpoint, Link, LinkModel, Message, codec};

use super::Post;
use crate::Routing;
use crate::wire::{Frame, MIN_DELAY, Parcel, Plane, Record};

pub(super) struct Outlet {
    me: Endpoint,
    key: Key,
    routing: Routing,
    capture: bool,
    links: BTreeMap<(Plane, Endpoint), Link>,
    cut_off: BTreeSet<Endpoint>,
    serial: u64,
    post: Post,
}

impl Outlet {
    pub(super) fn new(
        me: Endpoint,
        seed: u64,
        routing: Routing,
        capture: bool,
        post: Post,
    ) -> Self {
        let key = Key::new(seed, "link").with(entity(me));
        let (links, cut_off) = Default::default();
        Self { me, key, routing, capture, links, cut_off, serial: 0, post }
    }

    pub(super) fn set_link(&mut self, plane: Plane, to: Endpoint, model: LinkModel) {
        match self.links.get_mut(&(plane, to)) {
            Some(link) => link.set_model(model),
            None => {
                let seed = self.key.with(plane as u64).with(entity(to)).seed();
                self.links.insert((plane, to), Link::new(model, seed));
            }
        }
    }

    pub(super) fn set_cut(&mut self, to: Endpoint, cut: bool) {
        if cut {
            self.cut_off.insert(to);
        } else {
            self.cut_off.remove(&to);
        }
    }

    /// Sends a node's own message. `donors` are the eNBs at both ends of a report's way.
    pub(super) fn send(
        &mut self,
        now: Time,
        transmit: &Transmit,
        donors: Option<[u32; 2]>,
        log: &mut Vec<Record>,
    ) {
        let plane = match transmit.message {
            Message::Report(_) => Plane::X2,
            _ => Plane::Enb,
        };
        let (next, onward) = match donors.filter(|_| self.routing == Routing::ViaEnb) {
            None => (transmit.to, Vec::new()),
            Some([own, far]) if own == far => (Endpoint::Enb(own), vec![transmit.to]),
            Some([own, far]) => (Endpoint::Enb(own), vec![transmit.to, Endpoint::Enb(far)]),
        };
        let parcel = Parcel { origin: self.me, onward, payload: codec::encode(&transmit.message) };
        self.launch(now, plane, next, parcel, log);
    }

    pub(super) fn forward(&mut self, now: Time, mut parcel: Parcel, log: &mut Vec<Record>) {
        if let Some(next) = parcel.onward.pop() {
            self.launch(now, Plane::X2, next, parcel, log);
        }
    }

    fn launch(
        &mut self,
        now: Time,
        plane: Plane,
        to: Endpoint,
        parcel: Parcel,
        log: &mut Vec<Record>,
    ) {
        let Some(link) = self.links.get_mut(&(plane, to)) else { return };
        let destination = parcel.onward.first().unwrap_or(&to);
        let cut = self.cut_off.contains(&to) || self.cut_off.contains(destination);
        let mut arrivals =
            (!cut).then(|| link.send(now, parcel.payload.len())).into_iter().flatten();
        let (first, duplicate) = (arrivals.next(), arrivals.next());

        let copy = duplicate.map(|_| parcel.clone());
        let copies = [Some((first, parcel)), copy.map(|copy| (duplicate, copy))];
        for (arrival, parcel) in copies.into_iter().flatten() {
            self.serial += 1;
            let arrival = arrival.map(|time| time.max(now + MIN_DELAY));
            let (from, serial) = (self.me, self.serial);
            let frame =
                Frame { plane, from, serial, sent: now, arrival: arrival.unwrap_or(now), parcel };
            let captured = self.capture && plane == Plane::X2;
            let parcel = captured.then(|| Box::new(frame.parcel.clone()));
            log.push(Record { arrival, parcel, ..frame.record(to) });
            if arrival.is_some() {
                (self.post)(to, frame);
            }
        }
    }
}

fn entity(endpoint: Endpoint) -> u64 {
    match endpoint {
        Endpoint::Relay(id) => Node::Relay(id).key(),
        Endpoint::Enb(id) => Node::Enb(id).key(),
    }
}
