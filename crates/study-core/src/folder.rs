//! Result folders: what one is called, and its report.

use std::fs;
use std::path::{Path, PathBuf};

use twohop_figure::chart::Figure;
use twohop_figure::page::{FIGURES, Page};

use crate::{Error, files};

/// The file among the figures that lists those last drawn.
const DRAWN: &str = ".drawn";

/// The folder's own name, which is what the user calls its results.
pub fn name(dir: &Path) -> String {
    let dir = dir.canonicalize().unwrap_or_else(|_| dir.to_owned());
    dir.file_name().unwrap_or(dir.as_os_str()).to_string_lossy().into_owned()
}

/// Writes `report.html` and the figures' own files into `dir`, and returns the page's path.
pub fn write_page(dir: &Path, page: &Page) -> Result<PathBuf, Error> {
    write_figures(&dir.join(FIGURES), page.drawn())?;
    let path = dir.join("report.html");
    files::write(&path, page.html())?;
    Ok(path)
}

/// Also removes the figures of an earlier page that this one lacks, but none of the user's.
fn write_figures(dir: &Path, figures: &[Figure]) -> Result<(), Error> {
    fs::create_dir_all(dir).map_err(Error::io(dir))?;
    let names: Vec<_> = figures.iter().map(|figure| figure.name.as_str()).collect();
    let earlier = fs::read_to_string(dir.join(DRAWN)).unwrap_or_default();
    for entry in fs::read_dir(dir).map_err(Error::io(dir))? {
        let path = entry.map_err(Error::io(dir))?.path();
        let stem = path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
        let is_ours = path.extension().is_some_and(|kind| kind == "svg" || kind == "csv")
            && earlier.lines().any(|name| name == stem);
        if is_ours && !names.contains(&stem) {
            fs::remove_file(&path).map_err(Error::io(&path))?;
        }
    }
    files::write(&dir.join(DRAWN), names.join("\n"))?;
    for figure in figures {
        let path = |kind| dir.join(format!("{}.{kind}", figure.name));
        files::write(&path("svg"), figure.svg())?;
        files::write_csv(&path("csv"), figure.table().rows())?;
    }
    Ok(())
}
