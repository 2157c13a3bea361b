//! How far the records of messages are complete.

use twohop_input::Time;

/// By host, when the oldest message that its SCTP associations hold was sent. Without SCTP it stays
/// empty.
#[derive(Default)]
pub(super) struct Horizon(Vec<Option<Time>>);

impl Horizon {
    pub(super) fn update(&mut self, host: usize, oldest_open: Option<Time>) {
        if oldest_open.is_some() && host >= self.0.len() {
            self.0.resize(host + 1, None);
        }
        if let Some(oldest) = self.0.get_mut(host) {
            *oldest = oldest_open;
        }
    }

    /// Every message sent before this, and so far, has its final record.
    pub(super) fn get(&self) -> Time {
        self.0.iter().flatten().copied().min().unwrap_or(Time::MAX)
    }
}
