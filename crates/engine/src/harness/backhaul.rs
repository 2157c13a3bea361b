//! The settings of every link and the partitions between nodes, as events change them.

use twohop_input::{InputError, Time};
use twohop_radio::Shape;
use twohop_scenario::Selection;
use twohop_slices::SortedMap;
use twohop_x2::{Endpoint, LinkModel, LinkSettings};

use crate::fleet::Roster;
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

/// How one node reaches another that it sends to, by whatever route.
#[derive(Clone, Copy, Default)]
struct Way {
    /// If an X2 link joins them, its index into the profiles.
    x2: Option<usize>,
    /// Whether it carries requests or grants.
    has_enb_link: bool,
    is_partitioned: bool,
}

pub(super) struct Backhaul {
    roster: Roster,
    profiles: Vec<Profile>,
    enb_model: LinkModel,
    /// By sender, in the roster's order, and by destination.
    ways: Vec<SortedMap<Endpoint, Way>>,
    is_down: Vec<bool>,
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
        let (roster, settings) = (Roster::of(shape), scenario.x2.link.clone());
        let mut backhaul = Self {
            roster,
            profiles: vec![Profile { model: settings.model("x2")?, settings }],
            enb_model: scenario.enb.link.model("enb.link")?,
            ways: vec![SortedMap::default(); roster.hosts()],
            is_down: vec![false; roster.hosts()],
            is_sctp: scenario.x2.sctp_in_use().is_some(),
        };
        for (me, peers) in (0..).zip(peers) {
            let (relay, enb) = (Endpoint::Relay(me), donor(me));
            for pair in [(relay, enb), (enb, relay)] {
                backhaul.way_mut(pair).has_enb_link = true;
            }
            for &peer in peers {
                let (far_relay, far_enb) = (Endpoint::Relay(peer), donor(peer));
                let legs = if scenario.x2.routing == Routing::Direct {
                    &[(relay, far_relay)][..]
                } else {
                    &[(relay, enb), (enb, far_enb), (far_enb, far_relay)]
                };
                for &leg in legs.iter().filter(|(from, to)| from != to) {
                    backhaul.way_mut(leg).x2 = Some(0);
                }
                // A partition can lie between the ends, even if no link does.
                backhaul.way_mut((relay, far_relay));
            }
        }
        for (index, entry) in scenario.x2.links.iter().enumerate() {
            let key = format!("x2.links[{index}]");
            backhaul.change_links(&key, &entry.selection(&key, shape)?, &entry.link)?;
        }
        Ok(backhaul)
    }

    fn way(&self, (from, to): Directed) -> Option<Way> {
        self.ways[self.roster.index_of(from)].get(to).copied()
    }

    /// Adds the way if it is new.
    fn way_mut(&mut self, (from, to): Directed) -> &mut Way {
        self.ways[self.roster.index_of(from)].get_or_insert_with(to, Way::default)
    }

    /// The senders and destinations that `selects` accepts, in order.
    fn pairs(&self, selects: &dyn Fn(Directed, Way) -> bool) -> Vec<(Directed, Way)> {
        let mut pairs = Vec::new();
        for (host, ways) in self.ways.iter().enumerate() {
            let all = ways.iter().map(|(to, &way)| ((self.roster.endpoint(host), to), way));
            pairs.extend(all.filter(|&(pair, way)| selects(pair, way)));
        }
        pairs
    }

    /// What a starting host must know of its links.
    pub(super) fn inputs_for(&self, from: Endpoint) -> Vec<Input> {
        let link = |plane, to, model: &LinkModel| Input::Link(plane, to, Box::new(model.clone()));
        let mut inputs = Vec::new();
        for (to, way) in self.ways[self.roster.index_of(from)].iter() {
            if let Some(profile) = way.x2 {
                inputs.push(link(Plane::X2, to, &self.profiles[profile].model));
                inputs.extend(self.way_back((to, from)).map(|(_, input)| input));
            }
            if way.has_enb_link {
                inputs.push(link(Plane::Enb, to, &self.enb_model));
            }
            if self.is_cut((from, to)) {
                inputs.push(Input::Cut(to, true));
            }
        }
        inputs
    }

    /// Lays `change` over the selected X2 links; on an error, over none.
    pub(super) fn change_links(
        &mut self,
        key: &str,
        selection: &Selection,
        change: &LinkSettings,
    ) -> Result<Orders, InputError> {
        let selected = self.pairs(&|(from, to), way| way.x2.is_some() && selection.holds(from, to));
        if selected.is_empty() {
            tracing::warn!("{key} changes nothing: there is no X2 link {selection}");
        }
        let mut successors = vec![0; self.profiles.len()];
        for old in self.profiles_of(selected.iter().map(|&(_, way)| way)) {
            let settings = self.profiles[old].settings.overlay(change);
            let known = self.profiles.iter().position(|profile| profile.settings == settings);
            successors[old] = known.unwrap_or(self.profiles.len());
            if known.is_none() {
                self.profiles.push(Profile { model: settings.model(key)?, settings });
            }
        }
        let mut orders = Orders::new();
        for &((from, to), way) in &selected {
            let Some(new) = way.x2.map(|old| successors[old]) else { continue };
            self.way_mut((from, to)).x2 = Some(new);
            let model = Box::new(self.profiles[new].model.clone());
            orders.push((from, Input::Link(Plane::X2, to, model)));
        }
        orders.extend(selected.iter().filter_map(|&(link, _)| self.way_back(link)));
        Ok(orders)
    }

    /// Tells the far end of an X2 link what the SACKs for its own reports meet there.
    fn way_back(&self, (from, to): Directed) -> Option<(Endpoint, Input)> {
        let profile = self.way((from, to)).filter(|_| self.is_sctp)?.x2?;
        let model = Box::new(self.profiles[profile].model.clone());
        Some((to, Input::WayBack(from, model, self.is_cut((from, to)))))
    }

    pub(super) fn set_partitioned(&mut self, selection: &Selection, partitioned: bool) -> Orders {
        // "Cut r0 off" means from its peers: an eNB is cut off only by name.
        let spared = |end| partitioned && matches!(end, Endpoint::Enb(_)) && !selection.names(end);
        let selected =
            self.pairs(&|(from, to), _| selection.holds(from, to) && !spared(from) && !spared(to));
        selected.iter().for_each(|&(pair, _)| self.way_mut(pair).is_partitioned = partitioned);
        self.cut_orders(&selected)
    }

    /// Messages for a crashed relay are lost.
    pub(super) fn set_down(&mut self, relay: Endpoint, down: bool) -> Orders {
        self.is_down[self.roster.index_of(relay)] = down;
        let senders = self.pairs(&|(_, to), _| to == relay);
        let mut orders = self.cut_orders(&senders);
        if self.is_sctp && !down {
            let peers = senders.iter().filter(|(_, way)| way.x2.is_some());
            orders.extend(peers.map(|&((from, _), _)| (from, Input::PeerRestart(relay))));
        }
        orders
    }

    fn cut_orders(&self, affected: &[(Directed, Way)]) -> Orders {
        let mut orders = Orders::new();
        for &(pair @ (from, to), _) in affected {
            orders.push((from, Input::Cut(to, self.is_cut(pair))));
            orders.extend(self.way_back(pair));
        }
        orders
    }

    fn is_cut(&self, pair: Directed) -> bool {
        self.way(pair).is_some_and(|way| way.is_partitioned)
            || self.is_down[self.roster.index_of(pair.1)]
    }

    /// The least time in which any message can arrive.
    pub(super) fn lookahead(&self) -> Time {
        let x2 = self.profiles_in_use().into_iter().map(|it| self.profiles[it].model.min_delay());
        x2.fold(self.enb_model.min_delay(), Time::min).max(MIN_DELAY)
    }

    /// The delay of the slowest X2 link, with its jitter but with no queue.
    pub(super) fn longest_delay(&self) -> Time {
        let delay = |profile: usize| {
            let Profile { settings, model } = &self.profiles[profile];
            let LinkSettings { latency, jitter, .. } = settings.filled();
            latency.unwrap_or(model.min_delay()).saturating_add(jitter.unwrap_or_default())
        };
        self.profiles_in_use().into_iter().map(delay).max().unwrap_or_default()
    }

    fn profiles_in_use(&self) -> Vec<usize> {
        self.profiles_of(self.ways.iter().flat_map(|ways| ways.iter().map(|(_, &way)| way)))
    }

    /// The profiles of these ways' X2 links, each once and in order.
    fn profiles_of(&self, ways: impl Iterator<Item = Way>) -> Vec<usize> {
        let mut is_used = vec![false; self.profiles.len()];
        ways.filter_map(|way| way.x2).for_each(|profile| is_used[profile] = true);
        Vec::from_iter((0..is_used.len()).filter(|&profile| is_used[profile]))
    }

    /// The least time that a request takes.
    pub(super) fn enb_delay(&self) -> Time {
        self.enb_model.min_delay()
    }

    /// Every X2 link, with its settings.
    pub(super) fn links(&self) -> impl Iterator<Item = (Directed, &LinkSettings)> {
        let all = self.pairs(&|_, _| true).into_iter();
        all.filter_map(|(link, way)| Some((link, &self.profiles[way.x2?].settings)))
    }

    /// Every sender and destination that a partition separates.
    pub(super) fn partitions(&self) -> impl Iterator<Item = Directed> {
        self.pairs(&|_, way| way.is_partitioned).into_iter().map(|(pair, _)| pair)
    }
}
