//! A node's outgoing links. The sender decides each message's fate, from the link's own stream, so
//! that it is the same wherever the sender runs.

mod sctp;

use std::collections::BTreeMap;

use twohop_input::Time;
use twohop_radio::{Key, Node};
use twohop_scenario::NodeSetup;
use twohop_slices::SortedMap;
use twohop_x2::sctp::Association;
use twohop_x2::{Arrivals, Encoded, Endpoint, Link, LinkModel, SctpSettings};

use self::sctp::Sctp;
use crate::Routing;
use crate::wire::{Frame, MIN_DELAY, Mail, Parcel, Plane, Progress, Record, Route, Setup};

pub(super) struct Outlet {
    me: Endpoint,
    key: Key,
    routing: Routing,
    capture: bool,
    /// By plane and far end.
    links: [SortedMap<Endpoint, Link>; 2],
    cut_off: SortedMap<Endpoint, ()>,
    serial: u64,
    /// What has yet to be handed to the transport.
    pub(super) mail: Mail,

    /// Present if X2 runs on SCTP.
    sctp: Option<SctpSettings>,
    associations: SortedMap<Endpoint, Sctp>,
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
            links: Default::default(),
            cut_off: SortedMap::default(),
            serial: 0,
            mail: Mail::new(),
            sctp: setup.sctp,
            associations: SortedMap::default(),
            open: BTreeMap::new(),
            last_call: setup.end.saturating_sub(MIN_DELAY),
        }
    }

    pub(super) fn set_link(&mut self, plane: Plane, to: Endpoint, model: LinkModel) {
        if let Some(link) = self.links[plane as usize].get_mut(to) {
            return link.set_model(model);
        }
        let key = self.key.with(plane as u64).with(entity(to));
        if let Some(settings) = self.sctp.filter(|_| plane == Plane::X2) {
            let association = Association::new(settings, model.min_delay() + model.min_delay());
            let back = Link::new(model.clone(), key.with(entity(self.me)).seed());
            self.associations.insert(to, Sctp::new(association, back));
        }
        self.links[plane as usize].insert(to, Link::new(model, key.seed()));
    }

    pub(super) fn prefetch(&self) {
        self.links.iter().for_each(SortedMap::prefetch);
    }

    pub(super) fn set_cut(&mut self, to: Endpoint, cut: bool) {
        if cut {
            self.cut_off.insert(to, ());
        } else {
            self.cut_off.remove(to);
        }
    }

    /// Sends a node's own message. `donors` are the eNBs at both ends of a report's way.
    #[inline]
    pub(super) fn send(
        &mut self,
        now: Time,
        to: Endpoint,
        payload: Encoded,
        donors: impl FnOnce() -> Option<[u32; 2]>,
        progress: &mut Progress,
    ) {
        let plane = match (self.me, to) {
            (Endpoint::Relay(_), Endpoint::Relay(_)) => Plane::X2,
            _ => Plane::Enb,
        };
        let (mut next, mut route) = (to, None);
        if let Some([own, far]) = (self.routing == Routing::ViaEnb).then(donors).flatten() {
            let onward = if own == far { vec![to] } else { vec![to, Endpoint::Enb(far)] };
            (next, route) =
                (Endpoint::Enb(own), Some(Box::new(Route { ends: [self.me, to], onward })));
        }
        self.launch(now, plane, next, Parcel { route, payload }, progress);
    }

    pub(super) fn forward(&mut self, now: Time, mut parcel: Parcel, progress: &mut Progress) {
        if let Some(next) = parcel.route.as_mut().and_then(|route| route.onward.pop()) {
            self.launch(now, Plane::X2, next, parcel, progress);
        }
    }

    #[inline(always)]
    fn launch(
        &mut self,
        now: Time,
        plane: Plane,
        to: Endpoint,
        parcel: Parcel,
        progress: &mut Progress,
    ) {
        let bytes = parcel.payload.bytes();
        if plane == Plane::X2 && self.associations.contains(to) {
            return self.send_reliably(now, to, parcel, progress);
        }

        let cut = self.cut_off.contains(to) || self.is_cut_onward(&parcel);
        let Some(link) = self.links[plane as usize].get_mut(to) else { return };
        let mut arrivals = if cut { Arrivals::default() } else { link.send(now, bytes) };
        let (first, duplicate) = (arrivals.next(), arrivals.next());
        if duplicate.is_some() {
            self.send_datagram(now, first, (plane, to), parcel.clone(), progress);
        }
        self.send_datagram(now, duplicate.or(first), (plane, to), parcel, progress);
    }

    #[inline(always)]
    fn send_datagram(
        &mut self,
        now: Time,
        arrival: Option<Time>,
        (plane, to): (Plane, Endpoint),
        parcel: Parcel,
        progress: &mut Progress,
    ) {
        let mut record = self.new_record(now, plane, to, &parcel);
        if let Some(arrival) = arrival {
            self.post(now, arrival, &mut record, parcel);
        }
        progress.x2_bytes += if plane == Plane::X2 { record.bytes.into() } else { 0 };
        progress.sent.push(record);
    }

    /// Whether a message is to be forwarded to a relay that is cut off from this node.
    fn is_cut_onward(&self, parcel: &Parcel) -> bool {
        parcel.onward_to().is_some_and(|recipient| self.cut_off.contains(recipient))
    }

    /// The record of a message that has yet to arrive.
    #[inline(always)]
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

    #[inline(always)]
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
