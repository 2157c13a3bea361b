//! How far the records of messages are complete.

use twohop_input::Time;
use twohop_slices::SortedMap;

/// For each host whose SCTP associations hold any messages, when the oldest was sent.
#[derive(Default)]
pub(super) struct Horizon(SortedMap<usize, Time>);

impl Horizon {
    pub(super) fn update(&mut self, host: usize, oldest_open: Option<Time>) {
        match oldest_open {
            Some(sent) => self.0.insert(host, sent),
            None => self.0.remove(host),
        }
    }

    /// Every message sent before this, and so far, has its final record.
    pub(super) fn get(&self) -> Time {
        self.0.iter().map(|(_, &sent)| sent).min().unwrap_or(Time::MAX)
    }
}
