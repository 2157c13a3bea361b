//! Keeps `x2.csv` in sending order under SCTP, where a report's row is complete only once the
//! report is acknowledged or given up.

use std::collections::BTreeMap;

use twohop_input::Time;
use twohop_x2::Endpoint;

use crate::wire::Record;

/// About 200 MB. Beyond this, a report that is held up for long gets its row out of order.
const MOST_ROWS: usize = 2_000_000;

#[derive(Default)]
pub(super) struct Backlog(BTreeMap<(Time, Endpoint, u64), Record>);

impl Backlog {
    pub(super) fn push(&mut self, record: &Record) {
        self.0.insert(record.order(), record.clone());
    }

    /// The next row, given that all of those sent before `horizon` are in.
    pub(super) fn pop_before(&mut self, horizon: Time) -> Option<Record> {
        let is_full = self.0.len() > MOST_ROWS;
        let first = self.0.first_entry()?;
        (is_full || first.get().sent < horizon).then(|| first.remove())
    }
}
