//! Which nodes a network has, and who serves whom.

use std::collections::BTreeSet;
use std::ops::Range;

use twohop_input::InputError;

use crate::{NetworkSettings, Node, limits};

/// One relay's donor and UEs. Its UEs are counted CUEs first, then pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RelayShape {
    /// Its own number.
    pub id: u32,
    /// The eNB that serves it.
    pub enb: u32,
    /// Its cellular UEs.
    pub cues: usize,
    /// Its D2D pairs.
    pub pairs: usize,
    first_receiver: usize,
}

impl RelayShape {
    /// CUEs and pairs together.
    pub fn ues(&self) -> usize {
        self.cues + self.pairs
    }

    /// Where a UE's first hop starts.
    pub fn source(&self, ue: usize) -> Node {
        match ue.checked_sub(self.cues) {
            None => Node::Cue(self.id, ue as u16),
            Some(pair) => Node::PairTx(self.id, pair as u16),
        }
    }

    /// Where a UE's second hop ends.
    pub fn destination(&self, ue: usize) -> Node {
        match ue.checked_sub(self.cues) {
            None => Node::Enb(self.enb),
            Some(pair) => Node::PairRx(self.id, pair as u16),
        }
    }

    /// The UE's name in result files: `r0.c2` or `r0.d1`.
    pub fn ue_name(&self, ue: usize) -> String {
        match ue.checked_sub(self.cues) {
            None => format!("r{}.c{ue}", self.id),
            Some(pair) => format!("r{}.d{pair}", self.id),
        }
    }

    /// The receivers of its pairs.
    pub fn pair_receivers(&self) -> impl Iterator<Item = Node> + Clone + use<> {
        let id = self.id;
        (0..self.pairs as u16).map(move |pair| Node::PairRx(id, pair))
    }

    /// Its UEs' sources, then itself.
    pub(crate) fn transmitters(&self) -> impl Iterator<Item = Node> {
        (0..self.ues()).map(|ue| self.source(ue)).chain([Node::Relay(self.id)])
    }

    /// Where its pairs' receivers stand in [`Shape::receivers`].
    pub(crate) fn receiver_range(&self) -> Range<usize> {
        self.first_receiver..self.first_receiver + self.pairs
    }
}

/// The eNBs, relays, UEs and RBs of a network.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    rbs: usize,
    enbs: usize,
    relays: Vec<RelayShape>,
    receivers: Vec<Node>,
}

impl Shape {
    /// The same number of relays in every cell, and of UEs at every relay.
    #[doc(hidden)]
    pub fn regular(settings: &NetworkSettings) -> Self {
        let relays = (0..settings.cells * settings.relays)
            .map(|relay| ((relay / settings.relays) as u32, settings.cues, settings.d2d_pairs));
        Self::new(settings.resource_blocks, settings.cells, relays)
    }

    /// The smallest shape that holds the `named` nodes. A relay that `donors` does not cover gets
    /// its eNB from `find_donor(relay, relays, enbs)`.
    #[doc(hidden)]
    pub fn holding(
        named: &BTreeSet<Node>,
        rbs: usize,
        donors: &[u32],
        find_donor: impl Fn(u32, usize, usize) -> Result<u32, InputError>,
    ) -> Result<Self, InputError> {
        let relays = named.iter().filter_map(|node| node.relay()).max().map_or(0, |last| last + 1);
        if relays == 0 {
            return Err(InputError::new("it names no relay").example("r0"));
        }
        limits::check(relays, limits::RELAYS, "relays")?;
        limits::check(rbs, limits::RESOURCE_BLOCKS, "RBs")?;

        let mut enbs = 1;
        let mut ues = vec![(0, 0); relays];
        for &node in named {
            match node {
                Node::Enb(enb) => enbs = enb as usize + 1,
                Node::Relay(_) => {}
                Node::Cue(relay, cue) => ues[relay as usize].0 = usize::from(cue) + 1,
                Node::PairTx(relay, pair) | Node::PairRx(relay, pair) => {
                    let pairs = &mut ues[relay as usize].1;
                    *pairs = (*pairs).max(usize::from(pair) + 1);
                }
            }
        }
        limits::check(enbs, limits::RELAYS, "eNBs")?;
        if !donors.is_empty()
            && (donors.len() != relays || donors.iter().any(|&enb| enb as usize >= enbs))
        {
            let cause = format!("network.donors must give {relays} eNB numbers, each below {enbs}");
            return Err(InputError::new(cause).example("donors = [0, 0, 1]"));
        }

        let mut served = Vec::with_capacity(relays);
        for (relay, (cues, pairs)) in (0..).zip(ues) {
            if cues + pairs == 0 {
                return Err(InputError::new(format!("r{relay} has no UE; nodes count from 0"))
                    .example(format!("r{relay}.c0")));
            }
            limits::check(cues + pairs, limits::UES_PER_RELAY, &format!("UEs of r{relay}"))?;
            let enb = match donors.get(relay as usize) {
                Some(&enb) => enb,
                None if enbs == 1 => 0,
                None => find_donor(relay, relays, enbs)?,
            };
            served.push((enb, cues, pairs));
        }
        Ok(Self::new(rbs, enbs, served.into_iter()))
    }

