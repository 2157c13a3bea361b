//! The power and interference report that a relay sends each peer.

use serde::{Deserialize, Serialize};
use twohop_input::Time;
use twohop_slices::prefetch;

use super::content::{Body, Content, Fields};
use super::gains::GainFeedback;
use super::indication::{Indication, PackedIndications, X2apScale};
use super::packed::PackedRbs;
use super::quantise::ByteRb;
use super::rb::RbReport;

/// A relay's powers and interference on every RB, as told to one peer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    /// When it was sent. A receiver keeps the newest, which also holds across a sender's restart.
    pub sent: Time,
    /// How many updates the sender has made.
    pub round: u32,
    /// The sender's share of second-hop slots (τ).
    pub slot_share: f32,
    /// Free for a protocol's own use.
    #[serde(with = "serde_bytes")]
    pub note: Vec<u8>,
    pub(super) content: Content,
}

impl Report {
    /// A report at full precision, of round 0 and with every slot.
    pub fn new(sent: Time, rbs: Vec<RbReport>) -> Self {
        let (body, indications) = (Body::Full(PackedRbs::new(&rbs)), PackedIndications::default());
        Self::of(sent, Content::new(Fields { body, indications, gains: None }))
    }

    fn of(sent: Time, content: Content) -> Self {
        Self { sent, round: 0, slot_share: 1.0, note: Vec::new(), content }
    }

    #[inline]
    fn fields(&self) -> &Fields {
        self.content.fields()
    }

    fn with_fields(self, fields: Fields) -> Self {
        Self { content: Content::new(fields), ..self }
    }

    /// The same report with these X2AP indications, one for each RB.
    #[doc(hidden)]
    #[must_use]
    pub fn with_indications(self, indications: impl IntoIterator<Item = Indication>) -> Self {
        let indications = indications.into_iter().collect();
        let fields = Fields { indications, ..self.fields().clone() };
        self.with_fields(fields)
    }

    /// The same report with feedback on the recipient's cross gains.
    #[doc(hidden)]
    #[must_use]
    pub fn with_gain_feedback(self, feedback: GainFeedback) -> Self {
        let fields = Fields { gains: Some(Box::new(feedback)), ..self.fields().clone() };
        self.with_fields(fields)
    }

    /// The same report with one byte per quantity, in steps of 1 dB. Powers and gains are rounded
    /// up, so the recipient never underestimates interference.
    #[must_use]
    pub fn in_bytes(self) -> Self {
        let body = Body::Bytes(self.iter().map(ByteRb::from).collect());
        let gains = self.gain_feedback().map(|gains| Box::new(gains.in_bytes()));
        let indications = self.fields().indications.clone();
        self.with_fields(Fields { body, indications, gains })
    }

    /// The same report with nothing but its time, its round and each RB's [`Indication`]: what a
    /// [`Capture`](crate::Capture) shows of it. An RB with neither bit set then reads as idle,
    /// and any other as in use at the highest powers that its bits allow.
    #[must_use]
    pub fn in_x2ap(self, scale: X2apScale) -> Self {
        let rbs = u16::try_from(self.rbs()).unwrap_or(u16::MAX);
        let indications = self.indications_on(scale, rbs.into()).collect();
        let fields = Fields { body: Body::X2ap { rbs, scale }, indications, gains: None };
        Self { round: self.round, ..Self::of(self.sent, Content::new(fields)) }
    }

    /// The same as [`Self::in_x2ap`].
    #[deprecated(note = "X2AP carries no gain, so `enb_gain` is ignored: use `in_x2ap`")]
    #[must_use]
    pub fn in_x2ap_levels(self, scale: X2apScale, _enb_gain: f32) -> Self {
        self.in_x2ap(scale)
    }

