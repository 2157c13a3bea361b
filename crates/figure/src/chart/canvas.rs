//! SVG primitives, in pixels from the top left.

use maud::{Markup, PreEscaped, Render, html};

pub(super) const FONT_SIZE: f64 = 13.0;

pub(super) type Point = (f64, f64);

/// A colour for print, and the class by which a page's theme overrides it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour {
    pub class: &'static str,
    rgb: u32,
}

impl Colour {
    pub const INK: Self = Self { class: "ink", rgb: 0x1b2330 };
    pub const MUTED: Self = Self { class: "muted", rgb: 0x5b6676 };
    pub const GRID: Self = Self { class: "grid", rgb: 0xe3e7ed };
    pub const GOOD: Self = Self { class: "good", rgb: 0x12805c };
    pub const WARN: Self = Self { class: "warn", rgb: 0xa86400 };
    pub const BAD: Self = Self { class: "bad", rgb: 0xc62f3e };

    /// The colour of the series with this index.
    pub const fn series(index: usize) -> Self {
        let classes = ["c0", "c1", "c2", "c3", "c4", "c5", "c6", "c7"];
        let rgb = [0x0b6fb8, 0xdd6b0d, 0x0f9470, 0xb5489a, 0x6f58c9, 0xa88500, 0x2fa4cf, 0x7a6a5d];
        Self { class: classes[index % classes.len()], rgb: rgb[index % rgb.len()] }
    }

    /// A colour that is the same in every theme.
    pub const fn fixed(rgb: u32) -> Self {
        Self { class: "", rgb }
    }

    fn class(self) -> Option<&'static str> {
        Some(self.class).filter(|class| !class.is_empty())
    }

    fn hex(self) -> String {
        format!("#{:06x}", self.rgb)
    }
}

/// How a line is drawn.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    pub colour: Colour,
    pub width: f64,
    pub dashed: bool,
}

impl Stroke {
    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashed: false }
    }

    pub const fn dashed(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashed: true }
    }
}

/// Markers tell series apart where colour is lost in print.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Circle,
    Square,
    Triangle,
    Diamond,
    Wedge,
}

impl Shape {
    pub const fn series(index: usize) -> Self {
        [Self::Circle, Self::Square, Self::Triangle, Self::Diamond, Self::Wedge][index % 5]
    }

    fn outline(self, (x, y): Point, radius: f64) -> String {
        let corners: &[Point] = match self {
            Self::Circle => {
                let (x, y, r, d) = (px(x - radius), px(y), px(radius), 2.0 * px(radius));
                return format!("M{x} {y}a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0 -{d} 0");
            }
            Self::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Self::Triangle => &[(0.0, -1.3), (1.2, 0.9), (-1.2, 0.9)],
            Self::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
            Self::Wedge => &[(0.0, 1.3), (1.2, -0.9), (-1.2, -0.9)],
        };
        path(corners.iter().map(|(dx, dy)| (x + dx * radius, y + dy * radius))) + "z"
    }
}

/// Which part of a text lies at its position, and which way it runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and read from below.
    Upright,
    /// Ends at the position, rising to the right.
    Slanted,
}

/// The elements of one drawing.
pub struct Canvas {
    pub width: f64,
    pub height: f64,
    elements: String,
}

impl Canvas {
    pub(super) fn new(width: f64, height: f64) -> Self {
        Self { width, height, elements: String::new() }
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, stroke: Stroke) {
        let Stroke { colour, width, dashed } = stroke;
        self.push(&html! {
            path d=(PreEscaped(path(points))) class=[colour.class()] color=(colour.hex()) fill="none"
                stroke="currentColor" stroke-width=(width) stroke-linejoin="round"
                stroke-dasharray=[dashed.then_some("5 4")] {}
        });
    }

    pub fn area(&mut self, outline: impl IntoIterator<Item = Point>, colour: Colour) {
        self.fill(&path(outline), colour, 0.16, "");
    }

    /// The rectangle between two opposite corners, with a tooltip unless `tip` is empty.
    pub fn rect(&mut self, from: Point, to: Point, colour: Colour, opacity: f64, tip: &str) {
        let outline = format!("M{} {}H{}V{}H{0}z", px(from.0), px(from.1), px(to.0), px(to.1));
        self.fill(&outline, colour, opacity, tip);
    }

