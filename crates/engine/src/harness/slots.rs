//! What the harness does at every slot, in a run with blocks, packets or motion.

use twohop_input::Time;
use twohop_mac::{Flow, SLOT};
use twohop_x2::{Backlog, Endpoint};

use super::Harness;
use crate::wire::Input;

impl Harness {
    /// The start of the next slot, if the run has slots and lasts to that one's end.
    pub(super) fn next_slot(&self) -> Option<Time> {
        self.world.user_plane().map(|plane| plane.now()).filter(|&start| start + SLOT <= self.end)
    }

    /// Brings the UEs and their channel up to now.
    pub(super) fn move_ues(&mut self) {
        if let Some(motion) = self.motion.as_mut().filter(|_| self.scenario.mobility.moves()) {
            let novelty = motion.advance(self.world.channel_mut(), self.now);
            self.on_new_gains(novelty);
        }
    }

    /// Tells each relay what waits in its queues and in those of its UEs.
    pub(super) fn hand_out_backlogs(&mut self) {
        let Some(plane) = self.world.user_plane() else { return };
        for (relay, _) in self.world.each_relay().filter(|(_, state)| state.is_up()) {
            let backlogs = plane.flows(relay.id as usize).iter().map(backlog).collect();
            self.orders.push((Endpoint::Relay(relay.id), Input::Backlogs(backlogs)));
        }
    }
}

fn backlog(flow: &Flow) -> Backlog {
    let (waiting, mut backlog) = (flow.backlog(), Backlog::default());
    [backlog.ue_bits, backlog.relay_bits] = waiting.bits;
    (backlog.oldest, backlog.budget) = (waiting.oldest, waiting.budget);
    backlog
}
