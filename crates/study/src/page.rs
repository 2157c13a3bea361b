//! A self-contained HTML page of tiles, figures and tables. All text is escaped.

use std::fs;
use std::path::{Path, PathBuf};

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::figure::{Colour, Figure};
use crate::{Error, files};

/// The style sheet of the reports, light and dark, for pages that should look like them.
pub const STYLESHEET: &str = include_str!("theme.css");

/// The subfolder that holds each figure's SVG and CSV.
const FIGURES: &str = "figures";

/// The file in it that lists the figures last drawn.
const DRAWN: &str = ".drawn";

/// One headline number.
pub(crate) struct Tile {
    pub(crate) label: &'static str,
    pub(crate) value: String,
    pub(crate) detail: String,
    pub(crate) colour: Colour,
}

impl Tile {
    pub(crate) fn new(label: &'static str, value: String, detail: impl Into<String>) -> Self {
        Self { label, value, detail: detail.into(), colour: Colour::INK }
    }

    pub(crate) fn colour(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }
}

/// A report under construction. Cards fill the latest section, two to a row.
pub(crate) struct Page {
    kind: &'static str,
    title: String,
    lead: String,
    tiles: Vec<Tile>,
    sections: Vec<(String, Vec<Markup>)>,
    figures: Vec<Figure>,
}

impl Page {
    pub(crate) fn new(kind: &'static str, title: impl Into<String>, lead: String) -> Self {
        let sections = vec![Default::default()];
        Self { kind, title: title.into(), lead, tiles: vec![], sections, figures: vec![] }
    }

    pub(crate) fn tiles(&mut self, tiles: impl IntoIterator<Item = Tile>) {
        self.tiles.extend(tiles);
    }

    /// Starts a section. One that stays empty is left out.
    pub(crate) fn section(&mut self, heading: impl Into<String>) {
        self.sections.push((heading.into(), vec![]));
    }

    pub(crate) fn figure(&mut self, figure: Figure) {
        let link = |extension| format!("{FIGURES}/{}.{extension}", figure.name);
        self.card(html! {
            figure.card.wide[figure.is_wide()] id=(figure.name) {
                header {
                    h3 { (figure.title) }
                    nav { a href=(link("svg")) { "SVG" } a href=(link("csv")) { "CSV" } }
                }
                (figure.inline())
                @if !figure.caption.is_empty() { figcaption { (figure.caption) } }
            }
        });
        self.figures.push(figure);
    }

    pub(crate) fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) {
        figures.into_iter().for_each(|figure| self.figure(figure));
    }

    /// A table as wide as the page, with an optional note under it.
    pub(crate) fn table(&mut self, header: &[impl AsRef<str>], rows: &[Vec<String>], note: &str) {
        self.card(html! {
            .card.wide {
                .scroll { table {
                    thead { tr { @for title in header { th { (title.as_ref()) } } } }
                    tbody { @for row in rows { tr { @for cell in row { td { (cell) } } } } }
                } }
                @if !note.is_empty() { p.note { (note) } }
            }
        });
    }

    /// A file's text, folded away.
    pub(crate) fn listing(&mut self, title: &str, text: &str) {
        self.card(html! { details.card.wide { summary { (title) } pre { (text) } } });
    }

    /// Anything else: one element of class `card`, and `wide` to take the whole row.
    pub(crate) fn card(&mut self, card: Markup) {
        self.sections.last_mut().expect("a page starts with a section").1.push(card);
    }

    /// Writes `report.html` and the figures' own files into `dir`, and returns the page's path.
    pub(crate) fn write(self, dir: &Path) -> Result<PathBuf, Error> {
        let folder = dir.join(FIGURES);
        fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
        self.save_figures(&folder)?;
        let path = dir.join("report.html");
        files::write(&path, self.render().into_string())?;
        Ok(path)
    }

    /// Also removes the figures of an earlier page that this one lacks, but none of the user's.
    fn save_figures(&self, folder: &Path) -> Result<(), Error> {
        let names: Vec<_> = self.figures.iter().map(|figure| figure.name.as_str()).collect();
        let earlier = fs::read_to_string(folder.join(DRAWN)).unwrap_or_default();
        for entry in fs::read_dir(folder).map_err(Error::io(folder))? {
            let path = entry.map_err(Error::io(folder))?.path();
            let stem = path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
            let is_ours = path.extension().is_some_and(|kind| kind == "svg" || kind == "csv")
                && earlier.lines().any(|name| name == stem);
            if is_ours && !names.contains(&stem) {
                fs::remove_file(&path).map_err(Error::io(&path))?;
            }
        }
        files::write(&folder.join(DRAWN), names.join("\n"))?;
        self.figures.iter().try_for_each(|figure| figure.save(folder))
    }

    fn render(&self) -> Markup {
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (self.title) " · twohop" }
                    style { (PreEscaped(STYLESHEET)) }
                }
                body {
                    header {
                        .brand { b { "twohop" } " · " (self.kind) }
                        h1 { (self.title) }
                        p.lead { (self.lead) }
                    }
                    @if !self.tiles.is_empty() {
                        dl.tiles { @for tile in &self.tiles { .card {
                            dt { (tile.label) }
                            dd class=(tile.colour.class) { (tile.value) small { (tile.detail) } }
                        } } }
                    }
                    @for (heading, cards) in &self.sections { @if !cards.is_empty() {
                        section {
                            @if !heading.is_empty() { h2 { (heading) } }
                            .cards { @for card in cards { (card) } }
                        }
                    } }
                }
            }
        }
    }
}
