//! All flows of a network, which meet on the air.

use twohop_input::{Decibels, Time};
use twohop_radio::{Allocation, Channel, Interference, Key, RadioSettings, RelayShape, Shape};

use crate::{Counts, Delays, Flow, LteSettings, SLOT, TrafficSettings};

/// The relays whose turns at the eNB tell the kinds of subframe apart.
const TURNS: usize = 3;

/// What a [`UserPlane`] takes from a scenario. The settings must be valid.
#[derive(Clone, Debug)]
pub struct UserPlaneConfig {
    /// The noise and the rate model.
    pub radio: RadioSettings,
    /// The link layer, if the rate model is LTE's.
    pub lte: LteSettings,
    /// What the UEs send.
    pub traffic: TrafficSettings,
    /// The rate that a CUE requires, and a pair.
    pub required_bps: [f64; 2],
    /// When measurement begins.
    pub warm_up: Time,
    /// The span over which goodput is averaged.
    pub goodput_window: Time,
    /// Decides arrivals and block errors.
    pub seed: u64,
}

impl Default for UserPlaneConfig {
    fn default() -> Self {
        Self {
            radio: RadioSettings::default(),
            lte: LteSettings::default(),
            traffic: TrafficSettings::default(),
            required_bps: [128e3, 256e3],
            warm_up: Time::ZERO,
            goodput_window: Time::from_millis(200),
            seed: 1,
        }
    }
}

/// Carries every UE's traffic, slot by slot.
///
/// Senders act on their queues, their acknowledgements and the SINRs that their relay believes.
/// Only receivers see the true channel.
#[derive(Clone, Debug)]
pub struct UserPlane {
    cells: Vec<Cell>,
    noise_w: f64,
    max_sinr: f64,
    slot: u64,
    first_measured_slot: u64,
    /// Of CUEs, and of pairs.
    delays: [Delays; 2],
    /// The part of the allocation that is in use in one subframe.
    on_air: Allocation,
    /// As of the last subframe of each kind, since most RBs are then as they are in the next. The
    /// first hops are one kind, and the second hops one for each of the first relays' turns.
    interference: [Option<Interference>; 2 + TURNS],
    sinrs: Vec<f64>,
}

/// One relay and its UEs.
#[derive(Clone, Debug)]
struct Cell {
    shape: RelayShape,
    flows: Vec<Flow>,
    /// By RB and hop.
    believed_sinrs: Vec<[f64; 2]>,
    /// Each UE's RBs in the present slot.
    rbs: Vec<Vec<usize>>,
}

impl UserPlane {
    /// Empty queues at time zero.
    pub fn new(shape: &Shape, config: &UserPlaneConfig) -> Self {
        let profiles = config.traffic.profiles(config.required_bps);
        let cell = |&relay: &RelayShape| {
            let flow = |ue| {
                let key =
                    |purpose: &str| Key::new(config.seed, purpose).with(relay.source(ue).key());
                Flow::new(profiles[usize::from(ue >= relay.cues)], config, key)
            };
            Cell {
                shape: relay,
                flows: (0..relay.ues()).map(flow).collect(),
                believed_sinrs: vec![[0.0; 2]; shape.rbs()],
                rbs: vec![Vec::new(); relay.ues()],
            }
        };
        Self {
            cells: shape.relays().iter().map(cell).collect(),
            noise_w: config.radio.noise_w(),
            max_sinr: config.radio.max_sinr.map_or(f64::INFINITY, Decibels::linear),
            slot: 0,
            first_measured_slot: config.warm_up.as_nanos().div_ceil(SLOT.as_nanos()),
            delays: Default::default(),
            on_air: Allocation::silent(shape),
            interference: Default::default(),
            sinrs: Vec::new(),
        }
    }

    /// When the next slot starts.
    pub fn now(&self) -> Time {
        SLOT * self.slot
    }

    /// The bits per second in counts that were [measured](Flow::measured), once the warm-up is over.
    pub fn goodput_bps(&self, measured: Counts) -> Option<f64> {
        let time = SLOT * self.slot.saturating_sub(self.first_measured_slot);
        (time > Time::ZERO).then(|| measured.bits as f64 / time.as_secs_f64())
    }

    /// A relay's flows, CUEs first.
    pub fn flows(&self, relay: usize) -> &[Flow] {
        &self.cells[relay].flows
    }

    /// The flows of all relays.
    pub fn all_flows(&self) -> impl Iterator<Item = &Flow> + Clone {
        self.cells.iter().flat_map(|cell| &cell.flows)
    }

