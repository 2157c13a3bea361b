//! `nodes.csv`: where everything stands.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use twohop_figure::chart::{
    Anchor, Canvas, Chart, Colour, Figure, Key, Shape, Stroke, Table, round_step,
};
use twohop_study_core::Error;
use twohop_study_core::files::Rows;

use crate::MOST_RELAYS;
use crate::ues::Ue;

pub(crate) const CUE: Colour = Colour::series(0);
pub(crate) const D2D: Colour = Colour::series(1);
const RELAY: Colour = Colour::series(2);
const HEIGHT: f64 = 420.0;

/// Beyond this many nodes the map shows those nearest to its centre.
const MOST_NODES: usize = 3000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Enb,
    Relay,
    Cue,
    Transmitter,
    Receiver,
}

impl Kind {
    fn of(name: &str) -> Self {
        match name.rsplit_once('.') {
            Some((_, "tx")) => Self::Transmitter,
            Some((_, "rx")) => Self::Receiver,
            Some(_) => Self::Cue,
            None if name.starts_with("enb") => Self::Enb,
            None => Self::Relay,
        }
    }

    /// Its name in the legend, and its marker's shape, size and colour.
    fn look(self) -> (&'static str, Shape, f64, Colour) {
        match self {
            Self::Enb => ("eNB", Shape::Triangle, 7.5, Colour::INK),
            Self::Relay => ("relay", Shape::Square, 6.0, RELAY),
            Self::Cue => ("CUE", Shape::Circle, 3.8, CUE),
            Self::Transmitter => ("D2D tx", Shape::Diamond, 3.8, D2D),
            Self::Receiver => ("D2D rx", Shape::Wedge, 3.6, D2D),
        }
    }
}

struct Node {
    name: String,
    kind: Kind,
    x: f64,
    y: f64,
    /// It is, or serves, a UE that is not served.
    short: bool,
}

struct Map {
    nodes: Vec<Node>,
    detailed: bool,
}

/// The map; none if the gains came from a file, which has no positions.
pub(crate) fn figure(dir: &Path, ues: &[Ue], relays: u64) -> Result<Option<Figure>, Error> {
    let Some(mut rows) = Rows::open_if_present(dir.join("nodes.csv"))? else { return Ok(None) };
    let [name, x, y] = rows.columns(["node", "x_m", "y_m"])?;
    let detailed = relays <= MOST_RELAYS as u64;
    let short: HashSet<&str> = (ues.iter().filter(|ue| !ue.served))
        .map(|ue| if detailed { ue.name.as_str() } else { &ue.relay })
        .collect();
    let mut nodes = Vec::new();
    while rows.advance()? {
        let (name, x, y) = (rows.text(name), rows.number(x)?, rows.number(y)?);
        let kind = Kind::of(name);
        if detailed || matches!(kind, Kind::Enb | Kind::Relay) {
            let short = short.contains(name.trim_end_matches(".tx").trim_end_matches(".rx"));
            nodes.push(Node { name: name.to_owned(), kind, x, y, short });
        }
    }
    if nodes.is_empty() {
        return Ok(None);
    }
    let mut caption = if detailed {
        "Lines join each UE to its relay.".to_owned()
    } else {
        "UEs are left out. Red relays have a UE that is not served.".to_owned()
    };
    if nodes.len() > MOST_NODES {
        let ((x, y), _) = extent(&nodes);
        twohop_slices::sort_by_key(&mut nodes, |node| (node.x - x).hypot(node.y - y));
        nodes.truncate(MOST_NODES);
        caption += " This is the middle of the network.";
    }
    Ok(Some(Figure::new("map", "Map", &Map { nodes, detailed }).caption(caption)))
}

/// The centre and the size of the box around `nodes`, in metres.
fn extent(nodes: &[Node]) -> ((f64, f64), (f64, f64)) {
    let span = |coordinate: fn(&Node) -> f64| {
        let low = nodes.iter().map(coordinate).fold(f64::INFINITY, f64::min);
        let high = nodes.iter().map(coordinate).fold(f64::NEG_INFINITY, f64::max);
        (f64::midpoint(low, high), (high - low).max(1.0))
    };
    let ((x, width), (y, height)) = (span(|node| node.x), span(|node| node.y));
    ((x, y), (width, height))
}

impl Map {
    fn keys(&self) -> Vec<Key> {
        let kinds = [Kind::Enb, Kind::Relay, Kind::Cue, Kind::Transmitter, Kind::Receiver];
        let present = kinds.into_iter().filter(|&kind| self.nodes.iter().any(|n| n.kind == kind));
        let keys = present.map(Kind::look).map(|(name, shape, _, c)| Key::marker(name, shape, c));
        let short = Key::marker("not served", Shape::Circle, Colour::BAD);
        keys.chain(self.nodes.iter().any(|node| node.short).then_some(short)).collect()
    }
}

impl Chart for Map {
    fn draw(&self, canvas: &mut Canvas) {
        canvas.height = HEIGHT;
        let top = canvas.legend(8.0, &self.keys()) + 20.0;
        let bottom = HEIGHT - 34.0;
        let ((x, y), (width, height)) = extent(&self.nodes);
        let zoom = ((canvas.width - 60.0) / width).min((bottom - top) / height);
        let centre = (canvas.width / 2.0, f64::midpoint(top, bottom));
        let at = |node: &Node| (centre.0 + (node.x - x) * zoom, centre.1 - (node.y - y) * zoom);

        let by_name: HashMap<_, _> = self.nodes.iter().map(|n| (n.name.as_str(), n)).collect();
        for node in &self.nodes {
            if let Some(relay) = node.name.split_once('.').and_then(|(r, _)| by_name.get(r)) {
                canvas.line([at(node), at(relay)], Stroke::solid(Colour::GRID, 1.5));
            }
        }
        let shrink =
            if self.detailed { 1.0 } else { (9.0 / (self.nodes.len() as f64).sqrt()).min(0.8) };
        for node in &self.nodes {
            let (_, shape, size, colour) = node.kind.look();
            let colour = if node.short { Colour::BAD } else { colour };
            canvas.marker(at(node), shape, size * shrink.max(0.3), colour, &node.name);
            if node.short && self.detailed {
                canvas.ring(at(node), size + 4.5, Colour::BAD);
            }
        }
        let stations = self.nodes.iter().filter(|n| matches!(n.kind, Kind::Enb | Kind::Relay));
        for node in stations.filter(|_| self.detailed) {
            let (x, y) = at(node);
            canvas.text((x, y - 17.0), Anchor::Middle, Colour::INK, &node.name);
        }
        draw_scale_bar(canvas, zoom);
    }

    fn table(&self) -> Table {
        let mut table = Table::new(&["node", "x_m", "y_m"]);
        for node in &self.nodes {
            table.text(&node.name).number(node.x).number(node.y);
        }
        table
    }
}

fn draw_scale_bar(canvas: &mut Canvas, pixels_per_metre: f64) {
    let metres = round_step(50.0 / pixels_per_metre);
    let (left, right, y) = (10.0, 10.0 + metres * pixels_per_metre, HEIGHT - 8.0);
    let bracket = [(left, y - 5.0), (left, y), (right, y), (right, y - 5.0)];
    canvas.line(bracket, Stroke::solid(Colour::MUTED, 1.2));
    let label = twohop_figure::format::scaled(metres, "m");
    canvas.text((right + 6.0, y - 3.0), Anchor::Start, Colour::MUTED, &label);
}
