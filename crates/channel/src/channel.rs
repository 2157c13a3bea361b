//! The table of true gains.

use twohop_slices::parallel;

use crate::outgoing::{List, Outgoing};
use crate::propagation::{Fading, fading_on, normal};
use crate::{Key, Node, RelayShape, Shape};

/// Fewer relays than this are too little work to be worth waking another thread.
pub(crate) const RELAYS_PER_TASK: usize = 8;

/// The power gain of every link on every RB.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub(crate) shape: Shape,
    pub(crate) outgoing: Vec<Outgoing>,
    /// By receiver, the expected sum of the gains too weak to be kept, with one transmitter per
    /// relay. Empty if all are kept.
    pub(crate) pooled: Vec<f64>,
    /// At `[relay][ue * rbs + rb]`, a copy of h₁ and h₂: searching for them at every sample is slow.
    pub(crate) own: Vec<Vec<[f64; 2]>>,
    /// What the fading was drawn by, for as long as the gains before fading are left out.
    pub(crate) drawn_fading: Option<Fading>,
}

impl Channel {
    pub(crate) fn new(shape: Shape, outgoing: Vec<Outgoing>, pooled: Vec<f64>) -> Self {
        let mut channel = Self { shape, outgoing, pooled, own: Vec::new(), drawn_fading: None };
        channel.refresh_own_gains();
        channel
    }

    pub(crate) fn refresh_own_gains(&mut self) {
        let of_relay = |relay: usize| {
            let relay = &self.shape.relays()[relay];
            let itself = Node::Relay(relay.id);
            let mut own = Vec::with_capacity(relay.ues() * self.shape.rbs());
            for ue in 0..relay.ues() {
                let [h1, h2] = [(relay.source(ue), itself), (itself, relay.destination(ue))]
                    .map(|(from, to)| self.gains(from, to));
                own.extend(h1.zip(h2).map(<[f64; 2]>::from));
            }
            own
        };
        self.own = parallel::map(self.outgoing.len(), RELAYS_PER_TASK, of_relay);
    }

    /// The network's nodes.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Whether weak couplings are pooled rather than kept one by one.
    pub fn pools(&self) -> bool {
        !self.pooled.is_empty()
    }

    /// The linear power gain of a link, or 0 if the table does not hold it.
    #[inline]
    pub fn gain(&self, from: Node, to: Node, rb: usize) -> f64 {
        if rb < self.shape.rbs() { self.link(from, to)(rb) } else { 0.0 }
    }

    /// [`Self::gain`] on every RB.
    #[doc(hidden)]
    #[inline]
    pub fn gains(&self, from: Node, to: Node) -> impl Iterator<Item = f64> {
        (0..self.shape.rbs()).map(self.link(from, to))
    }

    /// A link's gain by RB.
    #[inline]
    fn link(&self, from: Node, to: Node) -> impl Fn(usize) -> f64 {
        let found = self.lists_of(from).and_then(|(outgoing, first)| {
            let receiver = self.shape.receiver_index(to)? as u32;
            Some((outgoing, first, outgoing.audience(first).binary_search(&receiver).ok()?))
        });
        move |rb| {
            let Some((outgoing, first, place)) = found else { return 0.0 };
            outgoing.gain(first + rb, place)
        }
    }

    /// Every receiver that hears `from` on an RB, with its gain.
    pub fn heard_by(&self, from: Node, rb: usize) -> impl Iterator<Item = (Node, f64)> + Clone {
        let receivers = self.shape.receivers();
        self.couplings(from, rb).map(|(receiver, gain)| (receivers[receiver], gain))
    }

    /// Every receiver that hears `from` on any RB, in order.
    pub(crate) fn audience_of(&self, from: Node) -> impl Iterator<Item = Node> {
        self.lists_of(from).into_iter().flat_map(move |(outgoing, first)| {
            let lists = first..first + self.shape.rbs();
            let hears = move |place| lists.clone().any(|list| outgoing.find(list, place).is_some());
            let audience = outgoing.audience(first).iter().enumerate();
            let hearing = audience.filter(move |&(place, _)| hears(place));
            hearing.map(|(_, &receiver)| self.shape.receivers()[receiver as usize])
        })
    }

    /// The receivers that the interference threshold protects from `from`, with their gains: other
    /// relays from a UE, and other relays' D2D receivers from a relay.
    pub fn protected_from(
        &self,
        from: Node,
        rb: usize,
    ) -> impl Iterator<Item = (Node, f64)> + Clone {
        self.heard_by(from, rb).filter(move |&(to, _)| is_protected(from, to))
    }

    /// Fills `exposed` with those of [`Self::protected_from`] whose gain is at least `share` of the
    /// largest.
    #[doc(hidden)]
    pub fn most_exposed_to(
        &self,
        from: Node,
        rb: usize,
        share: f64,
        exposed: &mut Vec<(Node, f64)>,
    ) {
        let mut least = 0.0;
        exposed.clear();
        self.couplings(from, rb).for_each(|(receiver, gain)| {
            if gain >= least && is_protected(from, self.shape.receivers()[receiver]) {
                exposed.push((self.shape.receivers()[receiver], gain));
                least = f64::max(least, share * gain);
            }
        });
        exposed.retain(|&(_, gain)| gain >= least);
    }

