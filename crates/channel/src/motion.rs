//! UEs that move, and the channel that follows them.

mod multipath;
mod walk;

use std::f64::consts::TAU;

use rand::RngExt;
use twohop_input::Time;
use twohop_slices::parallel;

use self::multipath::Multipath;
use self::walk::Walk;
use crate::channel::RELAYS_PER_TASK;
use crate::outgoing::Outgoing;
use crate::propagation::{linear, normal};
use crate::{
    Channel, Key, Layout, MobilitySettings, NetworkSettings, Node, Propagation, RadioSettings,
    RelayShape, Shadowing,
};

const SPEED_OF_LIGHT: f64 = 299_792_458.0;
/// Path loss and shadowing follow the UEs in steps of at least this many metres.
const STRIDE: f64 = 0.1;

/// Moves a network's UEs, and sets its gains accordingly. Gains from a file stay the means that
/// the fading varies around.
#[derive(Clone, Debug)]
pub struct Motion {
    speed: f64,
    wavelength: f64,
    multipath: Multipath,
    fading_key: Key,
    /// By the transmitter's relay.
    links: Vec<Vec<Link>>,
    /// `None` if the gains come from a file.
    large_scale: Option<LargeScale>,
    travelled: f64,
}

/// A link that the channel holds on at least one RB.
#[derive(Clone, Debug)]
struct Link {
    from: Node,
    to: Node,
    /// Each such RB, and where the link's gain on it stands among its relay's.
    places: Vec<(u32, u32)>,
}

/// Path loss and shadowing.
#[derive(Clone, Debug)]
struct LargeScale {
    propagation: Propagation,
    shadowing: Shadowing,
    shadowing_distance: f64,
    shadowing_key: Key,
    walks: Vec<(Node, Walk)>,
    /// Where the nodes stood at the last step, and how far the UEs had gone by then.
    layout: Layout,
    travelled: f64,
}

impl Motion {
    /// Gives a network the fading that `mobility` asks for, as of time zero. `None` if it asks for
    /// no motion and no delay spread.
    pub fn start(
        channel: &mut Channel,
        places: Option<&Layout>,
        (layout, radio, mobility): (&NetworkSettings, &RadioSettings, &MobilitySettings),
        seed: u64,
    ) -> Option<Self> {
        let delay_spread = mobility.multipath()?;
        channel.restore_means();
        let shape = channel.shape();
        let drawn = places.filter(|_| radio.channel_file.is_none());
        let large_scale = drawn.map(|places| LargeScale {
            propagation: Propagation::new(radio, shape.enbs(), seed),
            shadowing: radio.shadowing,
            shadowing_distance: mobility.shadowing_distance.metres(),
            shadowing_key: Key::new(seed, "moving shadowing"),
            walks: walks(places, layout.relay_radius.metres(), Key::new(seed, "heading")),
            layout: places.clone(),
            travelled: 0.0,
        });
        let motion = Self {
            speed: mobility.speed.metres_per_second(),
            wavelength: SPEED_OF_LIGHT / radio.carrier.hertz(),
            multipath: Multipath::new(
                shape.rbs(),
                radio.rb_bandwidth.hertz(),
                delay_spread.as_secs_f64(),
            ),
            fading_key: Key::new(seed, "multipath"),
            links: parallel::map(shape.relays().len(), 1, |it| links(channel, &shape.relays()[it])),
            large_scale,
            travelled: 0.0,
        };
        motion.fade(channel, |_| true);
        Some(motion)
    }

    /// Where the nodes stand now, unless the gains come from a file.
    pub fn layout(&self) -> Option<&Layout> {
        self.large_scale.as_ref().map(|large_scale| &large_scale.layout)
    }

    /// Brings the network's channel up to `now`. Returns about how much of the fading is new, from
    /// 0 to 1.
    pub fn advance(&mut self, channel: &mut Channel, now: Time) -> f64 {
        let travelled = self.speed * now.as_secs_f64();
        let step = travelled - std::mem::replace(&mut self.travelled, travelled);
        if let Some(large_scale) = &mut self.large_scale {
            large_scale.advance(channel, &self.links, travelled);
        }
        self.fade(channel, Link::moves);
        // 1 − J₀²(x) ≈ x²/2.
        ((TAU * step / self.wavelength).powi(2) / 2.0).min(1.0)
    }

    /// Draws all fading anew.
    pub fn redraw(&mut self, channel: &mut Channel) {
        self.fading_key = self.fading_key.with(1);
        self.fade(channel, |_| true);
    }

