//! Heat maps.

use super::axis::Scale;
use super::canvas::{Anchor, Canvas, Colour, text_width, widest};
use super::frame::DAGGER;
use super::{Axis, Chart, Frame, Key, Table, describe};
use crate::format;
use crate::stats::Estimate;

/// Samples of the viridis colour map, which keeps its order in grey and for colour-blind readers.
const VIRIDIS: [u32; 9] =
    [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];

/// A value over two categorical axes.
#[derive(Clone, Debug)]
pub struct HeatMap {
    x: Axis,
    y: Axis,
    value: Axis,
    cells: Vec<(f64, f64, Estimate)>,
    blank: &'static str,
    daggers: (&'static str, Vec<(f64, f64)>),
    row_height: f64,
}

impl HeatMap {
    /// `x` and `y` are a label and the names along it; `cell` takes a column and a row, the first
    /// row being at the bottom.
    pub fn new<E: Into<Estimate>>(
        x: (&str, Vec<String>),
        y: (&str, Vec<String>),
        value: Axis,
        cell: impl Fn(usize, usize) -> E,
    ) -> Self {
        let places = (0..y.1.len()).flat_map(|row| (0..x.1.len()).map(move |column| (column, row)));
        let cells = places.map(|(x, y)| (x as f64, y as f64, cell(x, y).into())).collect();
        let (x, y) = (Axis::categories(x.0, x.1), Axis::categories(y.0, y.1));
        Self { x, y, value, cells, blank: "–", daggers: Default::default(), row_height: 0.0 }
    }

    /// What a cell without a value says.
    pub fn blank(self, blank: &'static str) -> Self {
        Self { blank, ..self }
    }

    /// Marks the cells for whose column and row `marked` holds with a warning.
    pub fn daggers(self, meaning: &'static str, marked: impl Fn(usize, usize) -> bool) -> Self {
        let places = self.cells.iter().map(|&(x, y, _)| (x, y));
        let at = places.filter(|&(x, y)| marked(x as usize, y as usize)).collect();
        Self { daggers: (meaning, at), ..self }
    }

    /// Lets the figure grow until each row has about this many pixels.
    pub fn row_height(self, row_height: f64) -> Self {
        Self { row_height, ..self }
    }
}

impl Chart for HeatMap {
    fn draw(&self, canvas: &mut Canvas) {
        let scale = self.value.fit(self.cells.iter().map(|cell| cell.2.value), 5.0);
        let spare = 40.0 + widest(scale.ticks.iter().map(|(_, label)| label));
        let (columns, rows) = (self.x.fit([], 0.0), self.y.fit([], 0.0));
        canvas.height = canvas.height.max(100.0 + self.row_height * rows.ticks.len() as f64);
        let key = Key::dagger(self.daggers.0, !self.daggers.1.is_empty());
        let frame = Frame::draw(canvas, columns, rows, &[key], spare);
        for &(x, y, estimate) in &self.cells {
            let (fill, ink, label) = if self.value.shows(estimate.value) {
                let fraction = scale.fraction(estimate.value);
                let ink = Colour::fixed(if fraction < 0.6 { 0xffffff } else { 0x14181f });
                (viridis(fraction), ink, format::number(estimate.value))
            } else {
                (Colour::GRID, Colour::MUTED, self.blank.to_owned())
            };
            let label = if self.daggers.1.contains(&(x, y)) { label + DAGGER } else { label };
            let ((left, top), (right, bottom)) =
                (frame.at(x - 0.5, y + 0.5), frame.at(x + 0.5, y - 0.5));
            let tip = format!("{}, {}: {}", self.x.name(x), self.y.name(y), describe(estimate));
            canvas.rect((left + 0.5, top + 0.5), (right - 0.5, bottom - 0.5), fill, 1.0, &tip);
            if text_width(&label) < right - left && bottom - top > 15.0 {
                canvas.text(frame.at(x, y), Anchor::Middle, ink, &label);
            }
        }
        draw_colour_bar(canvas, &frame, &scale);
    }

    fn table(&self) -> Table {
        let mut table = Table::of_estimates([&self.x.label, &self.y.label, &self.value.label]);
        for &(x, y, z) in &self.cells {
            self.y.tabulate(y, self.x.tabulate(x, &mut table)).estimate(z);
        }
        table
    }
}

fn draw_colour_bar(canvas: &mut Canvas, frame: &Frame, scale: &Scale) {
    const STEPS: u32 = 40;
    let left = frame.right + 12.0;
    let y = |fraction: f64| frame.bottom - fraction * (frame.bottom - frame.top);
    for step in 0..STEPS {
        let fraction = f64::from(step) / f64::from(STEPS);
        // Each step reaches to the top, so that no seams show.
        let colour = viridis(fraction + 0.5 / f64::from(STEPS));
        canvas.rect((left, y(fraction)), (left + 12.0, frame.top), colour, 1.0, "");
    }
    for (tick, label) in &scale.ticks {
        canvas.text((left + 17.0, y(scale.fraction(*tick))), Anchor::Start, Colour::MUTED, label);
    }
    canvas.text((canvas.width - 11.0, y(0.5)), Anchor::Upright, Colour::INK, &scale.label);
}

fn viridis(fraction: f64) -> Colour {
    let position = fraction * (VIRIDIS.len() - 1) as f64;
    let index = (position as usize).min(VIRIDIS.len() - 2);
    let [from, to] = [VIRIDIS[index], VIRIDIS[index + 1]].map(u32::to_be_bytes);
    Colour::fixed(u32::from_be_bytes(std::array::from_fn(|channel| {
        let (from, to) = (f64::from(from[channel]), f64::from(to[channel]));
        (from + (to - from) * (position - index as f64)).round() as u8
    })))
}
