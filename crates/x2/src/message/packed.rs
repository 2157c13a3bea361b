//! RBs at full precision, held as the little-endian bytes that cross the wire.
//!
//! They come in two parts, so that a relay encodes once what it tells all its peers, and encodes a
//! part again only when that changes. A recipient in turn reads only the RBs that differ.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twohop_slices::prefetch;

use super::indication::{Indication, PackedIndications};
use super::rb::{Owner, RbReport, Stake};
use super::shared::Shared;

/// The common part of an RB, and where its fields start.
type Record = [u8; 23];
const INTERFERENCE: usize = 0;
const OWNER_KIND: usize = 4;
const UE: usize = 5;
const UE_POWER: usize = 7;
const RELAY_POWER: usize = 15;
/// Set in the owner's kind if the peer's part gives `enb_w` per watt of the relay's power. That part
/// then stays the same when only the powers change.
const PER_WATT: u8 = 0x80;

const ENB_BYTES: usize = 8;
/// Whether there is a stake, and then its numbers.
const STAKE_BYTES: usize = 1 + 8 * 4;

/// What a relay tells all its peers alike: its owners, powers, interference and indications.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct CommonPart {
    pub(super) records: Shared,
    pub(super) indications: PackedIndications,
}

impl CommonPart {
    /// Encodes it.
    pub fn new(rbs: &[RbReport], indications: impl Iterator<Item = Indication>) -> Self {
        let records = Vec::from_iter(rbs.iter().map(|rb| pack(rb, PER_WATT)));
        Self { records: records.as_flattened().into(), indications: indications.collect() }
    }
}

/// What a relay tells one peer: each RB's gain to that peer's eNB and then, if any RB has one,
/// each RB's stake.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct PeerPart(pub(super) Shared);

impl PeerPart {
    /// Encodes one for each of `peers`, from what `entry(peer, rb)` gives.
    #[inline]
    pub fn for_each_peer(
        peers: usize,
        rbs: usize,
        mut entry: impl FnMut(usize, usize) -> (f64, Option<Stake>),
    ) -> Vec<Self> {
        let width = rbs * (ENB_BYTES + STAKE_BYTES);
        let mut buffer = Arc::from_iter(std::iter::repeat_n(0, peers * width));
        let bytes = Arc::make_mut(&mut buffer);
        let ranges = Vec::from_iter((0..peers).map(|peer| {
            let start = peer * width;
            start..start + write_part(&mut bytes[start..][..width], rbs, |rb| entry(peer, rb))
        }));
        ranges.into_iter().map(|range| Self(Shared::new(&buffer, range))).collect()
    }
}

