//! A message's bytes on their way.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smallvec::SmallVec;
use twohop_input::Time;
use twohop_slices::prefetch;

use super::Pdu;
use super::content::{Content, Contents, SharedFields};
use super::packed::field;
use super::report::Report;
use crate::codec::{self, DecodeError, size_of_list, size_of_number};

/// An encoded [`Pdu`].
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Encoded(Form);

#[derive(Clone, Debug)]
enum Form {
    /// The usual report, whose bytes are not copied together within one process.
    Report(Place),
    Frame(Vec<u8>),
}

/// Where a report's bytes lie in its burst, and how many they are.
#[derive(Clone, Debug)]
struct Place {
    burst: Arc<Burst>,
    peer: u16,
    /// Beyond the last note if it has none.
    note: u16,
    bytes: u32,
}

/// The reports of one update.
#[derive(Debug)]
struct Burst {
    head: Head,
    fields: SharedFields,
    /// Those that are not empty.
    notes: Vec<Vec<u8>>,
}

/// A report's time, round and share of slots, in little-endian bytes.
#[derive(Clone, Copy, Debug)]
struct Head([u8; 16]);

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

impl Place {
    #[inline]
    fn note(&self) -> &[u8] {
        self.burst.notes.get(usize::from(self.note)).map_or(&[], Vec::as_slice)
    }

    fn frame(&self) -> Vec<u8> {
        let mut frame = Vec::with_capacity(self.bytes as usize);
        codec::append(&Pdu::Report(self.report()), &mut frame);
        frame
    }

    fn report(&self) -> Report {
        let (sent, round, slot_share) = self.burst.head.read();
        let content = Content { shared: self.burst.fields.clone(), peer: self.peer.into() };
        Report { sent, round, slot_share, note: self.note().to_vec(), content }
    }
}

impl Encoded {
    /// Encodes `pdu`.
    pub fn new(pdu: &Pdu) -> Self {
        Self(Form::Frame(codec::encode(pdu)))
    }

    /// Encodes a report for each peer of `contents`, with one of `notes` each. There are at most
    /// 65,535 peers.
    #[inline]
    pub fn reports(
        (sent, round, slot_share): (Time, u32, f32),
        contents: &Contents,
        notes: impl Iterator<Item = Vec<u8>>,
    ) -> Vec<Self> {
        /// The version, the kind of message, and the share.
        const FIXED: usize = 1 + 1 + 4;
        let head_bytes = FIXED + size_of_number(sent.as_nanos()) + size_of_number(round.into());
        let mut kept = Vec::new();
        let places =
            SmallVec::<[_; 16]>::from_iter(notes.zip(&contents.sizes).map(|(note, size)| {
                let bytes = (head_bytes + size_of_list(&note)) as u32 + size;
                let place = if note.is_empty() { u16::MAX } else { kept.len() as u16 };
                kept.extend(Some(note).filter(|note| !note.is_empty()));
                (place, bytes)
            }));
        let (head, fields) = (Head::new(sent, round, slot_share), contents.shared.clone());
        let burst = Arc::new(Burst { head, fields, notes: kept });
        let report = |(peer, (note, bytes))| {
            Self(Form::Report(Place { burst: Arc::clone(&burst), peer, note, bytes }))
        };
        (0..).zip(places).map(report).collect()
    }

    /// Its size, which is that of [`codec::encode`].
    #[inline]
    pub fn bytes(&self) -> usize {
        match &self.0 {
            Form::Report(place) => place.bytes as usize,
            Form::Frame(frame) => frame.len(),
        }
    }

    /// Asks for what decoding will read first.
    #[inline]
    pub fn prefetch(&self) {
        match &self.0 {
            Form::Report(place) => prefetch(&*place.burst),
            Form::Frame(frame) => prefetch(&frame[..]),
        }
    }

    /// Decodes it.
    pub fn decode(&self) -> Result<Pdu, DecodeError> {
        match &self.0 {
            Form::Report(place) => Ok(Pdu::Report(place.report())),
            Form::Frame(frame) => codec::decode(frame),
        }
    }

