//! Reading and writing the files of a result folder.

mod rows;

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

pub use self::rows::Rows;
use crate::Error;

/// The newest folder format that this version reads, and the one it writes.
pub const FORMAT: u32 = 1;
const BUFFER_BYTES: usize = 1 << 16;

/// Writes `path` whole or not at all, so that a crash or a full disk spares the earlier content.
pub fn replace<T>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
) -> Result<T, Error> {
    let draft = path.with_added_extension("part");
    let written = File::create(&draft).map_err(Error::io(path)).and_then(|file| {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
        let value = write(&mut out)?;
        out.flush().and_then(|()| fs::rename(&draft, path)).map_err(Error::io(path))?;
        Ok(value)
    });
    if written.is_err() {
        // The first error is the one to tell.
        let _ = fs::remove_file(&draft);
    }
    written
}

/// [`replace`] for content that is already in memory.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<(), Error> {
    replace(path, |out| out.write_all(content.as_ref()).map_err(Error::io(path)))
}

/// Writes rows of cells as CSV, in a form that a spreadsheet will not run as formulas.
pub fn write_csv(
    path: &Path,
    rows: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<str>>>,
) -> Result<(), Error> {
    replace(path, |out| {
        let mut csv = csv::Writer::from_writer(out);
        rows.into_iter().try_for_each(|row| write_row(&mut csv, row)).map_err(Error::io(path))?;
        csv.flush().map_err(Error::io(path))
    })
}

pub fn write_row(
    csv: &mut csv::Writer<impl Write>,
    cells: impl IntoIterator<Item = impl AsRef<str>>,
) -> csv::Result<()> {
    cells.into_iter().try_for_each(|cell| csv.write_field(inert(cell.as_ref()).as_bytes()))?;
    csv.write_record(None::<&[u8]>)
}

/// Keeps a spreadsheet from running text as a formula. Quantities such as `-70dBm` stay as they are.
fn inert(cell: &str) -> Cow<'_, str> {
    if cell.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric) {
        return cell.into();
    }
    let is_quantity = |rest: &str| {
        rest.starts_with(|c: char| c.is_ascii_digit() || c == '.')
            && rest.chars().all(|c| c.is_alphanumeric() || " ./%".contains(c))
    };
    let is_formula = match cell.trim_start().split_at_checked(1) {
        Some(("=" | "@", _)) => true,
        Some(("+" | "-", rest)) => !is_quantity(rest) && cell.parse::<f64>().is_err(),
        _ => false,
    };
    if is_formula { format!("'{cell}").into() } else { cell.into() }
}

/// Reads a JSON file that carries a `format` number, and refuses one from a later version.
pub fn read_versioned<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let bytes = fs::read(path).map_err(|error| Error::input(path, error))?;
    let damaged = |error| Error::input(path, format!("the file is damaged: {error}"));
    let Versioned { format } = serde_json::from_slice(&bytes).map_err(damaged)?;
    if format > FORMAT {
        let cause = format!("format {format} needs a newer twohop: this one reads up to {FORMAT}");
        return Err(Error::input(path, cause));
    }
    serde_json::from_slice(&bytes).map_err(damaged)
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::*;

    #[test]
    fn formulas_become_text_and_quantities_do_not() {
        for formula in ["=1+1", "@SUM(A1)", "+cmd|x", "-2+3", " =A1", "-1(2)"] {
            assert_eq!(inert(formula), format!("'{formula}"));
        }
        for plain in ["-70dBm", "-174 dBm/Hz", "-1.5e-7", "r0.c1", "µs", ""] {
            assert_eq!(inert(plain), plain);
        }
    }

    #[test]
    fn a_failed_write_spares_the_earlier_file() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("runs.csv");
        write(&path, "earlier").unwrap();
        let failed = replace::<()>(&path, |out| {
            out.write_all(b"later").unwrap();
            Err(Error::io(&path)(io::ErrorKind::StorageFull))
        });
        assert!(failed.is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    }
}
