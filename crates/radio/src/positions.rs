//! Layouts read from a table of positions.

use std::collections::BTreeMap;
use std::path::Path;

use twohop_input::{InputError, Table};

use crate::{Layout, NetworkSettings, Node, Point, Shape};

const COLUMNS: [&str; 3] = ["node", "x_m", "y_m"];

pub(crate) fn read(path: &Path, settings: &NetworkSettings) -> Result<(Shape, Layout), InputError> {
    let mut places = BTreeMap::new();
    for row in Table::read(path, &COLUMNS)?.rows() {
        let node = crate::file::node(&row, 0)?;
        let coordinate =
            |column| row.number(column).map_err(|error| error.example("r0,108.3,62.5"));
        let place = Point { x: coordinate(1)?, y: coordinate(2)? };
        if place.x.abs().max(place.y.abs()) > 1e8 {
            return Err(row.error("a coordinate is off the map").example("r0,108.3,62.5"));
        }
        if places.insert(node, place).is_some() {
            return Err(row.error(format!("{node} is placed twice; keep one row for each node")));
        }
    }
    let layout = Layout(places);
    let shape =
        shape_of(&layout, settings).map_err(|error| error.at(path.display().to_string()))?;
    Ok((shape, layout))
}

fn shape_of(layout: &Layout, settings: &NetworkSettings) -> Result<Shape, InputError> {
    let place = |node: Node| {
        layout.place(node).ok_or_else(|| {
            InputError::new(format!("{node} has no position")).example(format!("{node},0,0"))
        })
    };
    let nearest_enb = |relay, _, enbs| {
        let relay = place(Node::Relay(relay))?;
        let mut nearest = (f64::INFINITY, 0);
        for enb in 0..enbs as u32 {
            let distance = place(Node::Enb(enb))?.distance(relay);
            if distance < nearest.0 {
                nearest = (distance, enb);
            }
        }
        Ok(nearest.1)
    };
    let named = layout.0.keys().copied().collect();
    let shape = Shape::holding(&named, settings.resource_blocks, &settings.donors, nearest_enb)?;
    shape.nodes().try_for_each(|node| place(node).map(drop))?;
    Ok(shape)
}