    /// The receivers that a relay or its UEs reach, each with the sum of the amplitudes on all RBs.
    #[doc(hidden)]
    pub fn amplitudes_from(&self, relay: &RelayShape) -> Vec<(Node, f64)> {
        let (outgoing, rbs) = (&self.outgoing[relay.id as usize], self.shape.rbs());
        let (ue_lists, mut amplitudes) = (relay.ues() * rbs, Vec::new());
        for lists in [0..ue_lists, ue_lists..ue_lists + rbs] {
            let (audience, first) = (outgoing.audience(lists.start), amplitudes.len());
            amplitudes
                .extend(audience.iter().map(|&it| (self.shape.receivers()[it as usize], 0.0)));
            for list in lists {
                outgoing.list(list).for_each(|(at, gain)| amplitudes[first + at].1 += gain.sqrt());
            }
        }
        amplitudes.retain(|&(_, sum)| sum > 0.0);
        amplitudes
    }

    /// Moves every link's Rayleigh fading on, so that its complex amplitude keeps `correlation`
    /// with the present one: 0 draws it anew. Gains from a file count as unfaded.
    pub fn fade(&mut self, correlation: f64, key: Key) {
        self.restore_means();
        let spread = ((1.0 - correlation * correlation) / 2.0).sqrt();
        parallel::for_each(&mut self.outgoing, 1, |relay, outgoing| {
            let mut stream = key.with(relay as u64).stream();
            outgoing.change(|gain, mean| {
                // The innovation has no preferred phase, so the old amplitude can be taken as real.
                let scale = spread * mean.sqrt();
                let real = correlation * gain.sqrt() + scale * normal(&mut stream);
                let imaginary = scale * normal(&mut stream);
                real * real + imaginary * imaginary
            });
        });
        self.refresh_own_gains();
    }

    /// Works out the gains before fading, if they were left out. A large channel that stands still
    /// never needs them, and they would double its table.
    pub(crate) fn restore_means(&mut self) {
        let Some(fading) = self.drawn_fading.take() else { return };
        let (shape, rbs) = (&self.shape, self.shape.rbs());
        parallel::for_each(&mut self.outgoing, 1, |relay, outgoing| {
            let mut means = Vec::with_capacity(outgoing.gains.len());
            for (first, from) in (0..).step_by(rbs).zip(shape.relays()[relay].transmitters()) {
                let key = |&to: &u32| fading.of(from, shape.receivers()[to as usize]);
                let keys = Vec::from_iter(outgoing.audience(first).iter().map(key));
                for rb in 0..rbs {
                    let mean = |(place, gain): (usize, f64)| gain / fading_on(rb)(keys[place]);
                    means.extend(outgoing.list(first + rb).map(|kept| mean(kept) as f32));
                }
            }
            outgoing.means = means;
        });
    }

    /// The gains from `from` on an RB, each with its receiver's index in [`Shape::receivers`].
    #[inline(always)]
    pub(crate) fn couplings(
        &self,
        from: Node,
        rb: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        let (audience, list) = match self.lists_of(from).filter(|_| rb < self.shape.rbs()) {
            Some((outgoing, first)) => (outgoing.audience(first), outgoing.list(first + rb)),
            None => (&[][..], List::empty()),
        };
        list.map(|(place, gain)| (audience[place] as usize, gain))
    }

    /// Where a transmitter's gains are held, and the number of its first list.
    #[inline]
    fn lists_of(&self, from: Node) -> Option<(&Outgoing, usize)> {
        let (relay, transmitter) = self.shape.transmitter_index(from)?;
        Some((&self.outgoing[relay], transmitter * self.shape.rbs()))
    }
}

fn is_protected(from: Node, to: Node) -> bool {
    to.relay().is_some_and(|relay| Some(relay) != from.relay())
}

#[cfg(test)]
mod tests {
    use crate::{Layout, NetworkSettings, Places, RadioSettings, Shape, draw};

    #[test]
    fn restored_means_are_those_that_a_small_channel_keeps() {
        let [mut pooled, whole] = [4, 64].map(|couplings| {
            let (mut network, mut radio) = (NetworkSettings::default(), RadioSettings::default());
            (network.cells, radio.couplings) = (4, couplings);
            let shape = Shape::regular(&network);
            let layout = Layout::completed(Places::new(), &shape, &network, 1);
            draw::channel(shape, &layout, &radio, 1, &|| true).unwrap()
        });
        assert!(pooled.pools() && !whole.pools());
        pooled.restore_means();
        for (pooled, whole) in pooled.outgoing.iter().zip(&whole.outgoing) {
            assert_eq!(pooled.means.len(), pooled.gains.len());
            // The lists of 8 UEs and of the relay, on 13 RBs.
            for list in 0..9 * 13 {
                for (place, _) in pooled.list(list) {
                    let same = whole.audience(list).binary_search(&pooled.audience(list)[place]);
                    let restored = pooled.means[pooled.find(list, place).unwrap()];
                    let kept = whole.means[whole.find(list, same.unwrap()).unwrap()];
                    assert!((restored / kept - 1.0).abs() < 1e-5, "{restored} is not {kept}");
                }
            }
        }
    }
}