    /// The delays of the CUEs' packets and of the pairs', since the warm-up.
    pub fn delays(&self) -> &[Delays; 2] {
        &self.delays
    }

    /// Takes the SINRs that a relay believes its allocation to give, by RB and hop.
    pub fn set_believed_sinrs(&mut self, relay: usize, sinrs: &[[f64; 2]]) {
        self.cells[relay].believed_sinrs.iter_mut().zip(sinrs).for_each(|(old, new)| *old = *new);
    }

    /// Must be called whenever the channel changes between slots.
    pub fn forget_gains(&mut self) {
        self.interference.iter_mut().flatten().for_each(Interference::forget_gains);
    }

    /// Drops what a relay holds. Its UEs keep the packets that they have not begun to send.
    pub fn crash(&mut self, relay: usize) {
        self.cells[relay].flows.iter_mut().for_each(Flow::crash);
    }

    /// Runs the next slot: a subframe of first hops, then one of second hops. A relay forwards its
    /// CUEs only if `is_granted(relay, slot)`.
    pub fn run_slot(
        &mut self,
        channel: &Channel,
        allocation: &Allocation,
        is_granted: impl Fn(usize, u64) -> bool,
    ) {
        for (relay, cell) in self.cells.iter_mut().enumerate() {
            cell.flows.iter_mut().for_each(Flow::start_slot);
            cell.rbs.iter_mut().for_each(Vec::clear);
            for (rb, transmission) in allocation.of(relay).iter().enumerate() {
                if let Some(ue) = transmission.ue {
                    cell.rbs[usize::from(ue)].push(rb);
                }
            }
        }
        for hop in 0..2 {
            self.send(hop, allocation, |relay, slot| hop == 0 || is_granted(relay, slot));
            let turn = (0..self.cells.len().min(TURNS)).find(|&relay| is_granted(relay, self.slot));
            self.receive(hop, hop * (1 + turn.unwrap_or(TURNS)), channel);
        }
        self.slot += 1;
        let is_warming_up = self.slot <= self.first_measured_slot;
        for flow in self.cells.iter_mut().flat_map(|cell| &mut cell.flows) {
            flow.end_slot();
            if is_warming_up {
                flow.end_warm_up();
            }
        }
        if is_warming_up {
            self.delays.iter_mut().for_each(Delays::clear);
        }
    }

    /// Puts on the air the RBs of those UEs that have something to send. The others disturb nobody.
    fn send(&mut self, hop: usize, allocation: &Allocation, cues_may: impl Fn(usize, u64) -> bool) {
        for (relay, cell) in self.cells.iter_mut().enumerate() {
            let on_air = self.on_air.of_mut(relay);
            on_air.fill(Default::default());
            let first = if cues_may(relay, self.slot) { 0 } else { cell.shape.cues };
            for (flow, rbs) in cell.flows.iter_mut().zip(&cell.rbs).skip(first) {
                self.sinrs.clear();
                self.sinrs.extend(rbs.iter().map(|&rb| cell.believed_sinrs[rb][hop]));
                if !rbs.is_empty() && flow.send(hop, self.slot, &self.sinrs) {
                    for &rb in rbs {
                        let on = &mut on_air[rb];
                        *on = allocation.of(relay)[rb];
                        *if hop == 0 { &mut on.relay_power_w } else { &mut on.ue_power_w } = 0.0;
                    }
                }
            }
        }
    }

    fn receive(&mut self, hop: usize, kind: usize, channel: &Channel) {
        let interference =
            self.interference[kind].get_or_insert_with(|| channel.interference(&self.on_air));
        channel.update_interference(interference, &self.on_air);
        for (relay, cell) in self.cells.iter_mut().enumerate() {
            for (ue, (flow, rbs)) in cell.flows.iter_mut().zip(&cell.rbs).enumerate() {
                if rbs.first().is_some_and(|&rb| self.on_air.of(relay)[rb].ue.is_some()) {
                    let air = (&self.on_air, &*interference);
                    let sinr = channel.sinr(relay, ue, hop, air, self.noise_w);
                    self.sinrs.clear();
                    self.sinrs.extend(rbs.iter().map(|&rb| sinr(rb).min(self.max_sinr)));
                    let delays = &mut self.delays[usize::from(ue >= cell.shape.cues)];
                    flow.receive(hop, self.slot, &self.sinrs, delays);
                }
            }
        }
    }
}