    pub fn marker(&mut self, at: Point, shape: Shape, size: f64, colour: Colour, tip: &str) {
        self.fill(&shape.outline(at, size), colour, 1.0, tip);
    }

    pub fn ring(&mut self, at: Point, radius: f64, colour: Colour) {
        self.push(&html! {
            circle cx=(px(at.0)) cy=(px(at.1)) r=(radius) class=[colour.class()]
                color=(colour.hex()) fill="none" stroke="currentColor" stroke-width="1.5" {}
        });
    }

    /// Text whose vertical middle is at `y`.
    pub fn text(&mut self, (x, y): Point, anchor: Anchor, colour: Colour, text: &str) {
        let (side, angle) = match anchor {
            Anchor::Start => (None, None),
            Anchor::Middle => (Some("middle"), None),
            Anchor::End => (Some("end"), None),
            Anchor::Upright => (Some("middle"), Some(-90)),
            Anchor::Slanted => (Some("end"), Some(-40)),
        };
        let rotation = angle.map(|angle| format!("rotate({angle} {} {})", px(x), px(y)));
        // An explicit baseline, because many print tools ignore `dominant-baseline`.
        self.push(&html! {
            text x=(px(x)) y=(px(y + 0.35 * FONT_SIZE)) text-anchor=[side] transform=[rotation]
                class=[colour.class()] color=(colour.hex()) fill="currentColor" { (text) }
        });
    }

    fn fill(&mut self, outline: &str, colour: Colour, opacity: f64, tip: &str) {
        self.push(&html! {
            path d=(outline) class=[colour.class()] color=(colour.hex()) fill="currentColor"
                fill-opacity=[(opacity < 1.0).then(|| format!("{opacity:.2}"))] {
                @if !tip.is_empty() { title { (tip) } }
            }
        });
    }

    fn push(&mut self, element: &Markup) {
        element.render_to(&mut self.elements);
        self.elements.push('\n');
    }
}

impl Render for Canvas {
    fn render_to(&self, buffer: &mut String) {
        buffer.push_str(&self.elements);
    }
}

/// A generous guess at a text's width: the font is the reader's.
pub(super) fn text_width(text: &str) -> f64 {
    let ems = text.chars().map(|c| match c {
        'f' | 'i' | 'j' | 'l' | 'r' | 't' | ' ' | '.' | ',' | '-' | '/' | '(' | ')' => 0.35,
        'm' | 'w' | 'M' | 'W' | '%' => 0.92,
        _ => 0.61,
    });
    ems.sum::<f64>() * FONT_SIZE
}

/// The width of the widest of `texts`.
pub(super) fn widest<'a>(texts: impl IntoIterator<Item = &'a String>) -> f64 {
    texts.into_iter().map(|text| text_width(text)).fold(0.0, f64::max)
}

/// `text`, cut in the middle if it is too long for a label.
pub(super) fn shorten(text: &str) -> String {
    const KEPT: usize = 15;
    let chars: Vec<_> = text.chars().collect();
    if chars.len() <= 2 * KEPT + 4 {
        return text.to_owned();
    }
    chars[..KEPT].iter().chain(&['…']).chain(&chars[chars.len() - KEPT..]).collect()
}

fn px(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

fn path(points: impl IntoIterator<Item = Point>) -> String {
    let mut path = String::new();
    for (x, y) in points {
        path.push(if path.is_empty() { 'M' } else { ' ' });
        push_px(&mut path, x);
        path.push(' ');
        push_px(&mut path, y);
    }
    path
}

/// Adds [`px`] as text. Through `std::fmt`, that would be most of the time that a report takes.
fn push_px(text: &mut String, value: f64) {
    let tenths = (value * 10.0).round() as i64;
    if tenths < 0 {
        text.push('-');
    }
    text.push_str(itoa::Buffer::new().format(tenths.unsigned_abs() / 10));
    if let digit @ 1.. = tenths.unsigned_abs() % 10 {
        text.extend(['.', char::from(b'0' + digit as u8)]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_gives_tenths_of_a_pixel() {
        assert_eq!(path([(0.04, -0.26), (12.96, 300.5)]), "M0 -0.3 13 300.5");
    }
}
