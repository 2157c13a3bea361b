//! Figures, each drawn once for three uses: on a page, as an SVG for print, and as a CSV.
//!
//! They are written as SVG elements rather than through a plotting library so that one drawing
//! can follow the page's light or dark theme, carry tooltips and still stand alone.

mod axis;
mod bars;
mod canvas;
mod frame;
mod heat;
mod lines;
mod table;

use maud::{Markup, PreEscaped, html};

pub use self::axis::{Axis, round_step};
pub use self::bars::Bars;
pub use self::canvas::{Anchor, Canvas, Colour, Shape, Stroke};
pub use self::frame::{Frame, Key};
pub use self::heat::HeatMap;
pub use self::lines::{Lines, Series};
pub use self::table::{Table, cell};
use crate::stats::Estimate;

/// Half a page; at 88 mm, one column of a journal, the text comes out near 7 pt.
const HALF: (f64, f64) = (520.0, 330.0);
const WIDE: (f64, f64) = (1090.0, 330.0);

/// Something that can be drawn and tabulated.
pub trait Chart {
    /// Draws on `canvas`, whose height it may change first.
    fn draw(&self, canvas: &mut Canvas);

    /// The numbers behind the drawing.
    fn table(&self) -> Table;
}

/// A finished drawing with its data.
pub struct Figure {
    /// The stem of its files' names.
    pub name: String,
    pub title: String,
    pub caption: String,
    canvas: Canvas,
    table: Table,
}

impl Figure {
    /// A figure that takes half the page's width.
    pub fn new(name: &str, title: impl Into<String>, chart: &impl Chart) -> Self {
        Self::sized(HALF, name, title.into(), chart)
    }

    /// A figure that takes the page's whole width.
    pub fn wide(name: &str, title: impl Into<String>, chart: &impl Chart) -> Self {
        Self::sized(WIDE, name, title.into(), chart)
    }

    fn sized((width, height): (f64, f64), name: &str, title: String, chart: &impl Chart) -> Self {
        let mut canvas = Canvas::new(width, height);
        chart.draw(&mut canvas);
        let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
        Self { name, title, caption: String::new(), canvas, table: chart.table() }
    }

    pub fn caption(self, caption: impl Into<String>) -> Self {
        Self { caption: caption.into(), ..self }
    }

    pub fn is_wide(&self) -> bool {
        self.canvas.width > HALF.0
    }

    /// The drawing as an element of a page.
    pub fn inline(&self) -> Markup {
        html! {
            svg viewBox=(self.view_box()) role="img" aria-label=(self.title)
                font-size=(canvas::FONT_SIZE) fill="currentColor" { (self.canvas) }
        }
    }

    /// The drawing as a file of its own.
    pub fn svg(&self) -> String {
        let svg = html! {
            (PreEscaped("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"))
            svg xmlns="http://www.w3.org/2000/svg" viewBox=(self.view_box())
                width=(self.canvas.width) height=(self.canvas.height)
                font-family="Helvetica, Arial, 'Liberation Sans', sans-serif"
                font-size=(canvas::FONT_SIZE) {
                title { (self.title) }
                desc { (self.caption) }
                rect width="100%" height="100%" fill="#fff" {}
                (self.canvas)
            }
        };
        // XML has no way to write most control characters.
        let (svg, is_unfit) = (svg.into_string(), |c: char| c.is_control() && c != '\n');
        let is_plain =
            svg.bytes().fold(true, |all, byte| all & matches!(byte, b' '..=b'~' | b'\n'));
        if is_plain { svg } else { svg.replace(is_unfit, " ") }
    }

    /// The numbers behind the drawing.
    pub fn table(&self) -> &Table {
        &self.table
    }

    fn view_box(&self) -> String {
        format!("0 0 {} {}", self.canvas.width, self.canvas.height)
    }
}

/// An estimate in words, for a tooltip or a table.
pub fn describe(estimate: Estimate) -> String {
    let [value, low, high] =
        [estimate.value, estimate.low, estimate.high].map(crate::format::number);
    if estimate.has_interval() { format!("{value} ({low} to {high})") } else { value }
}
