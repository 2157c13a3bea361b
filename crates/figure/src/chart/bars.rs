//! Grouped bars with whiskers.

use super::canvas::{Anchor, Canvas, Colour, Shape, Stroke};
use super::frame::DAGGER;
use super::{Axis, Chart, Frame, Key, Table, describe};
use crate::stats::Estimate;

const TARGET: Stroke = Stroke::solid(Colour::INK, 2.0);
const WIDEST_BAR: f64 = 56.0;

/// A bar chart: in each category, one bar for every group.
#[derive(Clone, Debug)]
pub struct Bars {
    x: Axis,
    y: Axis,
    heading: String,
    groups: Vec<(String, Vec<Estimate>)>,
    targets: (String, Vec<f64>),
    daggers: (&'static str, Vec<(usize, usize)>),
}

impl Bars {
    pub fn new(label: impl Into<String>, categories: Vec<String>, y: Axis) -> Self {
        let (x, y) = (Axis::categories(label, categories), y.including(0.0));
        let (heading, groups, targets, daggers) = Default::default();
        Self { x, y, heading, groups, targets, daggers }
    }

    /// Says in the legend what tells the groups apart.
    pub fn heading(self, heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), ..self }
    }

    /// Adds a bar to every category.
    pub fn group(
        mut self,
        label: impl Into<String>,
        values: impl IntoIterator<Item = impl Into<Estimate>>,
    ) -> Self {
        self.groups.push((label.into(), values.into_iter().map(Into::into).collect()));
        self
    }

    /// Draws a level across every category's bars.
    pub fn targets(self, label: &str, levels: impl IntoIterator<Item = f64>) -> Self {
        Self { targets: (label.to_owned(), levels.into_iter().collect()), ..self }
    }

    /// Marks these bars, each a category and a group, with a warning.
    pub fn daggers(self, meaning: &'static str, at: impl Iterator<Item = (usize, usize)>) -> Self {
        Self { daggers: (meaning, at.collect()), ..self }
    }

    fn keys(&self) -> Vec<Key> {
        let groups = (self.groups.iter().enumerate())
            .map(|(index, (label, _))| Key::marker(label, Shape::Square, Colour::series(index)));
        let targets = Key::line(&self.targets.0, TARGET);
        let dagger = Key::dagger(self.daggers.0, !self.daggers.1.is_empty());
        [Key::heading(&self.heading)].into_iter().chain(groups).chain([targets, dagger]).collect()
    }
}

impl Chart for Bars {
    fn draw(&self, canvas: &mut Canvas) {
        let values = self.groups.iter().flat_map(|(_, values)| values);
        let heights = values.flat_map(|y| [y.value, y.high]).chain(self.targets.1.iter().copied());
        let (x, y) = (self.x.fit([], 0.0), self.y.fit(heights, 6.0));
        let frame = Frame::draw(canvas, x, y, &self.keys(), 0.0);
        let groups = self.groups.len() as f64;
        let width = (0.72 * (frame.x(0.5) - frame.x(-0.5)) / groups).min(WIDEST_BAR);
        let start = |category: usize| frame.x(category as f64) - width * groups / 2.0;

        for (index, (label, values)) in self.groups.iter().enumerate() {
            for (category, &y) in values.iter().enumerate().filter(|(_, y)| self.y.shows(y.value)) {
                let left = start(category) + index as f64 * width;
                let tip = format!("{} {label}: {}", self.x.name(category as f64), describe(y));
                let (foot, top) = ((left, frame.y(0.0)), (left + 0.94 * width, frame.y(y.value)));
                canvas.rect(foot, top, Colour::series(index), 0.9, &tip);
                if self.daggers.1.contains(&(category, index)) {
                    canvas.text(
                        (left + 0.2 * width, top.1 - 8.0),
                        Anchor::Middle,
                        Colour::INK,
                        DAGGER,
                    );
                }
                if y.has_interval() {
                    let whisker = [y.low, y.high].map(|y| (left + 0.47 * width, frame.y(y)));
                    canvas.line(whisker, Stroke::solid(Colour::INK, 1.3));
                }
            }
        }
        for (category, &level) in self.targets.1.iter().enumerate() {
            if self.y.shows(level) {
                let (left, y) = (start(category) - 3.0, frame.y(level));
                canvas.line([(left, y), (left + width * groups + 5.0, y)], TARGET);
            }
        }
    }

    fn table(&self) -> Table {
        let heading = if self.heading.is_empty() { "series" } else { &self.heading };
        let targets = (self.targets.0.clone(), self.targets.1.iter().map(|&y| y.into()).collect());
        let mut table = Table::of_estimates([heading, &self.x.label, &self.y.label]);
        for (label, values) in self.groups.iter().chain([&targets]) {
            for (index, &y) in values.iter().enumerate() {
                self.x.tabulate(index as f64, table.text(label)).estimate(y);
            }
        }
        table
    }
}
