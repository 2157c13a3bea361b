//! Path loss, shadowing and fading. A link's draws depend only on the seed and its two names.

use std::f64::consts::{LN_10, LOG2_10, SQRT_2};

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Key, Node, PathLoss, RadioSettings, Shadowing, Stream};

/// The formulas are not meant for the near field.
const MIN_DISTANCE_KM: f64 = 0.001;
/// Site planning as in TR 36.814: a relay takes the best of a few sites as seen from its own eNB,
/// and gains a little even if none has line of sight.
const CANDIDATE_SITES: i32 = 3;
const SITE_PLANNING_DB: f64 = 5.0;
/// Beyond this, an access link has line of sight with a probability below 10⁻¹³.
const LONGEST_ACCESS_SIGHT_KM: f64 = 1.0;

/// The law of path loss from UE to UE, for which the paper gives none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DirectPathLoss {
    /// The paper's UE–relay formula.
    UeRelay,
    /// 148 + 40 log₁₀ d, with d in km.
    FourthPower,
    /// WINNER+ B1 as in TR 36.843, at 2.35 GHz with antennas 1.5 m high and 7 dB shadowing.
    WinnerB1,
}

/// A link before shadowing and fading are drawn.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    key: u64,
    pub(crate) median_db: f64,
    pub(crate) shadowing_db: f64,
}

impl Path {
    /// One for working out means, from which nothing is drawn.
    pub(crate) fn unnamed(median_db: f64, shadowing_db: f64) -> Self {
        Self { key: 0, median_db, shadowing_db }
    }

    /// The gain averaged over shadowing and fading.
    pub(crate) fn mean_gain(&self) -> f64 {
        linear(self.median_db + self.shadowing_db.powi(2) * LN_10 / 20.0)
    }

    /// The part of that mean that comes from shadowed gains under `floor_db`. This is the partial
    /// expectation of a log-normal variable, E[g] · Φ((ln floor − μ) / σ − σ).
    pub(crate) fn mean_gain_below(&self, floor_db: f64) -> f64 {
        if self.shadowing_db == 0.0 {
            return if self.median_db < floor_db { self.mean_gain() } else { 0.0 };
        }
        let z = (floor_db - self.median_db) / self.shadowing_db - self.shadowing_db * LN_10 / 10.0;
        self.mean_gain() * 0.5 * libm::erfc(-z / SQRT_2)
    }
}

/// A path loss of `loss_db[0]` + `loss_db[1]` · log₁₀ d, with d in km, and its shadowing.
#[derive(Clone, Copy)]
pub(crate) struct Law {
    loss_db: [f64; 2],
    pub(crate) shadowing_db: f64,
    /// It holds for all links from this length on.
    from_km: f64,
}

impl Law {
    pub(crate) fn mean_gain(self, metres: f64) -> f64 {
        let median_db = -loss_db(self.loss_db, metres / 1e3);
        Path::unnamed(median_db, self.shadowing_db).mean_gain()
    }

    /// The metres beyond which the median lies so many deviations of shadowing under `floor_db`.
    pub(crate) fn reach(self, floor_db: f64, deviations: f64) -> f64 {
        let [at_1_km, per_decade] = self.loss_db;
        let decades = (deviations * self.shadowing_db - floor_db - at_1_km) / per_decade;
        1e3 * 10_f64.powf(decades).max(self.from_km)
    }
}

/// Gives each link the key of its fading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fading(Key);

impl Fading {
    pub(crate) fn of(self, from: Node, to: Node) -> Key {
        self.0.with(link_key(from, to))
    }

    #[inline]
    pub(crate) fn along(self, path: Path) -> Key {
        self.0.with(path.key)
    }
}

/// Draws the gains of links.
#[derive(Clone, Debug)]
pub struct Propagation {
    path_loss: PathLoss,
    shadowing: Shadowing,
    access_shadowing_db: f64,
    backhaul_shadowing_db: f64,
    sight_key: Key,
    shadowing_key: Key,
    pub(crate) fading: Fading,
}

impl Propagation {
    /// The propagation in a network of `cells` cells.
    pub fn new(settings: &RadioSettings, cells: usize, seed: u64) -> Self {
        Self {
            path_loss: match settings.path_loss {
                PathLoss::Auto if cells == 1 => PathLoss::Paper,
                PathLoss::Auto => PathLoss::ByDistance,
                chosen => chosen,
            },
            shadowing: settings.shadowing,
            access_shadowing_db: settings.access_shadowing.db(),
            backhaul_shadowing_db: settings.backhaul_shadowing.db(),
            sight_key: Key::new(seed, "sight"),
            shadowing_key: Key::new(seed, "shadowing"),
            fading: Fading(Key::new(seed, "fading")),
        }
    }

