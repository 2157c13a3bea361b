//! On the wall clock, only its receiver knows whether a message arrived. This matches the two sides.

use std::collections::BTreeMap;

use twohop_input::Time;
use twohop_x2::Endpoint;

use crate::wire::Record;

#[derive(Default)]
pub(super) struct Receipts {
    open: BTreeMap<(Time, Endpoint, u64), Record>,
    /// Messages sent before this have been given out.
    closed: Time,
}

impl Receipts {
    /// A message counts as lost until its receiver says otherwise.
    pub(super) fn sent(&mut self, record: Record) {
        let parcel = record.parcel.clone();
        if let Some(open) = self.entry(Record { arrival: None, ..record }) {
            open.parcel = parcel;
        }
    }

    pub(super) fn received(&mut self, record: Record) {
        let arrival = record.arrival;
        if let Some(open) = self.entry(record) {
            open.arrival = arrival;
        }
    }

    fn entry(&mut self, record: Record) -> Option<&mut Record> {
        let key = (record.sent, record.from, record.serial);
        (record.sent >= self.closed).then(|| self.open.entry(key).or_insert(record))
    }

    /// Gives out the messages sent before `time`, in sending order.
    pub(super) fn close_before(&mut self, time: Time) -> impl Iterator<Item = Record> + use<> {
        self.closed = time;
        let later = self.open.split_off(&(time, Endpoint::Relay(0), 0));
        std::mem::replace(&mut self.open, later).into_values()
    }
}
