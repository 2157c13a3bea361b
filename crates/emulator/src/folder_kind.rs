//! The kinds of result folder, and the rule that keeps one from being written over another.

use std::fs;
use std::path::Path;

use twohop_input::InputError;

/// What a folder of results holds.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FolderKind {
    Run,
    Sweep,
    Paper,
    /// Several runs on the same axes.
    Comparison,
}

impl FolderKind {
    /// The kinds whose folders hold measurements. A comparison can always be drawn again.
    const MEASURED: [Self; 3] = [Self::Paper, Self::Sweep, Self::Run];

    /// The kind of measurements that `dir` holds, if any.
    pub fn of(dir: &Path) -> Option<Self> {
        Self::MEASURED.into_iter().find(|kind| dir.join(kind.marker()).exists())
    }

    /// The file by which such a folder is known.
    pub const fn marker(self) -> &'static str {
        match self {
            Self::Run => "summary.json",
            Self::Sweep => "sweep.json",
            Self::Paper => "paper.json",
            Self::Comparison => "report.html",
        }
    }

    /// Refuses a folder that holds results of another kind, or any of the files in `to_keep`, which
    /// the caller would replace. Writes nothing.
    pub fn check(self, dir: &Path, to_keep: &[&str]) -> Result<(), InputError> {
        let refuse = |cause: String| InputError::new(cause).at(dir.display().to_string());
        let held = |name: &&str| dir.join(name).exists();
        let others = Self::MEASURED.into_iter().filter(|&kind| kind != self);
        if let Some(name) = others.map(Self::marker).find(held) {
            let cause = format!(
                "the folder holds results of another kind ({name}); other results need their own"
            );
            return Err(refuse(cause).example("--out another-folder"));
        }
        let Some(name) = to_keep.iter().copied().find(held) else { return Ok(()) };
        let cause = format!("the folder already holds {name}, from other results");
        Err(refuse(cause).example(match self {
            Self::Run | Self::Paper => "--out another-folder, or --force to replace the results",
            Self::Sweep | Self::Comparison => "--out another-folder",
        }))
    }

    /// [Checks](Self::check) the folder, and makes sure that it exists and can be written.
    pub fn claim(self, dir: &Path, to_keep: &[&str]) -> Result<(), InputError> {
        self.check(dir, to_keep)?;
        fs::create_dir_all(dir).and_then(|()| tempfile::tempfile_in(dir)).map(drop).map_err(|e| {
            let error = InputError::new(format!("the output folder cannot be written: {e}"));
            error.at(dir.display().to_string()).example("--out another-folder")
        })
    }
}