    /// Decodes it over `last`, if it is a valid later report of that sender's which is known to
    /// hold no [news](Report::read_news). Returns whether it did.
    #[inline]
    pub fn renew(&self, last: &mut Report) -> bool {
        let Form::Report(place) = &self.0 else { return false };
        let (sent, round, slot_share) = place.burst.head.read();
        let follows = sent > last.sent && round >= last.round && (0.0..=1.0).contains(&slot_share);
        if !(follows && place.burst.fields.repeat(&last.content.shared)) {
            return false;
        }
        (last.sent, last.round, last.slot_share) = (sent, round, slot_share);
        last.content.shared.replace_by(&place.burst.fields);
        match place.note() {
            [] => last.note.clear(),
            note if note.len() == last.note.len() => last.note.copy_from_slice(note),
            note => last.note = note.to_vec(),
        }
        true
    }
}

/// Between processes it is its frame.
impl Serialize for Encoded {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Form::Report(place) => serializer.serialize_bytes(&place.frame()),
            Form::Frame(frame) => serializer.serialize_bytes(frame),
        }
    }
}

impl<'de> Deserialize<'de> for Encoded {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        serde_bytes::deserialize(deserializer).map(|frame| Self(Form::Frame(frame)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{CommonPart, Indication, Owner, PeerPart, RbReport, Stake};

    /// For two peers, of which the second gets stakes.
    fn contents(rbs: usize, interference_w: f32, since_ms: u64) -> Contents {
        let rb = RbReport { owner: Owner::Ue(0), interference_w, ..RbReport::default() };
        let indications = std::iter::repeat_n(Indication::default(), rbs);
        let parts =
            PeerPart::for_each_peer(2, rbs, |peer, _| (1.0, (peer == 1).then(Stake::default)));
        let common = CommonPart::new(&vec![rb; rbs], indications);
        Contents::new(&common, &parts, Time::from_millis(since_ms))
    }

    #[test]
    fn it_has_the_size_and_the_content_of_the_plain_encoding() {
        for (rbs, bytes) in [(0, 0), (6, 250), (7, 251), (13, 65_535), (275, 65_536)] {
            let head = (Time::from_nanos((bytes * bytes) as u64), bytes as u32, 0.5);
            let (contents, notes) = (contents(rbs, 1.0, 0), [vec![], vec![1; bytes]]);
            let reports = Encoded::reports(head, &contents, notes.clone().into_iter());
            for (peer, sent) in reports.into_iter().enumerate() {
                let Ok(Pdu::Report(report)) = sent.decode() else { panic!("it is no report") };
                assert_eq!((report.sent, report.round, report.slot_share), head);
                assert_eq!((report.rbs(), &report.note), (rbs, &notes[peer]));
                assert!(report.iter().all(|rb| rb.stake.is_some() == (peer == 1)));
                assert_eq!(sent.bytes(), codec::encode(&Pdu::Report(report)).len());
                let received: Encoded = codec::decode(&codec::encode(&sent)).unwrap();
                assert_eq!(received.decode(), sent.decode());
            }
        }
    }

    #[test]
    fn only_a_later_report_without_news_renews_the_last() {
        let report = |sent_ms, round, interference_w, since_ms| {
            let (head, notes) = ((Time::from_millis(sent_ms), round, 1.0), [vec![round as u8]]);
            let contents = contents(3, interference_w, since_ms);
            Encoded::reports(head, &contents, notes.into_iter()).remove(0)
        };
        let Ok(Pdu::Report(mut last)) = report(10, 2, 1.0, 5).decode() else { panic!() };
        for other in [report(10, 3, 1.0, 5), report(20, 1, 1.0, 5), report(20, 3, 1.0, 20)] {
            assert!(!other.renew(&mut last));
        }
        let later = report(20, 3, 2.0, 5);
        assert!(later.renew(&mut last));
        assert_eq!(Ok(Pdu::Report(last)), later.decode());
    }
}
