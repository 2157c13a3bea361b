//! The settings of every link and the partitions between nodes, as events change them.

use std::collections::{BTreeMap, BTreeSet};

use twohop_input::{InputError, Time};
use twohop_radio::Shape;
use twohop_scenario::Selection;
use twohop_x2::{Endpoint, LinkModel, LinkSettings};

use crate::wire::{Input, MIN_DELAY, Plane};
use crate::{Routing, Scenario};

type Directed = (Endpoint, Endpoint);
/// Inputs, each with the host that it is for.
pub(super) type Orders = Vec<(Endpoint, Input)>;

/// Settings that many links share.
struct Profile {
    settings: LinkSettings,
    model: LinkModel,
}

pub(super) struct Backhaul {
    profiles: Vec<Profile>,
    /// Each X2 link's index into `profiles`.
    x2: BTreeMap<Directed, usize>,
    enb_model: LinkModel,
    /// To whom each node sends requests or grants.
    enb_peers: BTreeMap<Endpoint, Vec<Endpoint>>,
    /// Who sends to whom, by whatever way, and whether a partition lies between.
    partitioned: BTreeMap<Directed, bool>,
    down: BTreeSet<Endpoint>,
    /// Whether X2 runs on SCTP, whose senders must also know the way back.
    is_sctp: bool,
}

impl Backhaul {
    pub(super) fn new(
        scenario: &Scenario,
        shape: &Shape,
        peers: &[Vec<u32>],
    ) -> Result<Self, InputError> {
        let donor = |relay: u32| Endpoint::Enb(shape.relays()[relay as usize].enb);
        let settings = scenario.x2.link.clone();
        let mut backhaul = Self {
            profiles: vec![Profile { model: settings.model("x2")?, settings }],
            partitioned: BTreeMap::new(),
            x2: BTreeMap::new(),
            enb_model: scenario.enb.link.model("enb.link")?,
            enb_peers: BTreeMap::new(),
            down: BTreeSet::new(),
            is_sctp: scenario.x2.sctp_in_use().is_some(),
        };
        for (me, peers) in (0..).zip(peers) {
            let (relay, enb) = (Endpoint::Relay(me), donor(me));
            for (from, to) in [(relay, enb), (enb, relay)] {
                backhaul.enb_peers.entry(from).or_default().push(to);
                backhaul.partitioned.insert((from, to), false);
            }
            for &peer in peers {
                let (far_relay, far_enb) = (Endpoint::Relay(peer), donor(peer));
                let legs = if scenario.x2.routing == Routing::Direct {
                    &[(relay, far_relay)][..]
                } else {
                    &[(relay, enb), (enb, far_enb), (far_enb, far_relay)]
                };
                for &leg in legs.iter().filter(|(from, to)| from != to) {
                    backhaul.x2.insert(leg, 0);
                    backhaul.partitioned.insert(leg, false);
                }
                backhaul.partitioned.insert((relay, far_relay), false);
            }
        }
        for (index, entry) in scenario.x2.links.iter().enumerate() {
            let key = format!("x2.links[{index}]");
            backhaul.change_links(&key, &entry.selection(&key, shape)?, &entry.link)?;
        }
        Ok(backhaul)
    }

    /// What a starting host must know of its links.
    pub(super) fn inputs_for(&self, from: Endpoint) -> Vec<Input> {
        let outgoing = (from, Endpoint::Relay(0))..=(from, Endpoint::Enb(u32::MAX));
        let link = |plane, to, model: &LinkModel| Input::Link(plane, to, Box::new(model.clone()));
        let x2 = (self.x2.range(outgoing.clone()))
            .map(|(&(_, to), &profile)| link(Plane::X2, to, &self.profiles[profile].model));
        let enb = (self.enb_peers.get(&from).into_iter().flatten())
            .map(|&to| link(Plane::Enb, to, &self.enb_model));
        let ways_back = (self.x2.range(outgoing.clone()))
            .filter_map(|(&(_, to), _)| Some(self.way_back((to, from))?.1));
        let cuts = (self.partitioned.range(outgoing))
            .filter(|&(&pair, _)| self.is_cut(pair))
            .map(|(&(_, to), _)| Input::Cut(to, true));
        x2.chain(enb).chain(ways_back).chain(cuts).collect()
    }

