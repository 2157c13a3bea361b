//! The folder that results go to.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::Error;
use crate::error::Doing;

/// The folder of one run's results.
#[derive(Clone)]
pub struct Folder(PathBuf);

impl Folder {
    /// Every file that a run may leave, and so may replace.
    pub const FILES: [&str; 16] = [
        "summary.json",
        "scenario.toml",
        "trace.csv",
        "metrics.csv",
        "traffic.csv",
        "flows.csv",
        "delays.csv",
        "x2.csv",
        "enb.csv",
        "allocation.csv",
        "ues.csv",
        "channel.csv",
        "nodes.csv",
        "run.json",
        "report.html",
        "x2.pcap",
    ];

    /// The one at `path`, which must exist.
    pub fn at(path: &Path) -> Self {
        Self(path.to_owned())
    }

    /// Removes earlier results, so that none can be taken for this run's.
    pub fn clear(&self) -> Result<(), Error> {
        for path in Self::FILES.map(|name| self.0.join(name)).iter().filter(|path| path.exists()) {
            fs::remove_file(path).doing(|| format!("replace {}", path.display()))?;
        }
        Ok(())
    }

    /// Writes a file whole or not at all.
    pub fn write(
        &self,
        name: &str,
        content: &dyn Fn(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let (path, draft) = (self.0.join(name), self.0.join(format!("{name}.part")));
        let write = || {
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            let mut out = BufWriter::new(File::create(&draft)?);
            content(&mut out)?;
            out.flush()?;
            fs::rename(&draft, &path)
        };
        write().doing(|| format!("write {}", path.display()))
    }

    /// Starts a CSV file that grows during the run.
    pub(super) fn table(&self, name: &str, header: &str) -> Result<Stream, Error> {
        let mut stream = self.stream(name)?;
        stream.write(|out| writeln!(out, "{header}"))?;
        Ok(stream)
    }

    /// Starts a file that grows during the run.
    pub(super) fn stream(&self, name: &str) -> Result<Stream, Error> {
        let path = self.0.join(name);
        let file = File::create(&path).doing(|| format!("create {}", path.display()))?;
        Ok(Stream { out: BufWriter::with_capacity(1 << 16, file), path })
    }
}

pub(super) struct Stream {
    path: PathBuf,
    out: BufWriter<File>,
}

impl Stream {
    pub(super) fn write(
        &mut self,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        content(&mut self.out).doing(|| format!("write {}", self.path.display()))
    }
}
