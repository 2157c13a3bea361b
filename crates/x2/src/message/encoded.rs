//! A message's bytes on their way.

use serde::{Deserialize, Serialize};
use twohop_input::Time;

use super::Pdu;
use super::content::Content;
use super::packed::field;
use super::report::Report;
use super::small::SmallBytes;
use crate::codec::{self, DecodeError, size_of_list, size_of_number};

/// An encoded [`Pdu`].
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Encoded(Form);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Form {
    /// The usual report. All but its head is encoded already, and is not copied.
    Report {
        head: Head,
        #[serde(with = "serde_bytes")]
        note: Vec<u8>,
        content: Content,
    },
    /// A request or a grant usually fits without an allocation.
    Frame(SmallBytes<48>),
}

/// A report's time, round and share of slots, in little-endian bytes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Head(#[serde(with = "serde_bytes")] [u8; 16]);

impl Head {
    #[inline]
    fn new(sent: Time, round: u32, slot_share: f32) -> Self {
        let mut bytes = [0; 16];
        bytes[..8].copy_from_slice(&sent.as_nanos().to_le_bytes());
        bytes[8..12].copy_from_slice(&round.to_le_bytes());
        bytes[12..].copy_from_slice(&slot_share.to_le_bytes());
        Self(bytes)
    }

    #[inline]
    fn read(&self) -> (Time, u32, f32) {
        let sent = Time::from_nanos(u64::from_le_bytes(field(&self.0, 0)));
        (sent, u32::from_le_bytes(field(&self.0, 8)), f32::from_le_bytes(field(&self.0, 12)))
    }
}

impl Encoded {
    /// Encodes `pdu`.
    #[inline]
    pub fn new(pdu: Pdu) -> Self {
        Self(match pdu {
            Pdu::Report(Report { sent, round, slot_share, note, content })
                if content.encoded_size.is_some() =>
            {
                Form::Report { head: Head::new(sent, round, slot_share), note, content }
            }
            pdu => {
                let mut frame = SmallBytes::default();
                codec::append(&pdu, &mut frame.0);
                Form::Frame(frame)
            }
        })
    }

    /// Its size, which is that of [`codec::encode`].
    #[inline]
    pub fn bytes(&self) -> usize {
        /// The version, the kind of message, and the share.
        const FIXED: usize = 1 + 1 + 4;
        match &self.0 {
            Form::Report { head, note, content } => {
                let (sent, round, _) = head.read();
                let head = FIXED + size_of_number(sent.as_nanos()) + size_of_number(round.into());
                head + size_of_list(note) + content.encoded_size.map_or(0, |it| it.get() as usize)
            }
            Form::Frame(frame) => frame.0.len(),
        }
    }

    /// Decodes it.
    #[inline]
    pub fn decode(self) -> Result<Pdu, DecodeError> {
        match self.0 {
            Form::Report { head, note, content } => {
                let (sent, round, slot_share) = head.read();
                Ok(Pdu::Report(Report { sent, round, slot_share, note, content }))
            }
            Form::Frame(frame) => codec::decode(&frame.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Grant, Indication, RbReport, Stake};

    #[test]
    fn it_has_the_size_and_the_content_of_the_plain_encoding() {
        let rb = RbReport { enb_w: 1.0, stake: Some(Stake::default()), ..RbReport::default() };
        let report = |rbs| {
            Report::new(Time::ZERO, vec![rb; rbs])
                .with_indications(vec![Indication::default(); rbs])
        };
        let reports = [0, 6, 7, 13, 275].map(report).into_iter().chain([report(13).in_bytes()]);
        let with_note = |bytes| {
            let mut report = report(1);
            (report.note, report.round) = (vec![1; bytes], bytes as u32);
            report.sent = Time::from_nanos((bytes * bytes) as u64);
            report
        };
        let reports = reports.chain([250, 251, 65_535, 65_536].map(with_note));
        for pdu in reports.map(Pdu::Report).chain([Pdu::Grant(Grant::default())]) {
            let sent = Encoded::new(pdu.clone());
            assert_eq!(sent.bytes(), codec::encode(&pdu).len());
            let received: Encoded = codec::decode(&codec::encode(&sent)).unwrap();
            assert_eq!(received.decode(), Ok(pdu));
        }
    }
}