    /// Lays `change` over the selected X2 links; on an error, over none.
    pub(super) fn change_links(
        &mut self,
        key: &str,
        selection: &Selection,
        change: &LinkSettings,
    ) -> Result<Orders, InputError> {
        let selected: Vec<_> = (self.x2.iter())
            .filter(|&(&(from, to), _)| selection.holds(from, to))
            .map(|(&link, &profile)| (link, profile))
            .collect();
        if selected.is_empty() {
            tracing::warn!("{key} changes nothing: there is no X2 link {selection}");
        }
        let mut successors = vec![0; self.profiles.len()];
        for old in self.distinct(selected.iter().map(|&(_, old)| old)) {
            let settings = self.profiles[old].settings.overlay(change);
            let known = self.profiles.iter().position(|profile| profile.settings == settings);
            successors[old] = known.unwrap_or(self.profiles.len());
            if known.is_none() {
                self.profiles.push(Profile { model: settings.model(key)?, settings });
            }
        }
        let order = |&((from, to), old): &(Directed, usize)| {
            let new = successors[old];
            self.x2.insert((from, to), new);
            (from, Input::Link(Plane::X2, to, Box::new(self.profiles[new].model.clone())))
        };
        let mut orders: Orders = selected.iter().map(order).collect();
        orders.extend(selected.iter().filter_map(|&(link, _)| self.way_back(link)));
        Ok(orders)
    }

    /// Tells the far end of an X2 link what the SACKs for its own reports meet there.
    fn way_back(&self, (from, to): Directed) -> Option<(Endpoint, Input)> {
        let &profile = self.x2.get(&(from, to)).filter(|_| self.is_sctp)?;
        let model = Box::new(self.profiles[profile].model.clone());
        Some((to, Input::WayBack(from, model, self.is_cut((from, to)))))
    }

    pub(super) fn set_partitioned(&mut self, selection: &Selection, partitioned: bool) -> Orders {
        // "Cut r0 off" means from its peers: an eNB is cut off only by name.
        let spared = |end| partitioned && matches!(end, Endpoint::Enb(_)) && !selection.names(end);
        let selected = |(from, to)| selection.holds(from, to) && !spared(from) && !spared(to);
        for (_, state) in self.partitioned.iter_mut().filter(|(pair, _)| selected(**pair)) {
            *state = partitioned;
        }
        self.cut_orders(selected)
    }

    /// Messages for a crashed relay are lost.
    pub(super) fn set_down(&mut self, relay: Endpoint, down: bool) -> Orders {
        if down {
            self.down.insert(relay);
        } else {
            self.down.remove(&relay);
        }
        let mut orders = self.cut_orders(|(_, to)| to == relay);
        let senders = self.x2.keys().filter(|&&(_, to)| self.is_sctp && !down && to == relay);
        orders.extend(senders.map(|&(from, _)| (from, Input::PeerRestart(relay))));
        orders
    }

    fn cut_orders(&self, affected: impl Fn(Directed) -> bool) -> Orders {
        let pairs = self.partitioned.keys().copied().filter(|&pair| affected(pair));
        let cut = |(from, to)| (from, Input::Cut(to, self.is_cut((from, to))));
        pairs.flat_map(|pair| [Some(cut(pair)), self.way_back(pair)]).flatten().collect()
    }

    fn is_cut(&self, pair: Directed) -> bool {
        self.partitioned[&pair] || self.down.contains(&pair.1)
    }

    /// The least time in which any message can arrive.
    pub(super) fn lookahead(&self) -> Time {
        let x2 = self.x2.values().map(|&profile| self.profiles[profile].model.min_delay());
        x2.fold(self.enb_model.min_delay(), Time::min).max(MIN_DELAY)
    }

    /// The delay of the slowest X2 link, with its jitter but with no queue.
    pub(super) fn longest_delay(&self) -> Time {
        let delay = |profile: usize| {
            let Profile { settings, model } = &self.profiles[profile];
            let LinkSettings { latency, jitter, .. } = settings.filled();
            latency.unwrap_or(model.min_delay()).saturating_add(jitter.unwrap_or_default())
        };
        self.distinct(self.x2.values().copied()).into_iter().map(delay).max().unwrap_or_default()
    }

    /// Each of these `profiles` once, in order.
    fn distinct(&self, profiles: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut is_used = vec![false; self.profiles.len()];
        profiles.for_each(|profile| is_used[profile] = true);
        Vec::from_iter((0..is_used.len()).filter(|&profile| is_used[profile]))
    }

    /// The least time that a request takes.
    pub(super) fn enb_delay(&self) -> Time {
        self.enb_model.min_delay()
    }

    /// Every X2 link, with its settings.
    pub(super) fn links(&self) -> impl Iterator<Item = (Directed, &LinkSettings)> {
        self.x2.iter().map(|(&link, &profile)| (link, &self.profiles[profile].settings))
    }

    /// Every sender and destination that a partition separates.
    pub(super) fn partitions(&self) -> impl Iterator<Item = Directed> {
        self.partitioned.iter().filter(|&(_, &cut)| cut).map(|(&pair, _)| pair)
    }
}
