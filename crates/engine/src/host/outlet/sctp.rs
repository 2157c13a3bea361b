//! An outlet's SCTP associations, each on a pair of emulated links.

use twohop_input::Time;
use twohop_x2::sctp::{Association, Outcome, Path};
use twohop_x2::{Endpoint, Link, LinkModel};

use super::Outlet;
use crate::wire::{Parcel, Plane, Progress, Record};

/// A SACK chunk without gap blocks (RFC 9260, section 3.3.4).
const SACK_BYTES: usize = 16;

pub(super) struct Sctp {
    association: Association,
    /// The way back as SACKs meet it: with the settings of the peer's link, but draws of its own.
    back: Link,
    back_is_cut: bool,
}

impl Sctp {
    pub(super) fn new(association: Association, back: Link) -> Self {
        Self { association, back, back_is_cut: false }
    }
}

impl Outlet {
    pub(super) fn send_reliably(
        &mut self,
        now: Time,
        to: Endpoint,
        parcel: Parcel,
        progress: &mut Progress,
    ) {
        let record = self.new_record(now, Plane::X2, to, &parcel);
        let (serial, bytes) = (record.serial, parcel.payload.bytes());
        self.open.insert(serial, (record, Some(parcel)));
        self.drive(now, to, progress, |association, links| {
            association.send(now, serial, bytes, links)
        });
    }

    pub(in crate::host) fn set_way_back(&mut self, from: Endpoint, model: LinkModel, is_cut: bool) {
        if let Some(sctp) = self.associations.get_mut(from) {
            sctp.back.set_model(model);
            sctp.back_is_cut = is_cut;
        }
    }

    /// When an association must next act.
    pub(in crate::host) fn poll_timeout(&self) -> Time {
        let timers =
            self.associations.iter().filter_map(|(_, sctp)| sctp.association.poll_timeout());
        timers.min().map_or(Time::MAX, |time| time.min(self.last_call))
    }

    /// At the end of the run the associations play on until they are idle, so that a report which
    /// is still under way is not counted as lost, just as a datagram in flight is not.
    pub(in crate::host) fn handle_timeout(&mut self, now: Time, progress: &mut Progress) {
        let until = if now < self.last_call { now } else { Time::MAX };
        let is_due = |time: &Time| *time <= until;
        let due = (self.associations.iter())
            .filter_map(|(to, sctp)| sctp.association.poll_timeout().filter(is_due).map(|_| to));
        for to in Vec::from_iter(due) {
            self.drive(now, to, progress, |association, links| {
                while let Some(time) = association.poll_timeout().filter(is_due) {
                    association.handle_timeout(time.max(now), links);
                }
            });
        }
    }

    /// Drops what the association with `peer` holds, or all do.
    pub(in crate::host) fn reset(
        &mut self,
        now: Time,
        peer: Option<Endpoint>,
        progress: &mut Progress,
    ) {
        let peers =
            self.associations.iter().map(|(to, _)| to).filter(|&to| peer.is_none_or(|it| it == to));
        for to in Vec::from_iter(peers) {
            self.drive(now, to, progress, |association, _| association.reset());
        }
    }

    /// When the oldest message without a final record was sent.
    pub(in crate::host) fn oldest_open(&self) -> Option<Time> {
        self.open.first_key_value().map(|(_, (record, _))| record.sent)
    }

    /// Lets `action` use the association with `to`, and acts on what comes of it.
    fn drive(
        &mut self,
        now: Time,
        to: Endpoint,
        progress: &mut Progress,
        action: impl FnOnce(&mut Association, &mut Links<'_>),
    ) {
        let Some(sctp) = self.associations.get_mut(to) else { return };
        let forward =
            self.links[Plane::X2 as usize].get_mut(to).filter(|_| !self.cut_off.contains(to));
        let back = (!sctp.back_is_cut).then_some(&mut sctp.back);
        action(&mut sctp.association, &mut Links { forward, back, bytes: &mut progress.x2_bytes });
        for outcome in Vec::from_iter(std::iter::from_fn(|| sctp.association.poll_outcome())) {
            let (Outcome::Delivered { id, .. } | Outcome::Closed { id, .. }) = outcome;
            let Some((mut record, parcel)) = self.open.remove(&id) else { continue };
            match outcome {
                Outcome::Delivered { time, .. } => {
                    if let Some(parcel) = parcel.filter(|parcel| !self.is_cut_onward(parcel)) {
                        self.post(now, time, &mut record, parcel);
                    }
                    self.open.insert(id, (record, None));
                }
                Outcome::Closed { transmissions, .. } => {
                    progress.sent.push(Record { transmissions, ..record });
                }
            }
        }
    }
}

/// The two directions between an association's ends, unless they are cut.
struct Links<'a> {
    forward: Option<&'a mut Link>,
    back: Option<&'a mut Link>,
    /// Counts the DATA sent.
    bytes: &'a mut u64,
}

/// SCTP discards duplicates, so only the first copy of a packet counts.
impl Path for Links<'_> {
    fn send_data(&mut self, now: Time, bytes: usize) -> Option<Time> {
        *self.bytes += bytes as u64;
        self.forward.as_mut()?.send(now, bytes).next()
    }

    fn send_sack(&mut self, now: Time) -> Option<Time> {
        self.back.as_mut()?.send(now, SACK_BYTES).next()
    }
}
