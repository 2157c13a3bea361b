//! Lines with bands.

use super::canvas::{Anchor, Canvas, Colour, Shape, Stroke, text_width};
use super::frame::DAGGER;
use super::{Axis, Chart, Frame, Key, Table, describe};
use crate::stats::Estimate;

/// Longer series are drawn without markers.
const MOST_MARKERS: usize = 24;

/// One line. It has a band wherever its points have intervals, and a gap where they have no value.
#[derive(Clone, Debug)]
pub struct Series {
    label: String,
    points: Vec<(f64, Estimate)>,
    style: Option<usize>,
    dashed: bool,
    plain: bool,
    variant: Option<&'static str>,
}

impl Series {
    /// `points` hold plain numbers or [`Estimate`]s. An empty label stays out of the legend.
    pub fn new(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, impl Into<Estimate>)>,
    ) -> Self {
        let points = points.into_iter().map(|(x, y)| (x, y.into())).collect();
        Self {
            label: label.into(),
            points,
            style: None,
            dashed: false,
            plain: false,
            variant: None,
        }
    }

    /// Takes the colour and marker of the series with this index, instead of its own.
    pub fn style(self, index: usize) -> Self {
        Self { style: Some(index), ..self }
    }

    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// Without markers, however few the points.
    pub fn plain(self) -> Self {
        Self { plain: true, ..self }
    }

    /// Marks a companion of the series with the same label, such as its planned rate. It has no
    /// entry of its own in the legend.
    pub fn variant(self, variant: &'static str) -> Self {
        Self { variant: Some(variant), ..self }
    }

    fn name(&self) -> String {
        format!("{} {}", self.label, self.variant.unwrap_or_default()).trim().to_owned()
    }

    fn colour(&self, index: usize) -> Colour {
        Colour::series(self.style.unwrap_or(index))
    }

    fn stroke(&self, index: usize) -> Stroke {
        let width = if self.dashed { 1.4 } else { 1.9 };
        Stroke { colour: self.colour(index), width, dashed: self.dashed }
    }

    fn marker(&self, index: usize) -> Option<(Shape, Colour)> {
        let marked = self.points.len() == 1 || (!self.plain && self.points.len() <= MOST_MARKERS);
        marked.then(|| (Shape::series(self.style.unwrap_or(index)), self.colour(index)))
    }
}

/// A line chart.
#[derive(Clone, Debug)]
pub struct Lines {
    x: Axis,
    y: Axis,
    heading: String,
    series: Vec<Series>,
    marks: Vec<(f64, String, Colour)>,
    whiskers: bool,
    daggers: (&'static str, Vec<(f64, f64)>),
}

impl Lines {
    pub fn new(x: Axis, y: Axis, series: impl IntoIterator<Item = Series>) -> Self {
        let series = series.into_iter().collect();
        Self {
            x,
            y,
            heading: String::new(),
            series,
            marks: vec![],
            whiskers: false,
            daggers: Default::default(),
        }
    }

