//! The successor of [`Message`], which can grow.

use serde::{Deserialize, Serialize};
use twohop_input::Time;

use super::{Grant, Message, Report, Request};

/// A protocol data unit: anything that crosses a link. A [`Message`] has the same bytes as its PDU.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Pdu {
    /// From a relay to a peer.
    Report(Report),
    /// From a relay to its eNB.
    Request(Request),
    /// From an eNB to one of its relays.
    Grant(Grant),
    /// A request from a relay that has queues, with the backlog of all its CUEs.
    BufferStatus(Request, Backlog),
}

/// The traffic that waits for one UE, or for several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Backlog {
    /// What has yet to cross the first hop.
    pub ue_bits: u64,
    /// What has yet to cross only the second.
    pub relay_bits: u64,
    /// The age of the oldest packet: the head-of-line delay.
    pub oldest: Time,
    /// The age at which a packet is late.
    pub budget: Time,
}

impl Backlog {
    /// Both backlogs together, under the tighter budget.
    #[must_use]
    pub fn merged(self, other: Self) -> Self {
        Self {
            ue_bits: self.ue_bits.saturating_add(other.ue_bits),
            relay_bits: self.relay_bits.saturating_add(other.relay_bits),
            oldest: self.oldest.max(other.oldest),
            budget: self.budget.min(other.budget),
        }
    }
}

impl From<Message> for Pdu {
    #[inline]
    fn from(message: Message) -> Self {
        match message {
            Message::Report(report) => Self::Report(report),
            Message::Request(request) => Self::Request(request),
            Message::Grant(grant) => Self::Grant(grant),
        }
    }
}

/// Leaves out what a [`Message`] cannot hold.
impl From<Pdu> for Message {
    #[inline]
    fn from(pdu: Pdu) -> Self {
        match pdu {
            Pdu::Report(report) => Self::Report(report),
            Pdu::Request(request) | Pdu::BufferStatus(request, _) => Self::Request(request),
            Pdu::Grant(grant) => Self::Grant(grant),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::encode;

    #[test]
    fn a_message_has_the_bytes_of_its_pdu() {
        let report = Message::Report(Report::new(Time::ZERO, Vec::new()));
        for message in
            [report, Message::Request(Request::default()), Message::Grant(Grant::default())]
        {
            assert_eq!(encode(&message), encode(&Pdu::from(message.clone())));
        }
    }
}