/// Returns how many of the zeroed `bytes` it has used.
#[inline]
fn write_part(
    bytes: &mut [u8],
    rbs: usize,
    mut entry: impl FnMut(usize) -> (f64, Option<Stake>),
) -> usize {
    let (at_enb, stakes) = bytes.split_at_mut(rbs * ENB_BYTES);
    let places = at_enb.as_chunks_mut().0.iter_mut().zip(stakes.as_chunks_mut::<STAKE_BYTES>().0);
    let mut has_stakes = false;
    for (rb, (at_enb, place)) in places.enumerate() {
        let (enb_w, stake) = entry(rb);
        *at_enb = enb_w.to_le_bytes();
        if let Some(stake) = stake {
            (place[0], has_stakes) = (1, true);
            for (bytes, number) in place[1..].as_chunks_mut().0.iter_mut().zip(stake.to_array()) {
                *bytes = number.to_le_bytes();
            }
        }
    }
    if has_stakes { bytes.len() } else { rbs * ENB_BYTES }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct PackedRbs {
    pub(super) common: Shared,
    pub(super) for_peer: Shared,
}

impl PackedRbs {
    pub(super) fn new(rbs: &[RbReport]) -> Self {
        let common = Vec::from_iter(rbs.iter().map(|rb| pack(rb, 0))).as_flattened().into();
        let mut parts =
            PeerPart::for_each_peer(1, rbs.len(), |_, rb| (rbs[rb].enb_w, rbs[rb].stake));
        Self { common, for_peer: parts.remove(0).0 }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.records().len()
    }

    #[inline]
    fn records(&self) -> &[Record] {
        self.common.as_chunks().0
    }

    #[inline]
    fn for_peer(&self, rb: usize) -> Option<(&[u8; ENB_BYTES], Option<&[u8; STAKE_BYTES]>)> {
        let (at_enb, stakes) = self.for_peer.split_at_checked(self.len() * ENB_BYTES)?;
        let stake = stakes.as_chunks::<STAKE_BYTES>().0.get(rb).filter(|stake| stake[0] != 0);
        Some((at_enb.as_chunks().0.get(rb)?, stake))
    }

    #[inline]
    pub(super) fn get(&self, rb: usize) -> Option<RbReport> {
        let (record, (at_enb, stake)) = self.records().get(rb).zip(self.for_peer(rb))?;
        let numbers = |stake: &[u8; STAKE_BYTES]| {
            std::array::from_fn(|index| f32::from_le_bytes(field(stake, 1 + 4 * index)))
        };
        let relay_power_w = f64::from_le_bytes(field(record, RELAY_POWER));
        let scale = if record[OWNER_KIND] & PER_WATT == 0 { 1.0 } else { relay_power_w };
        Some(RbReport {
            owner: match record[OWNER_KIND] & !PER_WATT {
                0 => Owner::Idle,
                1 => Owner::Ue(u16::from_le_bytes(field(record, UE))),
                _ => Owner::Undisclosed,
            },
            ue_power_w: f64::from_le_bytes(field(record, UE_POWER)),
            relay_power_w,
            enb_w: scale * f64::from_le_bytes(*at_enb),
            interference_w: f32::from_le_bytes(field(record, INTERFERENCE)),
            stake: stake.map(numbers).map(Stake::from_array),
        })
    }

    /// The RBs that differ from those of `last`, which has as many, in more than a valid new
    /// interference.
    #[inline]
    pub(super) fn differing_from(&self, last: &Self) -> impl Iterator<Item = usize> {
        let keeps_peer_part = self.for_peer.is_clone_of(&last.for_peer);
        [&self.common, &last.common].into_iter().for_each(|bytes| prefetch(&bytes[..]));
        if !keeps_peer_part {
            [&self.for_peer, &last.for_peer].into_iter().for_each(|bytes| prefetch(&bytes[..]));
        }
        let repeats = move |rb, new: &Record, old: &Record| {
            new[OWNER_KIND..] == old[OWNER_KIND..]
                && (0.0..=f32::MAX).contains(&f32::from_le_bytes(field(new, INTERFERENCE)))
                && (keeps_peer_part || self.for_peer(rb) == last.for_peer(rb))
        };
        let pairs = self.records().iter().zip(last.records()).enumerate();
        pairs.filter(move |&(rb, (new, old))| !repeats(rb, new, old)).map(|(rb, _)| rb)
    }
}

fn pack(rb: &RbReport, flags: u8) -> Record {
    let (kind, ue) = match rb.owner {
        Owner::Idle => (0, 0),
        Owner::Ue(ue) => (1, ue),
        Owner::Undisclosed => (2, 0),
    };
    let mut record = [0; _];
    record[INTERFERENCE..OWNER_KIND].copy_from_slice(&rb.interference_w.to_le_bytes());
    record[OWNER_KIND] = kind | flags;
    record[UE..UE_POWER].copy_from_slice(&ue.to_le_bytes());
    record[UE_POWER..RELAY_POWER].copy_from_slice(&rb.ue_power_w.to_le_bytes());
    record[RELAY_POWER..].copy_from_slice(&rb.relay_power_w.to_le_bytes());
    record
}

#[inline]
pub(super) fn field<const BYTES: usize>(record: &[u8], start: usize) -> [u8; BYTES] {
    *record[start..].first_chunk().expect("fields lie within their record")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rbs() -> [RbReport; 3] {
        let stake = Some(Stake::from_array([1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]));
        let (ue_power_w, relay_power_w, enb_w, interference_w) = (0.1, 0.2, 0.3, 0.4);
        let owner = Owner::Ue(u16::MAX);
        let used = RbReport { owner, ue_power_w, relay_power_w, enb_w, interference_w, stake };
        [RbReport::default(), used, RbReport { owner: Owner::Undisclosed, stake: None, ..used }]
    }

    #[test]
    fn every_field_survives_with_and_without_stakes() {
        for rbs in [rbs(), rbs().map(|rb| RbReport { stake: None, ..rb })] {
            let packed = PackedRbs::new(&rbs);
            assert_eq!(Vec::from_iter((0..9).map_while(|rb| packed.get(rb))), rbs);
        }
    }

    #[test]
    fn a_relays_own_report_gives_its_power_times_the_gain_to_the_enb() {
        let common = CommonPart::new(&rbs(), std::iter::empty()).records;
        let for_peer = PeerPart::for_each_peer(2, 3, |_, rb| (0.5, rbs()[rb].stake)).remove(1).0;
        assert_eq!(
            PackedRbs { common, for_peer }.get(1),
            Some(RbReport { enb_w: 0.1, ..rbs()[1] })
        );
    }

    #[test]
    fn any_change_but_a_valid_interference_is_noticed() {
        let differing = |change: fn(&mut RbReport)| {
            let mut new = rbs();
            change(&mut new[1]);
            Vec::from_iter(PackedRbs::new(&new).differing_from(&PackedRbs::new(&rbs())))
        };
        assert!(differing(|rb| rb.interference_w = 9.0).is_empty());
        assert_eq!(differing(|rb| rb.interference_w = f32::NAN), [1]);
        assert_eq!(differing(|rb| rb.owner = Owner::Ue(0)), [1]);
        assert_eq!(differing(|rb| rb.enb_w = 0.0), [1]);
        assert_eq!(differing(|rb| rb.stake = Some(Stake::default())), [1]);
        assert_eq!(differing(|rb| rb.stake = None), [1]);
    }
}