    /// Says in the legend what tells the series apart.
    pub fn heading(self, heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), ..self }
    }

    /// Shows intervals as whiskers, for lines that double back and would twist a band.
    pub fn whiskers(self) -> Self {
        Self { whiskers: true, ..self }
    }

    /// Marks the values at these places with a warning.
    pub fn daggers(self, meaning: &'static str, at: impl Iterator<Item = (f64, f64)>) -> Self {
        let shown = at.filter(|&(x, y)| self.x.shows(x) && self.y.shows(y)).collect();
        Self { daggers: (meaning, shown), ..self }
    }

    /// Adds a labelled vertical line at `x`.
    pub fn mark(mut self, x: f64, label: impl Into<String>, colour: Colour) -> Self {
        self.marks.push((x, label.into(), colour));
        twohop_slices::sort_by_key(&mut self.marks, |mark| mark.0);
        self
    }

    /// The unbroken stretches of a series.
    fn stretches<'a>(&self, series: &'a Series) -> impl Iterator<Item = &'a [(f64, Estimate)]> {
        let hidden = |(x, y): &(f64, Estimate)| !self.x.shows(*x) || !self.y.shows(y.value);
        series.points.split(hidden).filter(|stretch| !stretch.is_empty())
    }

    fn draw_band(&self, canvas: &mut Canvas, frame: &Frame, series: &Series, colour: Colour) {
        for stretch in self.stretches(series) {
            let edge = |&(x, y): &(f64, Estimate), bound: f64| {
                frame.at(x, if y.has_interval() { bound } else { y.value })
            };
            let upper = stretch.iter().map(|point| edge(point, point.1.high));
            let lower = stretch.iter().rev().map(|point| edge(point, point.1.low));
            if self.whiskers || stretch.len() == 1 {
                for (top, foot) in upper.zip(lower.rev()) {
                    canvas.line([top, foot], Stroke::solid(colour, 1.0));
                }
            } else if stretch.iter().any(|(_, y)| y.has_interval()) {
                canvas.area(upper.chain(lower), colour);
            }
        }
    }

    fn draw_line(&self, canvas: &mut Canvas, frame: &Frame, index: usize, series: &Series) {
        for stretch in self.stretches(series) {
            canvas.line(stretch.iter().map(|(x, y)| frame.at(*x, y.value)), series.stroke(index));
            let Some((shape, colour)) = series.marker(index) else { continue };
            for &(x, y) in stretch {
                let tip = format!("{} at {}: {}", series.name(), self.x.name(x), describe(y));
                canvas.marker(frame.at(x, y.value), shape, 3.4, colour, tip.trim_start());
            }
        }
    }

    fn draw_marks(&self, canvas: &mut Canvas, frame: &Frame) {
        let mut free_from = 0.0;
        for (x, label, colour) in &self.marks {
            let x = frame.x(*x);
            canvas.line([(x, frame.top), (x, frame.bottom)], Stroke::dashed(*colour, 1.0));
            if x >= free_from && x + text_width(label) < canvas.width {
                canvas.text((x + 4.0, frame.top + 9.0), Anchor::Start, *colour, label);
                free_from = x + text_width(label) + 4.0;
            }
        }
    }
}

impl Chart for Lines {
    fn draw(&self, canvas: &mut Canvas) {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let shown = points().filter(|(_, y)| self.y.shows(y.value));
        let x = self.x.fit(points().map(|(x, _)| *x), canvas.width / 80.0);
        let y = self.y.fit(shown.flat_map(|(_, y)| [y.value, y.low, y.high]), 6.0);
        let listed = self.series.iter().enumerate().filter(|(_, series)| series.variant.is_none());
        let keys = listed.map(|(index, series)| Key {
            label: series.label.clone(),
            stroke: Some(series.stroke(index)),
            marker: series.marker(index),
        });
        let mut keys: Vec<_> = [Key::heading(&self.heading)].into_iter().chain(keys).collect();
        keys.push(Key::dagger(self.daggers.0, !self.daggers.1.is_empty()));
        let frame = Frame::draw(canvas, x, y, &keys, 0.0);
        for (index, series) in self.series.iter().enumerate() {
            self.draw_band(canvas, &frame, series, series.colour(index));
        }
        self.draw_marks(canvas, &frame);
        for (index, series) in self.series.iter().enumerate() {
            self.draw_line(canvas, &frame, index, series);
        }
        for (x, y) in self.daggers.1.iter().map(|&(x, y)| frame.at(x, y)) {
            canvas.text((x + 8.0, y - 8.0), Anchor::Middle, Colour::INK, DAGGER);
        }
    }

    fn table(&self) -> Table {
        let heading = if self.heading.is_empty() { "series" } else { &self.heading };
        let mut table = Table::of_estimates([heading, &self.x.label, &self.y.label]);
        for series in &self.series {
            let name = series.name();
            for &(x, y) in &series.points {
                self.x.tabulate(x, table.text(&name)).estimate(y);
            }
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use maud::Render;

    use super::*;

    fn drawn(points: &[(f64, Estimate)]) -> String {
        let mut canvas = Canvas::new(500.0, 300.0);
        let series = Series::new("", points.iter().copied()).plain();
        Lines::new(Axis::new("x"), Axis::new("y"), [series]).draw(&mut canvas);
        canvas.render().into_string()
    }

    #[test]
    fn a_missing_value_breaks_the_line() {
        let values = [1.0, 2.0, f64::INFINITY, 3.0, 4.0];
        let points: Vec<_> = (0..).map(f64::from).zip(values.map(Estimate::from)).collect();
        assert_eq!(drawn(&points).matches("class=\"c0\"").count(), 2);
    }

    #[test]
    fn an_open_interval_is_a_band_up_to_the_edge() {
        let open = Estimate { value: 2.0, low: 1.0, high: f64::INFINITY };
        let svg = drawn(&[(0.0, open), (1.0, open)]);
        assert!(svg.contains("fill-opacity") && !svg.contains("inf") && !svg.contains("NaN"));
    }
}
