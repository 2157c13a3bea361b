//! HARQ with Chase combining.

use std::collections::VecDeque;
use std::ops::Range;

use rand::RngExt;
use rand_distr::StandardNormal;
use twohop_radio::Stream;

use super::adaptation::Adaptation;
use super::effective::EffectiveSinrs;
use super::mcs::{Format, decibels};
use crate::LteSettings;
use crate::queue::Queue;
use crate::statistics::Counts;

/// The sender learns a block's fate, and may send it again, 8 ms after it. A hop has every other
/// subframe, so it never needs more than four of LTE's eight processes.
const ROUND_TRIP_SLOTS: u64 = 4;

/// One HARQ process, with its transport block.
#[derive(Clone, Debug)]
struct Process {
    format: Format,
    /// The part of the queue's bit stream that the block carries.
    payload: Range<u64>,
    transmissions: u32,
    /// The sum of its transmissions' effective SINRs.
    combined_sinr: f64,
    decoded: bool,
    feedback_slot: u64,
}

/// Sends a queue's bits over one hop, in transport blocks that may fail.
#[derive(Clone, Debug)]
pub(crate) struct LteLink {
    adaptation: Adaptation,
    max_transmissions: u32,
    on_air: Option<Process>,
    awaiting_feedback: VecDeque<Process>,
    to_repeat: VecDeque<Process>,
    heard: EffectiveSinrs,
    errors: Stream,
}

impl LteLink {
    pub(crate) fn new(settings: &LteSettings, errors: Stream) -> Self {
        Self {
            adaptation: Adaptation::new(settings),
            max_transmissions: settings.max_transmissions,
            on_air: None,
            awaiting_feedback: VecDeque::new(),
            to_repeat: VecDeque::new(),
            heard: EffectiveSinrs::default(),
            errors,
        }
    }

    /// The sender's side: puts a block on RBs with the `believed` SINRs, if it has one to send. A
    /// retransmission goes first.
    pub(crate) fn send(&mut self, slot: u64, believed: &[f64], queue: &mut Queue) -> bool {
        while let Some(process) = self.awaiting_feedback.pop_front_if(|it| it.feedback_slot <= slot)
        {
            if process.transmissions == 1 {
                self.adaptation.on_feedback(&process.format, process.decoded);
            }
            if self.will_repeat(&process) {
                self.to_repeat.push_back(process);
            }
        }
        self.on_air = self.to_repeat.pop_front().or_else(|| self.new_block(believed, queue));
        self.on_air.is_some()
    }

    fn new_block(&mut self, believed: &[f64], queue: &mut Queue) -> Option<Process> {
        let format = queue.has_bits().then(|| self.adaptation.choose(believed))??;
        Some(Process {
            format,
            payload: queue.take(format.bits),
            transmissions: 0,
            combined_sinr: 0.0,
            decoded: false,
            feedback_slot: 0,
        })
    }

    /// The receiver's side: decodes the block on the air, or not, by the true `sinrs` of its RBs.
    pub(crate) fn receive(
        &mut self,
        slot: u64,
        sinrs: &[f64],
        queue: &mut Queue,
        counts: &mut Counts,
    ) {
        let Some(mut process) = self.on_air.take() else { return };
        let format = process.format;
        // The UE may have other RBs by the time of a retransmission; their energy is what counts.
        let repetitions = sinrs.len() as f64 / format.rbs as f64;
        let heard = self.heard.of(sinrs, format.modulation());
        process.combined_sinr += repetitions * heard.sinr;
        let sinr_db = if process.combined_sinr == heard.sinr {
            heard.sinr_db
        } else {
            decibels(process.combined_sinr)
        };
        process.decoded = format.is_decoded(sinr_db, self.errors.sample(StandardNormal));
        process.transmissions += 1;
        process.feedback_slot = slot + ROUND_TRIP_SLOTS;
        if process.transmissions == 1 {
            counts.blocks += 1;
            counts.block_errors += u64::from(!process.decoded);
            counts.mcs_sum += u64::from(format.mcs);
        }
        if !process.decoded && !self.will_repeat(&process) {
            queue.lose(&process.payload);
        }
        self.awaiting_feedback.push_back(process);
    }

    fn will_repeat(&self, process: &Process) -> bool {
        !process.decoded && process.transmissions < self.max_transmissions
    }

    /// The first bit that the receiver still waits for, if any block is yet to be repeated.
    pub(crate) fn first_missing_bit(&self) -> Option<u64> {
        let processes = self.awaiting_feedback.iter().chain(&self.to_repeat);
        processes.filter(|it| self.will_repeat(it)).map(|it| it.payload.start).min()
    }

    /// Forgets all blocks, and what the outer loop has learnt.
    pub(crate) fn reset(&mut self) {
        self.awaiting_feedback.clear();
        self.to_repeat.clear();
        self.adaptation.reset();
    }
}
