//! On the wall clock, only its receiver knows whether a message arrived. This matches the two sides.

use std::collections::{BTreeMap, VecDeque};

use twohop_input::Time;
use twohop_x2::Endpoint;

use super::horizon::Horizon;
use crate::wire::Record;

/// How long a message's row stays open for its receipt, once its sender is done with it. It
/// outlasts any silence that a connection survives.
const GRACE: Time = Time::from_secs(10);

#[derive(Default)]
pub(super) struct Receipts {
    open: BTreeMap<(Time, Endpoint, u64), Record>,
    /// Messages sent before this have been given out.
    closed: Time,
    pub(super) horizon: Horizon,
    /// Recent times, each with the horizon as it then was.
    past_horizons: VecDeque<(Time, Time)>,
}

impl Receipts {
    /// A message counts as lost until its receiver says otherwise.
    pub(super) fn sent(&mut self, record: Record) {
        let (parcel, transmissions) = (record.parcel.clone(), record.transmissions);
        if let Some(open) = self.entry(Record { arrival: None, ..record }) {
            (open.parcel, open.transmissions) = (parcel, transmissions);
        }
    }

    pub(super) fn received(&mut self, record: Record) {
        let arrival = record.arrival;
        if let Some(open) = self.entry(record) {
            open.arrival = arrival;
        }
    }

    fn entry(&mut self, record: Record) -> Option<&mut Record> {
        (record.sent >= self.closed).then(|| self.open.entry(record.order()).or_insert(record))
    }

    /// No receipt is awaited any more for a message sent before the time that this returns.
    pub(super) fn overdue(&mut self, now: Time) -> Time {
        if self.past_horizons.back().is_none_or(|&(last, _)| last < now) {
            self.past_horizons.push_back((now, now.min(self.horizon.get())));
        }
        let expired = || self.past_horizons.pop_front_if(|(then, _)| *then + GRACE <= now);
        std::iter::from_fn(expired).fold(self.closed, |latest, (_, horizon)| latest.max(horizon))
    }

    /// Gives out the messages sent before `time`, in sending order.
    pub(super) fn close_before(&mut self, time: Time) -> impl Iterator<Item = Record> + use<> {
        self.closed = time;
        let later = self.open.split_off(&(time, Endpoint::Relay(0), 0));
        std::mem::replace(&mut self.open, later).into_values()
    }
}