    /// The gain on each RB of a link `metres` long that has no relay at either end.
    ///
    /// `law` holds between UEs. An eNB's antenna is above the roofs, so a link with one follows the
    /// macro cell's law instead: 128.1 + 37.6 log₁₀ d, with d in km.
    pub fn direct_gains(
        &self,
        law: DirectPathLoss,
        from: Node,
        to: Node,
        metres: f64,
    ) -> impl Iterator<Item = f64> {
        let (key, km) = (link_key(from, to), (metres / 1e3).max(MIN_DISTANCE_KM));
        let has_enb = [from, to].iter().any(|end| matches!(end, Node::Enb(_)));
        let (loss, shadowing_db) = match law {
            _ if has_enb => (128.1 + 37.6 * km.log10(), self.access_shadowing_db),
            DirectPathLoss::UeRelay => (loss_db(access(true), km), self.access_shadowing_db),
            DirectPathLoss::FourthPower => (148.0 + 40.0 * km.log10(), self.access_shadowing_db),
            DirectPathLoss::WinnerB1 => {
                let sight = self.happens(key, street_sight_probability(km, 0.036));
                (winner_b1_loss_db(km * 1e3, sight), 7.0)
            }
        };
        let path = Path { key, median_db: -loss, shadowing_db };
        let key = self.fading.along(path);
        self.shadowed_db(path).enumerate().map(move |(rb, db)| linear(db) * fading_on(rb)(key))
    }

    /// A link with a relay at one end. `donor` is the eNB of the transmitter's cell.
    #[inline]
    pub(crate) fn path(&self, from: Node, to: Node, donor: Node, metres: f64) -> Path {
        let (key, km) = (link_key(from, to), (metres / 1e3).max(MIN_DISTANCE_KM));
        let is_backhaul = matches!(to, Node::Enb(_));
        let planned = to == donor && self.path_loss == PathLoss::ByDistance;
        let sight = match self.path_loss {
            PathLoss::Nlos => false,
            PathLoss::ByDistance if is_backhaul => {
                self.has_backhaul_sight(key, km, if planned { CANDIDATE_SITES } else { 1 })
            }
            PathLoss::ByDistance => km < LONGEST_ACCESS_SIGHT_KM && self.has_access_sight(key, km),
            _ => true,
        };
        let (loss, shadowing_db) = if is_backhaul {
            let bonus_db = if planned && !sight { SITE_PLANNING_DB } else { 0.0 };
            (loss_db(backhaul(sight), km) - bonus_db, self.backhaul_shadowing_db)
        } else {
            (loss_db(access(sight), km), self.access_shadowing_db)
        };
        Path { key, median_db: -loss, shadowing_db }
    }

    /// The laws of long access links and of long backhaul links, except for those to which
    /// [`Self::draws_sight_of_enb`] applies.
    pub(crate) fn distant_laws(&self) -> [Law; 2] {
        let sight = self.path_loss == PathLoss::Paper;
        let from_km = match self.path_loss {
            PathLoss::ByDistance => LONGEST_ACCESS_SIGHT_KM,
            _ => MIN_DISTANCE_KM,
        };
        [(access(sight), self.access_shadowing_db), (backhaul(sight), self.backhaul_shadowing_db)]
            .map(|(loss_db, shadowing_db)| Law { loss_db, shadowing_db, from_km })
    }

    /// A link whose median lies more than this many deviations of shadowing under the floor is pooled
    /// without a draw. Line of sight falls off so slowly that such links matter more.
    #[inline]
    pub(crate) fn deviations_drawn(&self) -> f64 {
        if self.path_loss == PathLoss::Paper { 2.0 } else { 1.0 }
    }

    /// Whether chance gives a relay line of sight to an eNB that is not its donor.
    #[inline]
    pub(crate) fn draws_sight_of_enb(&self, relay: u32, enb: u32, metres: f64) -> bool {
        let key = link_key(Node::Relay(relay), Node::Enb(enb));
        self.path_loss == PathLoss::ByDistance && self.has_backhaul_sight(key, metres / 1e3, 1)
    }

