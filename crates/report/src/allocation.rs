//! `allocation.csv`: who owns each resource block at the end.

use std::path::Path;

use twohop_figure::chart::{Anchor, Axis, Canvas, Chart, Colour, Figure, Frame, Key, Shape, Table};
use twohop_figure::format;
use twohop_study_core::Error;
use twohop_study_core::files::Rows;

use crate::Summary;
use crate::map::{CUE, D2D};

const MOST_ROWS: usize = 12;
const MOST_CELLS: usize = 1400;

/// Powers this far below the largest all get the palest shade.
const SHADED_RANGE_DB: f64 = 30.0;

struct Block {
    row: usize,
    rb: usize,
    ue: String,
    ue_power_w: f64,
    relay_power_w: f64,
}

#[derive(Default)]
struct Grid {
    relays: Vec<String>,
    blocks: Vec<Block>,
}

pub(crate) fn figure(dir: &Path, summary: &Summary) -> Result<Option<Figure>, Error> {
    let Some(mut rows) = Rows::open_if_present(dir.join("allocation.csv"))? else {
        return Ok(None);
    };
    let [relay, ue, ue_power, relay_power] =
        rows.columns(["relay", "ue", "ue_power_w", "relay_power_w"])?;
    let most_rows = (MOST_CELLS / summary.resource_blocks.max(1)).clamp(1, MOST_ROWS);
    let (mut grid, mut rb) = (Grid::default(), 0);
    while rows.advance()? {
        if grid.relays.last().is_none_or(|last| last != rows.text(relay)) {
            if grid.relays.len() == most_rows {
                break;
            }
            grid.relays.push(rows.text(relay).to_owned());
            rb = 0;
        }
        grid.blocks.push(Block {
            row: grid.relays.len() - 1,
            rb,
            ue: rows.text(ue).to_owned(),
            ue_power_w: rows.number(ue_power)?,
            relay_power_w: rows.number(relay_power)?,
        });
        rb += 1;
    }
    let mut caption =
        "Each RB's owner at the end. Stronger shades are higher UE powers.".to_owned();
    if summary.relays > grid.relays.len() as u64 {
        let (shown, all) = (grid.relays.len(), format::count(summary.relays));
        caption += &format!(" These are the first {shown} of {all} relays.");
    }
    let draw = if summary.resource_blocks > 18 { Figure::wide } else { Figure::new };
    Ok((!grid.blocks.is_empty())
        .then(|| draw("allocation", "RB allocation", &grid).caption(caption)))
}

impl Chart for Grid {
    fn draw(&self, canvas: &mut Canvas) {
        let rbs = self.blocks.iter().map(|block| block.rb + 1).max().unwrap_or(0);
        canvas.height = (90.0 + 110.0 * self.relays.len() as f64).min(420.0);
        let x = Axis::categories("Resource block", (0..rbs).map(|rb| rb.to_string()).collect());
        let y = Axis::categories("Relay", self.relays.iter().rev().cloned().collect());
        let keys = [("CUE", CUE), ("D2D pair", D2D), ("unused", Colour::GRID)]
            .map(|(label, colour)| Key::marker(label, Shape::Square, colour));
        let frame = Frame::draw(canvas, x.fit([], 0.0), y.fit([], 0.0), &keys, 0.0);
        let strongest = self.blocks.iter().map(|block| block.ue_power_w).fold(0.0, f64::max);

        for block in &self.blocks {
            let (x, y) = (block.rb as f64, (self.relays.len() - 1 - block.row) as f64);
            let (from, to) = (frame.at(x - 0.47, y + 0.47), frame.at(x + 0.47, y - 0.47));
            let Some((_, owner)) = block.ue.split_once('.') else {
                canvas.rect(from, to, Colour::GRID, 0.6, "");
                continue;
            };
            let below_db = 10.0 * (strongest / block.ue_power_w).log10();
            let shade = 0.7 - 0.5 * (below_db / SHADED_RANGE_DB).min(1.0);
            let [ue_dbm, relay_dbm] = [block.ue_power_w, block.relay_power_w]
                .map(|watts| format::number(10.0 * watts.log10() + 30.0));
            let tip = format!("{}, RB {x}: UE {ue_dbm} dBm, relay {relay_dbm} dBm", block.ue);
            canvas.rect(from, to, if owner.starts_with('d') { D2D } else { CUE }, shade, &tip);
            if to.0 - from.0 > 7.5 * owner.len() as f64 {
                canvas.text(frame.at(x, y), Anchor::Middle, Colour::INK, owner);
            }
        }
    }

    fn table(&self) -> Table {
        let mut table = Table::new(&["relay", "rb", "ue", "ue_power_w", "relay_power_w"]);
        for block in &self.blocks {
            table.text(&self.relays[block.row]).number(block.rb as f64).text(&block.ue);
            table.number(block.ue_power_w).number(block.relay_power_w);
        }
        table
    }
}
