//! Queues in the order of arrival. Each costs the logarithm of the frames in flight.

use std::cmp::{Ordering, Reverse};
use std::collections::binary_heap::{BinaryHeap, PeekMut};

use twohop_input::Time;
use twohop_x2::Endpoint;

use crate::wire::Frame;

/// The times at which frames reach one host.
#[derive(Clone, Default)]
pub(crate) struct Arrivals(BinaryHeap<Reverse<Time>>);

impl Arrivals {
    pub(crate) fn push(&mut self, time: Time) {
        self.0.push(Reverse(time));
    }

    pub(crate) fn first(&self) -> Option<Time> {
        self.0.peek().map(|&Reverse(time)| time)
    }

    /// Counts, and forgets, those before `until`.
    pub(crate) fn release(&mut self, until: Time) -> usize {
        let next = || self.0.peek_mut().filter(|first| first.0 < until).map(PeekMut::pop);
        std::iter::from_fn(next).count()
    }
}

/// Frames that a node has not seen yet. Ties go by sender and serial number, so that the order in
/// which they were handed in does not matter.
#[derive(Default)]
pub(crate) struct Waiting {
    /// The last few that were handed in, earliest last. They stay in the list that brought them,
    /// since to copy them would cost as much as all else that happens to them.
    recent: Vec<Frame>,
    others: BinaryHeap<Earliest>,
    in_transit: Arrivals,
}

/// The most frames that are sorted again when more come in.
const FEW: usize = 20;

impl Waiting {
    /// Takes all of `frames`, and leaves an empty list in their place.
    pub(crate) fn append(&mut self, frames: &mut Vec<Frame>) {
        for frame in frames.iter().filter(|frame| frame.in_transit()) {
            self.in_transit.push(frame.arrival);
        }
        // They come in roughly the order of their arrival.
        frames.reverse();
        std::mem::swap(&mut self.recent, frames);
        self.recent.append(frames);
        if self.recent.len() > FEW {
            self.others.extend(self.recent.drain(..).map(Earliest));
        }
        self.recent.sort_unstable_by_key(|frame| Reverse(order(frame)));
    }

    /// The first frame, if it has arrived by `now`.
    #[inline]
    pub(crate) fn pop(&mut self, now: Time) -> Option<Frame> {
        let is_first = |first: &PeekMut<Earliest>| {
            self.recent.last().is_none_or(|recent| order(&first.0) < order(recent))
        };
        let frame = match self.others.peek_mut().filter(is_first) {
            Some(first) => (first.0.arrival <= now).then(|| PeekMut::pop(first).0),
            None => self.recent.pop_if(|frame| frame.arrival <= now),
        }?;
        if frame.in_transit() {
            self.in_transit.0.pop();
        }
        Some(frame)
    }

    /// When the first frame arrives that is to be forwarded.
    pub(crate) fn next_to_forward(&self) -> Option<Time> {
        self.in_transit.first()
    }
}

fn order(frame: &Frame) -> (Time, Endpoint, u64) {
    (frame.arrival, frame.from, frame.serial)
}

/// The earlier frame is the greater, since a heap gives that first.
struct Earliest(Frame);

impl Ord for Earliest {
    fn cmp(&self, other: &Self) -> Ordering {
        order(&other.0).cmp(&order(&self.0))
    }
}

impl PartialOrd for Earliest {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Earliest {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Earliest {}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use twohop_x2::{Encoded, Pdu, Request};

    use super::*;
    use crate::wire::{Parcel, Plane};

    fn frame(serial: u64, arrival: Time) -> Frame {
        let parcel =
            Parcel { route: None, payload: Encoded::new(&Pdu::Request(Request::default())) };
        let (from, sent) = (Endpoint::Relay(serial as u32 % 3), Time::ZERO);
        Frame { plane: Plane::Enb, from, serial, sent, posted: sent, arrival, parcel }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn frames_come_out_in_order_and_once_they_have_arrived(
            delays in prop::collection::vec(prop::collection::vec(0..6_u64, 0..15), 1..12),
        ) {
            let (mut waiting, mut expected, mut serials) = (Waiting::default(), Vec::new(), 0..);
            for (now, delays) in (0..).map(Time::from_millis).zip(delays) {
                let arrivals = delays.into_iter().map(|delay| now + Time::from_millis(delay));
                let mut frames = Vec::from_iter(serials.by_ref().zip(arrivals).map(|(s, at)| frame(s, at)));
                expected.extend(frames.iter().map(order));
                expected.sort();
                waiting.append(&mut frames);
                prop_assert!(frames.is_empty());
                let due = expected.partition_point(|&(arrival, ..)| arrival <= now);
                let popped = std::iter::from_fn(|| waiting.pop(now)).map(|frame| order(&frame));
                prop_assert!(popped.eq(expected.drain(..due)));
            }
        }
    }
}
