//! Positions read from a table.

mod coordinates;
mod sites;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use twohop_channel::Places;
use twohop_input::reading::{FileCache, InputFile, Notes, counted};
use twohop_input::{InputError, Table};

use self::coordinates::Coordinates;
use crate::{NetworkSettings, Node, PositionsFormat, Shape, SiteKind};

const EXAMPLE: &str = "node,x_m,y_m\nenb0,0,0\nr0,108.3,62.5";

/// The nodes that a file places, and a network that holds them.
pub(crate) struct Positions {
    pub(crate) shape: Shape,
    /// It may lack nodes, which are then drawn.
    pub(crate) given: Places,
}

pub(crate) fn read(path: &Path, settings: &NetworkSettings) -> Result<Arc<Positions>, InputError> {
    static POSITIONS: FileCache<NetworkSettings, Positions> = FileCache::new();
    POSITIONS.read(path, settings, |file, notes| {
        let mut given = read_places(file, &settings.positions_format, notes)?;
        notes.say(counted(given.len(), "node"));
        sites::add_lone_enb(&mut given, settings, notes);
        let shape =
            sites::shape_around(&given, settings, notes).map_err(|error| error.at(file.name()))?;
        sites::warn_of_long_links(&shape, &given, notes);
        Ok(Positions { shape, given })
    })
}

fn read_places(
    file: &InputFile,
    format: &PositionsFormat,
    notes: &mut Notes,
) -> Result<Places, InputError> {
    let text = file.text()?;
    let table = &Table::find(file.name(), &text, Coordinates::score)?.ok_or_else(|| {
        let cause = "found no header row that names `x` and `y`, or `lon` and `lat`";
        file.error(cause).example(EXAMPLE)
    })?;
    if table.rows().len() == 0 {
        return Err(table.error("there is no node below the header").example(EXAMPLE));
    }
    let coordinates = Coordinates::of(table, format)?;
    let points = coordinates.points(table, notes)?;
    let mut used = coordinates.columns.to_vec();

    let mut places = Places::new();
    if let Some(kind) = format.sites {
        // A list of cells has a row for each sector of a site.
        let mut seen = BTreeSet::new();
        let sites = points.iter().filter(|point| seen.insert([point.x, point.y].map(f64::to_bits)));
        let node = if kind == SiteKind::Enb { Node::Enb } else { Node::Relay };
        places.extend((0..).map(node).zip(sites.copied()));
        if places.len() < points.len() {
            let rows = counted(points.len() - places.len(), "row");
            notes.warn(format!("not used, as an earlier site is in the same place: {rows}"));
        }
    } else {
        let column = node_column(table)?;
        used.push(column);
        for (row, point) in table.rows().zip(points) {
            let node = Node::in_cell(&row, column)?;
            if places.insert(node, point).is_some() {
                return Err(
                    row.error(format!("{node} is placed twice; keep one row for each node"))
                );
            }
        }
    }
    table.warn_of_unused(&used, notes);
    Ok(places)
}

/// The column called `node`, or else the first that holds the name of one.
fn node_column(table: &Table) -> Result<usize, InputError> {
    let has_name = |&column: &usize| table.column(column).any(|cell| cell.parse::<Node>().is_ok());
    let mut columns = (0..table.headings().len()).filter(has_name);
    let called_node = columns.clone().find(|&column| table.headings()[column].is_called("node"));
    called_node.or_else(|| columns.next()).ok_or_else(|| {
        let cause = "no column holds the names of nodes, such as enb0, r0 or r0.c2; add a column \
                     `node`, or say that each row is the site of an eNB or of a relay";
        table.error(cause).example("network.positions_format.sites = \"enb\"")
    })
}
