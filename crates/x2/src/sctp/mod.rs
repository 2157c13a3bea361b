//! A model of SCTP (RFC 9260) on one stream: what reliable, ordered delivery does to the timing of
//! messages. It makes no packets.
//!
//! The sender plays both ends. It draws the fate of each DATA chunk and of the SACK (selective
//! acknowledgement) that answers it, and acts only on the SACKs that have come back. So the outcome
//! is the same wherever the receiver runs, and is known at least one link delay in advance.

mod rto;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use twohop_input::Time;

use self::rto::Rto;
use crate::SctpSettings;

/// Miss indications that start a fast retransmission (section 7.2.4).
const MISS_THRESHOLD: u8 = 3;

/// The links between an association's ends.
pub trait Path {
    /// Sends a DATA chunk, and returns when it arrives, unless it is lost.
    fn send_data(&mut self, now: Time, bytes: usize) -> Option<Time>;

    /// The same for a SACK, on the way back.
    fn send_sack(&mut self, now: Time) -> Option<Time>;
}

/// News of one message. Each is closed once, and delivered at most once before that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The receiver will get the message at `time`, after all earlier ones.
    Delivered { id: u64, time: Time },
    /// The sender holds the message no longer: it is acknowledged or dropped.
    Closed { id: u64, transmissions: u32 },
}

/// One direction of an association.
#[derive(Clone, Debug)]
pub struct Association {
    settings: SctpSettings,
    /// Every chunk beyond the cumulative acknowledgement, in order.
    buffer: VecDeque<Chunk>,
    /// How many of them have been given a time of delivery, and the latest such time.
    delivered: usize,
    last_delivery: Time,
    /// Packets on their way, by time of arrival.
    packets: BinaryHeap<Reverse<(Time, Packet)>>,
    /// The congestion window, in chunks. Only a timeout shrinks it.
    cwnd: usize,
    rto: Rto,
    /// The chunk whose round trip is being measured, and when it was sent.
    timed: Option<(u64, Time)>,
    t3_rtx: Option<Time>,
    /// Timeouts since anything was acknowledged.
    timeouts: u32,
    outcomes: VecDeque<Outcome>,
}

#[derive(Clone, Debug)]
struct Chunk {
    id: u64,
    bytes: usize,
    state: State,
    transmissions: u32,
    /// It stops at the threshold, since a chunk is fast retransmitted only once.
    misses: u8,
    /// When its earliest copy reaches the receiver.
    arrival: Option<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// New, or marked for retransmission.
    Queued,
    InFlight,
    Acked,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Packet {
    Data,
    /// It lists every chunk that had arrived by this time.
    Sack(Time),
}

impl Association {
    /// An established association, whose handshake measured this round-trip time.
    pub fn new(settings: SctpSettings, rtt: Time) -> Self {
        Self {
            buffer: VecDeque::new(),
            delivered: 0,
            last_delivery: Time::ZERO,
            packets: BinaryHeap::new(),
            cwnd: settings.send_buffer,
            rto: Rto::new(&settings, rtt),
            timed: None,
            t3_rtx: None,
            timeouts: 0,
            outcomes: VecDeque::new(),
            settings,
        }
    }

    /// Takes a message, or closes it at once if the send buffer is full.
    pub fn send(&mut self, now: Time, id: u64, bytes: usize, path: &mut impl Path) {
        if self.buffer.len() >= self.settings.send_buffer {
            return self.outcomes.push_back(Outcome::Closed { id, transmissions: 0 });
        }
        let state = State::Queued;
        self.buffer.push_back(Chunk {
            id,
            bytes,
            state,
            transmissions: 0,
            misses: 0,
            arrival: None,
        });
        self.fill_window(now, path);
    }

    /// When [`Self::handle_timeout`] is next due. `None` once every message is closed and no packet
    /// is on its way.
    pub fn poll_timeout(&self) -> Option<Time> {
        self.packets.peek().map(|&Reverse((time, _))| time).into_iter().chain(self.t3_rtx).min()
    }

    /// Does everything that is due by `now`.
    pub fn handle_timeout(&mut self, now: Time, path: &mut impl Path) {
        while let Some(due) = self.poll_timeout().filter(|&due| due <= now) {
            let Some(&Reverse((_, packet))) = self.packets.peek().filter(|next| next.0.0 == due)
            else {
                self.on_t3_expiry(now, path);
                continue;
            };
            self.packets.pop();
            match packet {
                Packet::Data => {
                    let sack = path.send_sack(now).map(|time| Reverse((time, Packet::Sack(due))));
                    self.packets.extend(sack);
                }
                Packet::Sack(as_of) => self.on_sack(now, as_of, path),
            }
        }
    }

    pub fn poll_outcome(&mut self) -> Option<Outcome> {
        self.outcomes.pop_front()
    }

