//! Where the nodes stand.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_6, TAU};

use rand::RngExt;

use crate::{Key, NetworkSettings, Node, Shape};

/// A place on the map, in metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// Eastwards.
    pub x: f64,
    /// Northwards.
    pub y: f64,
}

impl Point {
    /// The distance to another place, in metres.
    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        ((self.x - other.x).powi(2) + (self.y - other.y).powi(2)).sqrt()
    }

    /// The index of the first of `sites` that is nearest, or 0 if there are none.
    #[doc(hidden)]
    pub fn nearest(self, sites: &[Self]) -> usize {
        let distances = sites.iter().map(|site| site.distance(self)).enumerate();
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
    }

    fn towards(self, angle: f64, distance: f64) -> Self {
        Self { x: self.x + distance * angle.cos(), y: self.y + distance * angle.sin() }
    }
}

/// The places of some nodes.
pub type Places = BTreeMap<Node, Point>;

/// The place of every node of a network.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout(pub(crate) Places);

impl Layout {
    /// Just these nodes.
    #[doc(hidden)]
    pub fn of(places: Places) -> Self {
        Self(places)
    }

    /// Adds the nodes of `shape` that have no place yet, as in the paper's layout for each cell.
    #[doc(hidden)]
    pub fn completed(
        mut places: Places,
        shape: &Shape,
        settings: &NetworkSettings,
        seed: u64,
    ) -> Self {
        let key = Key::new(seed, "placement");
        let sites = hexagonal_grid(shape.enbs(), settings.cell_distance.metres());
        let mut place = |node, drawn| *places.entry(node).or_insert(drawn);
        let sites: Vec<Point> =
            (0..).zip(sites).map(|(enb, site)| place(Node::Enb(enb), site)).collect();

        let (inner, outer) = (settings.min_cue_distance.metres(), settings.relay_radius.metres());
        let circle = settings.relay_to_d2d.metres();
        let pair_angle = 2.0 * (settings.d2d_distance.metres() / (2.0 * circle)).asin();
        for relay in shape.relays() {
            let sector = (relay.id as usize % settings.relays) as f64 / settings.relays as f64;
            let centre = sites[relay.enb as usize]
                .towards(FRAC_PI_6 + TAU * sector, settings.enb_to_relay.metres());
            let centre = place(Node::Relay(relay.id), centre);

            for ue in 0..relay.ues() {
                let source = relay.source(ue);
                let mut stream = key.with(source.key()).stream();
                let angle = TAU * stream.random::<f64>();
                if ue < relay.cues {
                    let distance = stream.random_range(inner * inner..=outer * outer).sqrt();
                    place(source, centre.towards(angle, distance));
                } else {
                    place(source, centre.towards(angle, circle));
                    place(relay.destination(ue), centre.towards(angle + pair_angle, circle));
                }
            }
        }
        Self(places)
    }

    /// Where a node stands, if the network has it.
    pub fn place(&self, node: Node) -> Option<Point> {
        self.0.get(&node).copied()
    }
}

/// The `count` sites of a hexagonal grid that are nearest to its centre.
fn hexagonal_grid(count: usize, spacing: f64) -> Vec<Point> {
    let reach = count.isqrt() as i64 + 1;
    let mut sites: Vec<_> = (-reach..=reach)
        .flat_map(|row| (-reach..=reach).map(move |column| (row, column)))
        .collect();
    sites.reverse();
    twohop_slices::sort_by_key(&mut sites, |&(row, column)| {
        (row * row + row * column + column * column) as u64
    });
    sites
        .into_iter()
        .take(count)
        .map(|(row, column)| Point {
            x: spacing * (column as f64 + row as f64 / 2.0),
            y: spacing * row as f64 * 3f64.sqrt() / 2.0,
        })
        .collect()
}
