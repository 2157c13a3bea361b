//! Delivery slot by slot, in a run with LTE's blocks or with packets.

use twohop_mac::{Counts, Flow, UserPlane};

use super::World;

impl World {
    pub(crate) fn user_plane(&self) -> Option<&UserPlane> {
        self.user_plane.as_ref()
    }

    /// Plays the next slot with what is on the air now.
    pub(crate) fn run_slot(&mut self) {
        let Some(plane) = &mut self.user_plane else { return };
        plane.run_slot(&self.channel, &self.allocation, |relay, slot| {
            let state = &self.relays[relay];
            state.heard_slots.contains(slot) && state.scheduled_slots.contains(slot)
        });
    }

    /// Lets links choose their blocks by the present true SINRs, as only `central` may.
    pub(crate) fn believe_true_sinrs(&mut self) {
        let Self { user_plane: Some(plane), channel, allocation, .. } = self else { return };
        let (interference, noise_w) = (channel.interference(allocation), self.radio.noise_w());
        for relay in 0..self.relays.len() {
            let sinrs = |rb| channel.sinrs(relay, rb, allocation, &interference, noise_w);
            let sinrs = (0..channel.shape().rbs()).map(|rb| sinrs(rb).unwrap_or_default());
            plane.set_believed_sinrs(relay, &Vec::from_iter(sinrs));
        }
    }

    /// Takes each UE's goodput for its delivered rate.
    pub(super) fn sample_flows(&mut self) {
        let Some(plane) = &self.user_plane else { return };
        for (relay, state) in self.relays.iter_mut().enumerate() {
            let flows = plane.flows(relay);
            state.delivered_bps = flows.iter().map(Flow::goodput_bps).collect();
            state.keeps_up = flows.iter().map(|flow| state.is_up() && flow.keeps_up()).collect();
            let counts: Counts = flows.iter().map(Flow::counts).sum();
            state.activity.counts = counts - std::mem::replace(&mut state.counts, counts);
        }
    }
}
