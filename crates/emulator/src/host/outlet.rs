//! A node's outgoing links. The sender decides each message's fate, from the link's own stream, so
//! that it is the same wherever the sender runs.

mod links;
mod sctp;

use std::collections::{BTreeMap, BTreeSet};

use twohop_input::Time;
use twohop_radio::{Key, Node};
use twohop_x2::sctp::Association;
use twohop_x2::{Encoded, Endpoint, Link, LinkModel, Pdu, SctpSettings};

use self::links::Links;
use self::sctp::Sctp;
use crate::Routing;
use crate::wire::{Frame, MIN_DELAY, Mail, NodeSetup, Parcel, Plane, Progress, Record, Setup};

pub(super) struct Outlet {
    me: Endpoint,
    key: Key,
    routing: Routing,
    capture: bool,
    links: Links,
    cut_off: BTreeSet<Endpoint>,
    serial: u64,
    /// What has yet to be handed to the transport.
    pub(super) mail: Mail,

    /// Present if X2 runs on SCTP.
    sctp: Option<SctpSettings>,
    associations: BTreeMap<Endpoint, Sctp>,
    /// The messages that they hold, by serial number. The parcel is taken when it is posted.
    open: BTreeMap<u64, (Record, Option<Parcel>)>,
    /// The run's last instant.
    last_call: Time,
}

impl Outlet {
    pub(super) fn new(setup: &Setup) -> Self {
        let me = match &setup.node {
            NodeSetup::Relay(relay) => Endpoint::Relay(relay.config.id),
            NodeSetup::Enb(enb) => Endpoint::Enb(enb.config.id),
        };
        Self {
            me,
            key: Key::new(setup.seed, "link").with(entity(me)),
            routing: setup.routing,
            capture: setup.capture,
            links: Links::default(),
            cut_off: BTreeSet::new(),
            serial: 0,
            mail: Mail::new(),
            sctp: setup.sctp,
            associations: BTreeMap::new(),
            open: BTreeMap::new(),
            last_call: setup.end.saturating_sub(MIN_DELAY),
        }
    }

    pub(super) fn set_link(&mut self, plane: Plane, to: Endpoint, model: LinkModel) {
        if let Some(link) = self.links.get_mut(plane, to) {
            return link.set_model(model);
        }
        let key = self.key.with(plane as u64).with(entity(to));
        if let Some(settings) = self.sctp.filter(|_| plane == Plane::X2) {
            let association = Association::new(settings, model.min_delay() + model.min_delay());
            let back = Link::new(model.clone(), key.with(entity(self.me)).seed());
            self.associations.insert(to, Sctp::new(association, back));
        }
        self.links.insert(plane, to, Link::new(model, key.seed()));
    }

    pub(super) fn links(&self) -> usize {
        self.links.len()
    }

    pub(super) fn set_cut(&mut self, to: Endpoint, cut: bool) {
        if cut {
            self.cut_off.insert(to);
        } else {
            self.cut_off.remove(&to);
        }
    }

    /// Sends a node's own message. `donors` are the eNBs at both ends of a report's way.
    #[inline]
    pub(super) fn send(
        &mut self,
        now: Time,
        to: Endpoint,
        pdu: Pdu,
        donors: impl FnOnce() -> Option<[u32; 2]>,
        progress: &mut Progress,
    ) {
        let plane = match pdu {
            Pdu::Report(_) => Plane::X2,
            _ => Plane::Enb,
        };
        let (mut next, mut parcel) = (to, Parcel::direct(self.me, Encoded::new(pdu)));
        if let (Routing::ViaEnb, Endpoint::Relay(peer)) = (self.routing, to)
            && let Some([own, far]) = donors()
        {
            next = Endpoint::Enb(own);
            (parcel.destination, parcel.via) = (Some(peer), (far != own).then_some(far));
        }
        self.launch(now, plane, next, parcel, progress);
    }

    pub(super) fn forward(&mut self, now: Time, mut parcel: Parcel, progress: &mut Progress) {
        if let Some(next) = parcel.next_hop() {
            self.launch(now, Plane::X2, next, parcel, progress);
        }
    }

    fn launch(
        &mut self,
        now: Time,
        plane: Plane,
        to: Endpoint,
        parcel: Parcel,
        progress: &mut Progress,
    ) {
        let bytes = parcel.payload.bytes();
        if plane == Plane::X2 && self.associations.contains_key(&to) {
            return self.send_reliably(now, to, parcel, progress);
        }

        let cut = self.cut_off.contains(&to) || self.is_cut_onward(&parcel);
        let Some(link) = self.links.get_mut(plane, to) else { return };
        let mut arrivals = (!cut).then(|| link.send(now, bytes)).into_iter().flatten();
        let (first, duplicate) = (arrivals.next(), arrivals.next());
        let copy = duplicate.map(|_| parcel.clone());
        let mut send = |arrival, parcel: Parcel| {
            let mut record = self.new_record(now, plane, to, &parcel);
            if let Some(arrival) = arrival {
                self.post(now, arrival, &mut record, parcel);
            }
            progress.x2_bytes += if plane == Plane::X2 { bytes as u64 } else { 0 };
            progress.sent.push(record);
        };
        send(first, parcel);
        if let Some(copy) = copy {
            send(duplicate, copy);
        }
    }

    /// Whether a message is to be forwarded to a relay that is cut off from this node.
    fn is_cut_onward(&self, parcel: &Parcel) -> bool {
        parcel.destination.is_some_and(|relay| self.cut_off.contains(&Endpoint::Relay(relay)))
    }

    /// The record of a message that has yet to arrive.
    fn new_record(&mut self, now: Time, plane: Plane, to: Endpoint, parcel: &Parcel) -> Record {
        self.serial += 1;
        Record {
            plane,
            from: self.me,
            to,
            serial: self.serial,
            sent: now,
            arrival: None,
            bytes: parcel.payload.bytes() as u32,
            transmissions: 1,
            parcel: (self.capture && plane == Plane::X2).then(|| Box::new(parcel.clone())),
        }
    }

    fn post(&mut self, now: Time, arrival: Time, record: &mut Record, parcel: Parcel) {
        let arrival = *record.arrival.insert(arrival.max(now + MIN_DELAY));
        let Record { plane, from, to, serial, sent, .. } = *record;
        self.mail.push((to, Frame { plane, from, serial, sent, posted: now, arrival, parcel }));
    }
}

fn entity(endpoint: Endpoint) -> u64 {
    match endpoint {
        Endpoint::Relay(id) => Node::Relay(id).key(),
        Endpoint::Enb(id) => Node::Enb(id).key(),
    }
}
