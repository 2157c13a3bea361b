//! Protocols and schedulers that a scenario names by their source, as `file.py:Class`.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use toml::Table;
use twohop_input::InputError;
use twohop_node::Name;

/// A class, with the code that defines it. The harness reads the file and sends it to the nodes,
/// so they all run the same code and need no shared disk.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Source {
    /// Where the harness found the file.
    pub path: PathBuf,
    /// The class's name.
    pub class: String,
    /// The file's content.
    pub text: String,
}

/// Makes a `T` of a [`Source`], for a node that starts with an `S`.
///
/// A loader runs the user's code. So it is called only when a run is about to start its nodes,
/// and never to validate a scenario or to read results.
pub trait Loader<S, T: ?Sized>: Send + Sync + 'static {
    /// Checks that the class can be made with these parameters, before the run writes anything.
    ///
    /// # Errors
    ///
    /// If it cannot.
    fn check(&self, source: &Source, parameters: &Table) -> Result<(), LoadError>;

    /// Makes one for a node that is starting.
    ///
    /// # Errors
    ///
    /// The cause with which the run is to end.
    fn make(&self, source: &Source, parameters: &Table, start: &S) -> Result<Box<T>, String>;
}

/// Why a [`Loader`] refuses a class.
#[derive(Debug)]
#[non_exhaustive]
pub enum LoadError {
    /// The file or the class is at fault.
    Source(InputError),
    /// A parameter is, which the error's key names.
    Parameter(InputError),
}

/// The file and the class, if `name` has the form `file.extension:Class`.
pub(crate) fn split(name: Name) -> Option<(&'static Path, &'static str)> {
    let (file, class) = name.as_str().rsplit_once(':')?;
    let is_identifier = class.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    let file = Path::new(file);
    (is_identifier && !class.is_empty() && file.extension().is_some()).then_some((file, class))
}

/// `name` without its folder, as results give it wherever the file lay.
#[doc(hidden)]
pub fn without_folder(name: Name) -> String {
    match split(name).and_then(|(file, class)| Some((file.file_name()?, class))) {
        Some((file, class)) => format!("{}:{class}", file.display()),
        None => name.to_string(),
    }
}

impl Source {
    /// The source that `name` refers to, if it refers to one.
    pub(super) fn read(name: Name) -> Result<Option<Self>, InputError> {
        let Some((path, class)) = split(name) else { return Ok(None) };
        let text = twohop_input::read_unicode(path)?;
        Ok(Some(Self { path: path.to_owned(), class: class.to_owned(), text }))
    }
}