    fn new(
        rbs: usize,
        enbs: usize,
        relays: impl ExactSizeIterator<Item = (u32, usize, usize)>,
    ) -> Self {
        let mut receivers: Vec<_> = (0..relays.len() as u32)
            .map(Node::Relay)
            .chain((0..enbs as u32).map(Node::Enb))
            .collect();
        let relays = (0..)
            .zip(relays)
            .map(|(id, (enb, cues, pairs))| {
                let relay = RelayShape { id, enb, cues, pairs, first_receiver: receivers.len() };
                receivers.extend(relay.pair_receivers());
                relay
            })
            .collect();
        Self { rbs, enbs, relays, receivers }
    }

    /// The number of resource blocks.
    pub fn rbs(&self) -> usize {
        self.rbs
    }

    /// The number of eNBs.
    pub fn enbs(&self) -> usize {
        self.enbs
    }

    /// Every relay, in order.
    pub fn relays(&self) -> &[RelayShape] {
        &self.relays
    }

    /// CUEs and pairs of all relays.
    pub fn ues(&self) -> usize {
        self.relays.iter().map(RelayShape::ues).sum()
    }

    /// About how many gains (links × RBs) a drawn channel keeps under `radio.couplings`.
    #[doc(hidden)]
    pub fn gains(&self, couplings: usize) -> usize {
        let links = self.ues() + self.receivers.len() - self.relays.len();
        links * self.rbs * self.relays.len().min(couplings)
    }

    /// Every node: the eNBs, then each relay followed by its UEs.
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        (0..self.enbs as u32).map(Node::Enb).chain(self.relays.iter().flat_map(|relay| {
            let sources = (0..relay.ues()).map(|ue| relay.source(ue));
            [Node::Relay(relay.id)].into_iter().chain(sources).chain(relay.pair_receivers())
        }))
    }

    /// Everything that receives: the relays, then the eNBs, then the pairs' receivers.
    pub(crate) fn receivers(&self) -> &[Node] {
        &self.receivers
    }

    /// Where a node stands in [`Self::receivers`].
    #[inline]
    pub(crate) fn receiver_index(&self, node: Node) -> Option<usize> {
        match node {
            Node::Relay(relay) => Some(relay as usize).filter(|&r| r < self.relays.len()),
            Node::Enb(enb) => ((enb as usize) < self.enbs).then(|| self.enb_index(enb)),
            Node::PairRx(relay, pair) => {
                self.relays.get(relay as usize)?.receiver_range().nth(pair.into())
            }
            Node::Cue(..) | Node::PairTx(..) => None,
        }
    }

    /// [`Self::receiver_index`] of an eNB that the network has.
    #[inline]
    pub(crate) fn enb_index(&self, enb: u32) -> usize {
        self.relays.len() + enb as usize
    }

    /// A node's relay, and where it stands in that relay's [`RelayShape::transmitters`].
    #[inline]
    pub(crate) fn transmitter_index(&self, node: Node) -> Option<(usize, usize)> {
        let relay = self.relays.get(node.relay()?)?;
        let index = match node {
            Node::Relay(_) => relay.ues(),
            Node::Cue(_, cue) if usize::from(cue) < relay.cues => cue.into(),
            Node::PairTx(_, pair) if usize::from(pair) < relay.pairs => {
                relay.cues + usize::from(pair)
            }
            _ => return None,
        };
        Some((relay.id as usize, index))
    }
}