    /// The number of RBs.
    #[inline]
    pub fn rbs(&self) -> usize {
        match &self.fields().body {
            Body::Full(rbs) => rbs.len(),
            Body::Bytes(rbs) => rbs.len(),
            Body::X2ap { rbs, .. } => usize::from(*rbs),
        }
    }

    /// What the report says of `rb`. An RB beyond the last is idle.
    #[inline]
    pub fn rb(&self, rb: usize) -> RbReport {
        match &self.fields().body {
            Body::Full(rbs) => rbs.get(rb),
            Body::Bytes(rbs) => rbs.get(rb).map(RbReport::from),
            &Body::X2ap { rbs, scale } => {
                let rbs = usize::from(rbs);
                (rb < rbs).then(|| scale.read(self.indication(rb), rbs))
            }
        }
        .unwrap_or_default()
    }

    /// Every RB in order.
    pub fn iter(&self) -> impl Iterator<Item = RbReport> {
        (0..self.rbs()).map(|rb| self.rb(rb))
    }

    /// What X2AP says of `rb`. A relay's reports carry this alike at every precision. Where a
    /// report has none, as one from [`Self::new`], every field is at its lowest.
    pub fn indication(&self, rb: usize) -> Indication {
        self.fields().indications.get(rb)
    }

    /// The indications of `rbs` RBs: the sender's own, or else those that its numbers imply.
    pub(crate) fn indications_on(
        &self,
        scale: X2apScale,
        rbs: usize,
    ) -> impl Iterator<Item = Indication> + Clone {
        (0..rbs).map(move |rb| {
            if self.fields().indications.bytes().is_empty() {
                scale.indicate(&self.rb(rb), rbs)
            } else {
                self.indication(rb)
            }
        })
    }

    /// The sender's feedback on the recipient's cross gains, if it gives any.
    #[doc(hidden)]
    #[inline]
    pub fn gain_feedback(&self) -> Option<&GainFeedback> {
        self.fields().gains.as_deref()
    }

    /// The sender's own power on `rb`.
    pub fn relay_power_w(&self, rb: usize) -> f64 {
        self.rb(rb).relay_power_w
    }

    /// The power of the sender's UE on `rb`.
    pub fn ue_power_w(&self, rb: usize) -> f64 {
        self.rb(rb).ue_power_w
    }

    /// The first-hop interference at the sender on `rb`.
    pub fn interference_w(&self, rb: usize) -> f64 {
        self.rb(rb).interference_w.into()
    }

    /// Whether this could come from a relay with `rbs` RBs and `ues` UEs: the right length, known
    /// owners, and no number that is negative or not finite.
    pub fn fits(&self, rbs: usize, ues: usize) -> bool {
        self.rbs() == rbs && self.has_valid_share() && self.iter().all(|rb| rb.fits(ues))
    }

    #[inline]
    fn has_valid_share(&self) -> bool {
        (0.0..=1.0).contains(&self.slot_share)
    }

    /// Fills `news` with the RBs of which it may say something else than `last` did, the sender's
    /// own interference aside. Returns whether it [fits](Self::fits), given that `last` does.
    #[doc(hidden)]
    #[inline]
    pub fn read_news(
        &self,
        last: Option<&Self>,
        (rbs, ues): (usize, usize),
        news: &mut Vec<(usize, RbReport)>,
    ) -> bool {
        if last.is_some_and(|last| self.content.shared.repeat(&last.content.shared)) {
            return self.has_valid_share();
        }
        last.into_iter().chain([self]).for_each(|report| prefetch(report.fields()));
        if self.rbs() != rbs || !self.has_valid_share() {
            return false;
        }
        news.reserve(rbs);
        let read = |rb| (rb, self.rb(rb));
        match (&self.fields().body, last.map(|last| &last.fields().body)) {
            (Body::Full(new), Some(Body::Full(old))) => {
                news.extend(new.differing_from(old).map(read));
            }
            _ => news.extend((0..rbs).map(read)),
        }
        news.iter().all(|(_, rb)| rb.fits(ues))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Overload, Owner, Stake, codec};