    fn fade(&self, channel: &mut Channel, which: fn(&Link) -> bool) {
        parallel::for_each(&mut channel.outgoing, RELAYS_PER_TASK, |relay, outgoing| {
            for link in self.links[relay].iter().filter(|link| which(link)) {
                let wavelengths = if link.moves() { self.travelled / self.wavelength } else { 0.0 };
                let fading = self.multipath.link(link.key(self.fading_key), wavelengths);
                for &(rb, place) in &link.places {
                    let mean = f64::from(outgoing.means[place as usize]);
                    outgoing.gains.set(place as usize, mean * fading.power(rb as usize));
                }
            }
        });
        channel.refresh_own_gains();
    }
}

impl Link {
    fn moves(&self) -> bool {
        is_ue(self.from) || is_ue(self.to)
    }

    fn key(&self, purpose: Key) -> Key {
        purpose.with(self.from.key()).with(self.to.key())
    }
}

impl LargeScale {
    fn advance(&mut self, channel: &mut Channel, links: &[Vec<Link>], travelled: f64) {
        if travelled - self.travelled < STRIDE {
            return;
        }
        let mut layout = self.layout.clone();
        layout.0.extend(self.walks.iter().map(|(ue, walk)| (*ue, walk.place_after(travelled))));
        // Gudmundson's model (1991).
        let correlation = ((self.travelled - travelled) / self.shadowing_distance).exp();
        self.shadowing_key = self.shadowing_key.with(1);
        parallel::for_each(&mut channel.outgoing, RELAYS_PER_TASK, |relay, outgoing| {
            let donor = Node::Enb(channel.shape.relays()[relay].enb);
            for link in links[relay].iter().filter(|link| link.moves()) {
                self.follow(link, donor, &layout, correlation, outgoing);
            }
        });
        (self.layout, self.travelled) = (layout, travelled);
    }

    /// Moves a link's mean gains on to a new layout, with shadowing that keeps `correlation`.
    fn follow(
        &self,
        link: &Link,
        donor: Node,
        new: &Layout,
        correlation: f64,
        outgoing: &mut Outgoing,
    ) {
        let [before, after] = [&self.layout, new].map(|layout| {
            let metres = layout.0[&link.from].distance(layout.0[&link.to]);
            self.propagation.path(link.from, link.to, donor, metres)
        });
        let spread_db = after.shadowing_db * (1.0 - correlation * correlation).sqrt();
        let mut stream = link.key(self.shadowing_key).stream();
        let shared = (self.shadowing == Shadowing::PerLink).then(|| normal(&mut stream));
        for &(_, place) in &link.places {
            let mean = &mut outgoing.means[place as usize];
            let shadowing_db =
                10.0 * f64::from(mean.max(f32::MIN_POSITIVE)).log10() - before.median_db;
            let innovation_db = spread_db * shared.unwrap_or_else(|| normal(&mut stream));
            *mean = linear(after.median_db + correlation * shadowing_db + innovation_db) as f32;
        }
    }
}

fn is_ue(node: Node) -> bool {
    !matches!(node, Node::Enb(_) | Node::Relay(_))
}

fn walks(layout: &Layout, radius: f64, headings: Key) -> Vec<(Node, Walk)> {
    let walk = |(&ue, &start): (&Node, _)| {
        let relay = Node::Relay(ue.relay().filter(|_| is_ue(ue))? as u32);
        let heading = TAU * headings.with(ue.key()).stream().random::<f64>();
        Some((ue, Walk::new(start, heading, layout.place(relay)?, radius)))
    };
    layout.0.iter().filter_map(walk).collect()
}

fn links(channel: &Channel, relay: &RelayShape) -> Vec<Link> {
    let (shape, outgoing) = (channel.shape(), &channel.outgoing[relay.id as usize]);
    let mut links = Vec::new();
    for (first, from) in (0..).step_by(shape.rbs()).zip(relay.transmitters()) {
        for (place, &receiver) in outgoing.audience(first).iter().enumerate() {
            let on_rb = |rb| Some((rb as u32, outgoing.find(first + rb, place)? as u32));
            let (to, places) =
                (shape.receivers()[receiver as usize], (0..shape.rbs()).filter_map(on_rb));
            links.push(Link { from, to, places: places.collect() });
        }
    }
    links.retain(|link| !link.places.is_empty());
    links
}
