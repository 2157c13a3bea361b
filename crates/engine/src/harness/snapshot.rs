//! Pictures of a running network, for whoever watches it.

use twohop_channel::Motion;
use twohop_input::Time;
use twohop_mac::{Counts, Flow, UserPlane};
use twohop_radio::{RelayShape, Transmission};
use twohop_slices::SortedMap;
use twohop_x2::Endpoint;

use super::Harness;
use crate::world::RelayState;
use crate::{LinkView, NodeView, PacketSummary, RbView, RelayView, Snapshot, TrafficView, UeView};

/// Events that a snapshot lists.
const RECENT_EVENTS: usize = 100;
/// The span over which a snapshot says whether the relays hear each other: a quarter of the
/// default run.
const LATELY: Time = Time::from_millis(500);

/// Messages on one X2 link since the start.
#[derive(Clone, Copy, Default)]
pub(super) struct Traffic {
    pub(super) sent: u64,
    pub(super) received: u64,
    pub(super) lost: u64,
}

/// By sender and receiver.
pub(super) type Traffics = SortedMap<Endpoint, SortedMap<Endpoint, Traffic>>;

impl Harness {
    pub(super) fn snapshot(&self, speed: f64, paused: bool, traffic: &Traffics) -> Snapshot {
        let layout = self.motion.as_ref().and_then(Motion::layout).or(self.layout.as_ref());
        let radius = self.scenario.mobility.moves().then_some(self.scenario.network.relay_radius);
        let placed = |node| {
            let place = layout?.place(node)?;
            Some(NodeView { name: node.to_string(), x_m: place.x, y_m: place.y })
        };
        let link = |((from, to), settings): (_, &twohop_x2::LinkSettings)| {
            let Traffic { sent, received, lost } =
                traffic.get(from).and_then(|sent| sent.get(to)).copied().unwrap_or_default();
            let (from, to) = (from.to_string(), to.to_string());
            LinkView { from, to, sent, received, lost, settings: settings.filled() }
        };
        let events = self.judge.events();
        Snapshot {
            time_ms: self.sampled.unwrap_or_default().as_millis_f64(),
            speed,
            paused,
            estimation_error: self.estimator.settings.error.fraction(),
            planned_bps: self.world.planned(),
            delivered_bps: self.world.delivered(),
            deadlines_missed: self.tally.deadlines_missed,
            peers_heard: self.judge.peers_heard(LATELY),
            traffic: self.world.user_plane().map(traffic_view),
            roaming_radius_m: radius.map_or(0.0, |radius| radius.metres()),
            nodes: self.world.channel().shape().nodes().filter_map(placed).collect(),
            relays: self.world.each_relay().map(|(relay, state)| self.view(relay, state)).collect(),
            links: self.backhaul.links().map(link).collect(),
            partitions: (self.backhaul.partitions())
                .map(|(from, to)| [from.to_string(), to.to_string()])
                .collect(),
            events: events[events.len().saturating_sub(RECENT_EVENTS)..].to_vec(),
        }
    }

    fn view(&self, relay: &RelayShape, state: &RelayState) -> RelayView {
        let flow = |ue: usize| Some(&self.world.user_plane()?.flows(relay.id as usize)[ue]);
        let ue = |ue| UeView {
            name: relay.ue_name(ue),
            required_bps: state.required_bps[ue],
            planned_bps: state.planned_bps[ue],
            delivered_bps: state.delivered_bps[ue],
            served: state.serves(ue),
            queued_bits: flow(ue).filter(|flow| flow.has_packets()).map(|flow| flow.backlog().bits),
        };
        let rb = |&Transmission { ue, ue_power_w, relay_power_w }| RbView {
            ue,
            ue_power_w,
            relay_power_w,
        };
        RelayView {
            name: format!("r{}", relay.id),
            enb: format!("enb{}", relay.enb),
            up: state.is_up(),
            planned_bps: state.planned(),
            delivered_bps: state.delivered(),
            slot_share: state.slot_share,
            report_age_ms: state.report_age.map(Time::as_millis_f64),
            ues: (0..relay.ues()).map(ue).collect(),
            rbs: self.world.allocation().of(relay.id as usize).iter().map(rb).collect(),
        }
    }
}

fn traffic_view(plane: &UserPlane) -> TrafficView {
    let Counts { blocks, block_errors, delay_us, .. } = plane.all_flows().map(Flow::counts).sum();
    let delay_sum_ms = delay_us as f64 / 1e3;
    TrafficView { blocks, block_errors, delay_sum_ms, packets: PacketSummary::of(plane) }
}