    /// Drops what the association holds and starts afresh, as when either end restarts.
    pub fn reset(&mut self) {
        self.outcomes.extend(self.buffer.drain(..).map(Chunk::close));
        self.packets.clear();
        self.rto.clear_backoff();
        (self.delivered, self.timeouts, self.timed, self.t3_rtx) = (0, 0, None, None);
        self.cwnd = self.settings.send_buffer;
    }

    fn on_sack(&mut self, now: Time, as_of: Time, path: &mut impl Path) {
        let mut highest_newly_acked = None;
        for (index, chunk) in self.buffer.iter_mut().enumerate() {
            if chunk.state != State::Acked && chunk.arrival.is_some_and(|time| time <= as_of) {
                chunk.state = State::Acked;
                highest_newly_acked = Some(index);
                // Slow start (section 7.2.1).
                self.cwnd = self.settings.send_buffer.min(self.cwnd + 1);
                if let Some((_, sent)) = self.timed.take_if(|(id, _)| *id == chunk.id) {
                    self.rto.on_measurement(now - sent);
                }
            }
        }
        let Some(highest) = highest_newly_acked else { return };
        self.timeouts = 0;

        let cumulative = self.buffer.iter().take_while(|chunk| chunk.state == State::Acked).count();
        if cumulative > 0 {
            self.outcomes.extend(self.buffer.drain(..cumulative).map(Chunk::close));
            self.delivered -= cumulative;
            // Rules R2 and R3 of section 6.3.2.
            self.t3_rtx = (self.in_flight() > 0).then(|| now + self.rto.get());
        }
        (0..highest.saturating_sub(cumulative)).for_each(|index| self.on_miss(now, index, path));
        self.fill_window(now, path);
    }

    /// Section 7.2.4: a fast retransmission ignores the window.
    fn on_miss(&mut self, now: Time, index: usize, path: &mut impl Path) {
        let chunk = &mut self.buffer[index];
        if chunk.state != State::InFlight || chunk.misses == MISS_THRESHOLD {
            return;
        }
        chunk.misses += 1;
        if chunk.misses == MISS_THRESHOLD {
            if index == 0 {
                self.t3_rtx = None;
            }
            self.transmit(now, index, path);
        }
    }

    /// Section 6.3.3: only the earliest chunk goes now, and the rest as SACKs reopen the window.
    fn on_t3_expiry(&mut self, now: Time, path: &mut impl Path) {
        self.timeouts += 1;
        if self.timeouts > self.settings.max_retransmissions {
            return self.reset();
        }
        self.rto.back_off();
        // A measurement that spanned the timeout would take the stall for the round trip.
        (self.cwnd, self.t3_rtx, self.timed) = (1, None, None);
        for chunk in self.buffer.iter_mut().filter(|chunk| chunk.state == State::InFlight) {
            chunk.state = State::Queued;
        }
        self.fill_window(now, path);
    }

    fn in_flight(&self) -> usize {
        self.buffer.iter().filter(|chunk| chunk.state == State::InFlight).count()
    }

    fn fill_window(&mut self, now: Time, path: &mut impl Path) {
        let mut room = self.cwnd.saturating_sub(self.in_flight());
        for index in 0..self.buffer.len() {
            if room > 0 && self.buffer[index].state == State::Queued {
                self.transmit(now, index, path);
                room -= 1;
            }
        }
    }

    fn transmit(&mut self, now: Time, index: usize, path: &mut impl Path) {
        let chunk = &mut self.buffer[index];
        chunk.state = State::InFlight;
        chunk.transmissions += 1;
        if chunk.transmissions == 1 {
            self.timed.get_or_insert((chunk.id, now));
        } else {
            // Karn's rule (C5): the acknowledgement could be of either copy.
            self.timed.take_if(|(id, _)| *id == chunk.id);
        }
        // Rule R1.
        self.t3_rtx.get_or_insert(now + self.rto.get());

        let Some(time) = path.send_data(now, chunk.bytes) else { return };
        chunk.arrival = Some(chunk.arrival.map_or(time, |earlier| earlier.min(time)));
        self.packets.push(Reverse((time, Packet::Data)));
        self.deliver_in_order();
    }

    /// Head-of-line blocking: a chunk is delivered once it and all before it have arrived.
    fn deliver_in_order(&mut self) {
        while let Some(&Chunk { id, arrival: Some(time), .. }) = self.buffer.get(self.delivered) {
            self.last_delivery = self.last_delivery.max(time);
            self.outcomes.push_back(Outcome::Delivered { id, time: self.last_delivery });
            self.delivered += 1;
        }
    }
}

impl Chunk {
    fn close(self) -> Outcome {
        Outcome::Closed { id: self.id, transmissions: self.transmissions }
    }
}
