//! The files of a result folder that say what was run, and how it ended.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;
use twohop_engine::{Documents, Folder, Harness};
use twohop_scenario::SOURCE_KEYS;
use twohop_x2::CaptureFormat;

use crate::{Clock, Error, Scenario, Summary, build_id};

/// What `run.json` holds: the facts that may differ between runs of one scenario.
#[derive(Serialize)]
pub(crate) struct RunInfo {
    pub(crate) version: &'static str,
    pub(crate) clock: Clock,
    pub(crate) processes: bool,
    pub(crate) threads: usize,
    #[serde(rename = "wall_time_s", serialize_with = "seconds_since")]
    pub(crate) started: Instant,
}

fn seconds_since<S: serde::Serializer>(start: &Instant, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_f64(start.elapsed().as_secs_f64())
}

/// Clears the folder, saves the scenario with copies of its files, and has the harness write there.
pub(crate) fn start(
    harness: &mut Harness,
    folder: Folder,
    scenario: &Scenario,
    run_info: RunInfo,
    capture: Option<CaptureFormat>,
) -> Result<(), Error> {
    // Inputs are copied first, since one may be a result that is about to be replaced.
    let mut copies = BTreeMap::new();
    scenario.clone().visit_files(|key, path| {
        if !copies.contains_key(path) {
            let name = name_of_copy(key, path);
            folder.write(&name, &|out| io::copy(&mut File::open(&*path)?, out).map(drop))?;
            copies.insert(path.clone(), name.into());
        }
        Ok::<_, Error>(())
    })?;
    folder.clear()?;
    let documents = RunDocuments { folder: folder.clone(), run_info, copies };
    documents.save_scenario(scenario.clone())?;
    harness.record_to(folder, Box::new(documents), capture)
}

struct RunDocuments {
    folder: Folder,
    run_info: RunInfo,
    /// Where each of the scenario's files was copied to, relative to the folder.
    copies: BTreeMap<PathBuf, PathBuf>,
}

impl Documents for RunDocuments {
    fn save_scenario(&self, mut scenario: Scenario) -> Result<(), Error> {
        scenario.visit_files(|_, path| {
            path.clone_from(&self.copies[path]);
            Ok::<_, Error>(())
        })?;
        self.folder.write("scenario.toml", &|out| out.write_all(scenario.to_toml().as_bytes()))
    }

    fn save_summary(&self, summary: &Summary) -> Result<(), Error> {
        let mut run = serde_json::json!(self.run_info);
        run["build"] = build_id().into();
        self.write_json("run.json", &run)?;
        self.write_json("summary.json", summary)
    }
}

impl RunDocuments {
    fn write_json(&self, name: &str, value: &impl Serialize) -> Result<(), Error> {
        self.folder.write(name, &|out| {
            serde_json::to_writer_pretty(&mut *out, value)?;
            writeln!(out)
        })
    }
}

/// What the copy of an input ends in, such as `npz` or `csv.gz`. Readers go by content, so this is
/// only for people.
fn extension(path: &Path) -> String {
    let last = |path: &Path| {
        let text = path.extension().and_then(|text| text.to_str()).unwrap_or_default();
        let is_plain = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
        if is_plain { text.to_ascii_lowercase() } else { "csv".to_owned() }
    };
    match last(path) {
        gz if gz == "gz" => last(&path.with_extension("")) + ".gz",
        other => other,
    }
}

/// Code keeps its file's name, which is part of the protocol's or the scheduler's.
fn name_of_copy(key: &str, path: &Path) -> String {
    match path.file_name().filter(|_| SOURCE_KEYS.contains(&key)) {
        Some(name) => format!("inputs/{key}/{}", name.display()),
        None => format!("inputs/{}.{}", key.replace('[', ".").replace(']', ""), extension(path)),
    }
}
