//! The whole network's problem, in dense tables. Rates are in nat/s/Hz, gains are relative to the
//! noise, and arrays are by hop.

use std::ops::Range;

use twohop_radio::{Node, RadioSettings};
use twohop_search::{Cell, Coupling, Link};

use crate::world::World;

/// Keeps rounding from carrying a power over its limit.
const INSIDE: f64 = 1.0 - 1e-12;

/// A UE, numbered across all relays.
#[derive(Clone, Copy, Debug)]
struct Ue {
    relay: usize,
    is_cue: bool,
    slot_share: f64,
    need: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Model {
    pub(super) rbs: usize,
    pub(super) bps_per_nat: f64,
    top_sinr: f64,
    budgets_w: [f64; 2],
    ues: Vec<Ue>,
    /// Each relay's UEs; none while it is down.
    ues_of: Vec<Range<usize>>,
    enb_of: Vec<u32>,
    /// By RB, UE and relay: from the UE to the relay, and from the relay to the UE's destination.
    gains: Vec<[f64; 2]>,
    /// By RB and UE: the powers that the thresholds allow.
    caps_w: Vec<[f64; 2]>,
}

impl Model {
    pub(super) fn of(world: &World, radio: &RadioSettings) -> Self {
        let (channel, shape) = (world.channel(), world.channel().shape());
        let bps_per_nat = radio.rate_curve().bps_per_nat(radio.rb_bandwidth.hertz());
        let (mut ues, mut ues_of, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for (relay, (layout, state)) in world.each_relay().enumerate() {
            let first = ues.len();
            for ue in (0..layout.ues()).filter(|_| state.is_up()) {
                let is_cue = ue < layout.cues;
                let slot_share = if is_cue { state.planned_slot_share } else { 1.0 };
                ues.push(Ue {
                    relay,
                    is_cue,
                    slot_share,
                    need: state.required_bps[ue] * world.planning_factor / bps_per_nat,
                });
                ends.push((layout.source(ue), Node::Relay(layout.id), layout.destination(ue)));
            }
            ues_of.push(first..ues.len());
        }
        let noise_w = radio.noise_w();
        let (mut gains, mut caps_w) = (Vec::new(), Vec::new());
        for rb in 0..shape.rbs() {
            for &(source, relay, destination) in &ends {
                gains.extend(shape.relays().iter().map(|other| {
                    let other = Node::Relay(other.id);
                    [channel.gain(source, other, rb), channel.gain(other, destination, rb)]
                        .map(|gain| gain / noise_w)
                }));
                caps_w.push([source, relay].map(|from| {
                    let gains = channel.protected_from(from, rb).map(|(_, gain)| gain);
                    INSIDE * radio.interference_threshold.watts() / gains.fold(0.0, f64::max)
                }));
            }
        }
        Self {
            rbs: shape.rbs(),
            bps_per_nat,
            top_sinr: radio.rate_curve().top_sinr(),
            budgets_w: [radio.ue_power, radio.relay_power].map(|budget| INSIDE * budget.watts()),
            enb_of: shape.relays().iter().map(|relay| relay.enb).collect(),
            ues,
            ues_of,
            gains,
            caps_w,
        }
    }

    pub(super) fn relays(&self) -> usize {
        self.ues_of.len()
    }

    fn gain(&self, rb: usize, ue: usize, relay: usize) -> [f64; 2] {
        self.gains[(rb * self.ues.len() + ue) * self.relays() + relay]
    }

    /// The gains through which the link of `from` disturbs that of `to`, at another relay.
    fn coupling(&self, rb: usize, from: usize, to: usize) -> [f64; 2] {
        let (source, victim) = (&self.ues[from], &self.ues[to]);
        let take_turns = source.is_cue
            && victim.is_cue
            && self.enb_of[source.relay] == self.enb_of[victim.relay];
        let hop2 = if take_turns { 0.0 } else { self.gain(rb, to, source.relay)[1] };
        [self.gain(rb, from, victim.relay)[0], hop2]
    }
}

/// One relay's part of the model.
pub(super) struct TrueCell<'a> {
    pub(super) model: &'a Model,
    pub(super) relay: usize,
}

impl TrueCell<'_> {
    fn first_ue(&self) -> usize {
        self.model.ues_of[self.relay].start
    }
}

impl Cell for TrueCell<'_> {
    fn relay(&self) -> u32 {
        self.relay as u32
    }

    fn ues(&self) -> usize {
        self.model.ues_of[self.relay].len()
    }

    fn budgets_w(&self) -> [f64; 2] {
        self.model.budgets_w
    }

    fn top_sinr(&self) -> f64 {
        self.model.top_sinr
    }

    fn link(&self, ue: usize, rb: usize) -> Link {
        let (model, index) = (self.model, self.first_ue() + ue);
        let (caps_w, budgets_w) = (model.caps_w[rb * model.ues.len() + index], model.budgets_w);
        Link {
            relay: self.relay(),
            ue: ue as u16,
            slot_share: model.ues[index].slot_share,
            gain: model.gain(rb, index, self.relay),
            background: [1.0; 2],
            cap_w: [caps_w[0].min(budgets_w[0]), caps_w[1].min(budgets_w[1])],
            required: model.ues[index].need,
            ..Link::default()
        }
    }

    fn coupling(&self, ue: usize, rb: usize, other: &Link) -> Coupling {
        let (model, own) = (self.model, self.first_ue() + ue);
        let other = model.ues_of[other.relay as usize].start + usize::from(other.ue);
        Coupling {
            incoming: model.coupling(rb, other, own),
            outgoing: model.coupling(rb, own, other),
        }
    }
}