    #[inline]
    fn has_access_sight(&self, link: u64, km: f64) -> bool {
        // Beyond 300 m the probability is below 3·10⁻⁴, so it seldom has to be worked out.
        let luck = self.luck(link);
        (km < 0.3 || luck < 3e-4) && luck < access_sight_probability(km)
    }

    #[inline]
    fn has_backhaul_sight(&self, link: u64, km: f64, sites: i32) -> bool {
        self.happens(link, 1.0 - (1.0 - street_sight_probability(km, 0.072)).powi(sites))
    }

    /// The gain before fading on RB 0, 1, 2 and so on.
    #[inline]
    pub(crate) fn shadowed_db(&self, path: Path) -> impl Iterator<Item = f64> + use<> {
        let mut stream = self.shadowing_key.with(path.key).stream();
        let mut draw = move || path.median_db + path.shadowing_db * normal(&mut stream);
        let shared = (self.shadowing == Shadowing::PerLink).then(&mut draw);
        std::iter::repeat_with(move || shared.unwrap_or_else(&mut draw))
    }

    #[inline]
    fn happens(&self, link: u64, probability: f64) -> bool {
        self.luck(link) < probability
    }

    /// A link has line of sight if this lies below its probability of that.
    #[inline]
    fn luck(&self, link: u64) -> f64 {
        self.sight_key.with(link).short_stream().random()
    }
}

#[inline]
pub(crate) fn linear(db: f64) -> f64 {
    (db * (LN_10 / 10.0)).exp()
}

/// [`linear`] for a gain that is held in single precision, in half the time.
#[inline]
pub(crate) fn linear_in_single(db: f64) -> f64 {
    ((db * (LOG2_10 / 10.0)) as f32).exp2().into()
}

/// The Rayleigh fading's power gain on `rb`, of mean 1, by a link's key from [`Fading`].
#[inline]
pub(crate) fn fading_on(rb: usize) -> impl Fn(Key) -> f64 {
    let narrow = Key::narrowing_to(rb as u64);
    #[inline(always)]
    move |link| narrow(link).short_stream().sample(Exp1)
}

#[inline]
pub(crate) fn normal(stream: &mut Stream) -> f64 {
    stream.sample(StandardNormal)
}

#[inline]
fn link_key(from: Node, to: Node) -> u64 {
    Key::new(from.key(), "").with(to.key()).seed()
}

#[inline]
fn loss_db([at_1_km, per_decade]: [f64; 2], km: f64) -> f64 {
    at_1_km + per_decade * km.log10()
}

fn access(sight: bool) -> [f64; 2] {
    if sight { [103.8, 20.9] } else { [145.4, 37.5] }
}

fn backhaul(sight: bool) -> [f64; 2] {
    if sight { [100.7, 23.5] } else { [125.2, 36.3] }
}

fn access_sight_probability(km: f64) -> f64 {
    0.5 - (5.0 * (-0.156 / km).exp()).min(0.5) + (5.0 * (-km / 0.03).exp()).min(0.5)
}

fn street_sight_probability(km: f64, decay_km: f64) -> f64 {
    // Most links are so long that this would vanish in rounding.
    let near = if km < 50.0 * decay_km { (-km / decay_km).exp() } else { 0.0 };
    (0.018 / km).min(1.0) * (1.0 - near) + near
}

fn winner_b1_loss_db(metres: f64, sight: bool) -> f64 {
    const GHZ: f64 = 2.35;
    const HEIGHT: f64 = 1.5;
    const EFFECTIVE_HEIGHT: f64 = 0.8;
    const NLOS_OFFSET_DB: f64 = -5.0;
    let breakpoint = 4.0 * EFFECTIVE_HEIGHT * EFFECTIVE_HEIGHT * GHZ / 0.3;
    let (d, f, h) = (metres.log10(), GHZ.log10(), HEIGHT.log10());
    let street = if !sight {
        (44.9 - 6.55 * h) * d + 5.83 * h + 18.38 + 23.0 * f + NLOS_OFFSET_DB
    } else if metres < breakpoint {
        22.7 * d + 27.0 + 20.0 * f
    } else {
        40.0 * d + 7.56 - 34.6 * EFFECTIVE_HEIGHT.log10() + 2.7 * f
    };
    let free_space = 20.0 * d + 46.4 + 20.0 * (GHZ / 5.0).log10();
    street.max(free_space)
}