    const SCALE: X2apScale = X2apScale { ue_power_w: 0.2, relay_power_w: 1.0, noise_w: 7e-16 };

    fn report() -> Report {
        let rb = |i: u16| RbReport {
            owner: Owner::Ue(i % 8),
            ue_power_w: 0.19 / 3_f64.powi(i.into()),
            relay_power_w: 0.5 / 2_f64.powi(i.into()),
            enb_w: f64::from(i % 2) * 1e-9 / 2_f64.powi(i.into()),
            interference_w: 1e-16 * 4_f32.powi(i.into()),
            stake: Some(Stake { price: [3e14, 2e7], weight: 1.0, ..Stake::default() }),
        };
        Report::new(Time::from_millis(10), (0..12).map(rb).chain([RbReport::default()]).collect())
    }

    #[test]
    fn coarser_reports_are_smaller_on_the_wire() {
        let [full, bytes, x2ap] = [report(), report().in_bytes(), report().in_x2ap(SCALE)]
            .map(|report| codec::encode(&report).len());
        assert!(bytes * 3 < full && x2ap * 3 < bytes, "{full}, {bytes}, {x2ap}");
    }

    #[test]
    fn bytes_round_powers_up_by_less_than_a_decibel() {
        for (exact, coarse) in report().iter().zip(report().in_bytes().iter()) {
            assert_eq!(exact.owner, coarse.owner);
            assert!((exact.ue_power_w..=exact.ue_power_w * 1.26).contains(&coarse.ue_power_w));
        }
    }

    #[test]
    fn bytes_keep_a_price_within_half_a_decibel() {
        let price = report().in_bytes().rb(0).stake.unwrap().price;
        assert!((price[0] / 3e14).log10().abs() < 0.05 && (price[1] / 2e7).log10().abs() < 0.05);
    }

    #[test]
    fn x2ap_levels_read_back_as_their_tops() {
        let coarse = report().in_x2ap(SCALE);
        assert!(coarse.fits(13, 8));
        for (exact, coarse) in report().iter().zip(coarse.iter()) {
            assert_eq!(exact.owner == Owner::Idle, coarse.owner == Owner::Idle);
            assert!(coarse.ue_power_w >= exact.ue_power_w);
            assert!(coarse.relay_power_w >= exact.relay_power_w);
        }
        assert!(coarse.relay_power_w(11) < coarse.relay_power_w(0));
        assert!(coarse.interference_w(0) < coarse.interference_w(5));
        assert!(coarse.interference_w(5) < coarse.interference_w(11));
    }

    #[test]
    fn indications_cross_the_wire_alike_at_every_precision() {
        let indication = |rb: usize| Indication {
            overload: [Overload::Low, Overload::Medium, Overload::High][rb % 3],
            high_interference: rb % 2 == 1,
            rntp: rb % 4 > 1,
        };
        let full = report().with_indications((0..13).map(indication));
        for sent in [full.clone(), full.clone().in_bytes(), full.in_x2ap(SCALE)] {
            let received: Report = codec::decode(&codec::encode(&sent)).unwrap();
            assert!((0..13).all(|rb| received.indication(rb) == indication(rb)));
        }
    }

    #[test]
    fn an_x2ap_report_depends_on_nothing_but_its_indications() {
        let indications = [Indication { rntp: true, ..Indication::default() }; 13];
        let feedback = GainFeedback::default().with_gains(Time::ZERO, [1e-9]);
        let mut rich = report().with_gain_feedback(feedback);
        (rich.slot_share, rich.note) = (0.5, vec![1, 2, 3]);
        let bare = Report::new(rich.sent, vec![RbReport::default(); 13]);
        let [rich, bare] = [rich, bare]
            .map(|report| codec::encode(&report.with_indications(indications).in_x2ap(SCALE)));
        assert_eq!(rich, bare);
    }
}
