//! The files of a result folder. Traces stream to disk, and `summary.json` comes last.

mod backlog;
mod folder;
mod kind;
mod packets;
mod pcap;
mod profile;
mod summary;
mod tables;
mod traffic;
mod verdict;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;
use twohop_input::Time;
use twohop_radio::{Layout, Shape};
use twohop_scenario::SOURCE_KEYS;
use twohop_x2::CaptureFormat;

use self::backlog::Backlog;
pub(crate) use self::folder::Folder;
use self::folder::Stream;
pub use self::kind::FolderKind;
pub use self::packets::PacketSummary;
use self::pcap::Pcap;
pub(crate) use self::pcap::capture_format;
pub(crate) use self::profile::Profiler;
pub use self::profile::RateProfile;
pub use self::summary::{FORMAT, Summary};
use self::tables::MessageRows;
pub use self::verdict::{EventOutcome, PeersHeard, Verdict};
use crate::wire::{Plane, Record};
use crate::world::World;
use crate::{Clock, Error, Scenario, build_id};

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

pub(crate) struct Results {
    folder: Folder,
    run_info: RunInfo,
    /// Where each of the scenario's files was copied to, relative to the folder.
    copies: BTreeMap<PathBuf, PathBuf>,
    write_channel: Option<bool>,
    trace: Stream,
    /// Started once a protocol records a number.
    metrics: Option<Stream>,
    /// Only with blocks or packets.
    traffic: Option<Stream>,
    x2: Stream,
    enb: Stream,
    /// By plane.
    rows: [MessageRows; 2],
    pcap: Option<Pcap>,
    /// Present if X2 runs on SCTP.
    backlog: Option<Backlog>,
}

impl Results {
    pub(crate) fn start(
        folder: Folder,
        scenario: &Scenario,
        run_info: RunInfo,
        capture: Option<CaptureFormat>,
    ) -> Result<Self, Error> {
        // Inputs are copied first, since one may be a result that is about to be replaced.
        let mut copies = BTreeMap::new();
        scenario.clone().visit_files(|key, path| {
            if !copies.contains_key(path) {
                let name = name_of_copy(key, path);
                folder.write(&name, |out| io::copy(&mut File::open(&*path)?, out).map(drop))?;
                copies.insert(path.clone(), name.into());
            }
            Ok::<_, Error>(())
        })?;
        folder.clear()?;

        let backlog = scenario.x2.sctp_in_use().map(|_| Backlog::default());
        let x2_header =
            if backlog.is_some() { tables::SCTP_HEADER } else { tables::MESSAGE_HEADER };
        let mut results = Self {
            metrics: None,
            trace: folder.table("trace.csv", tables::TRACE_HEADER)?,
            traffic: (scenario.user_plane().map(|_| folder.table("traffic.csv", traffic::HEADER)))
                .transpose()?,
            x2: folder.table("x2.csv", x2_header)?,
            backlog,
            rows: Default::default(),
            enb: folder.table("enb.csv", tables::MESSAGE_HEADER)?,
            pcap: capture.map(|format| Pcap::start(&folder, format)).transpose()?,
            write_channel: scenario.output.channel,
            folder,
            run_info,
            copies,
        };
        results.write_scenario(scenario.clone())?;
        Ok(results)
    }

    pub(crate) fn captures(&self) -> bool {
        self.pcap.is_some()
    }

    pub(crate) fn write_scenario(&mut self, mut scenario: Scenario) -> Result<(), Error> {
        scenario.visit_files(|_, path| {
            path.clone_from(&self.copies[path]);
            Ok::<_, Error>(())
        })?;
        self.folder.write("scenario.toml", |out| out.write_all(scenario.to_toml().as_bytes()))
    }

    pub(crate) fn write_nodes(
        &mut self,
        shape: &Shape,
        layout: Option<&Layout>,
    ) -> Result<(), Error> {
        self.folder.write("nodes.csv", |out| tables::nodes(out, shape, layout))
    }

    pub(crate) fn write_sample(&mut self, time: Time, world: &World) -> Result<(), Error> {
        self.trace.write(|out| tables::sample(out, time, world))?;
        if let Some(stream) = &mut self.traffic {
            stream.write(|out| traffic::sample(out, time, world))?;
        }
        let is_recorded = || world.relays.iter().any(|relay| relay.metrics.iter().next().is_some());
        if self.metrics.is_none() && is_recorded() {
            self.metrics = Some(self.folder.table("metrics.csv", tables::METRICS_HEADER)?);
        }
        self.metrics.as_mut().map_or(Ok(()), |it| it.write(|out| tables::metrics(out, time, world)))
    }

    /// Messages come in sending order, except for reports under SCTP. Those wait for
    /// [`Self::write_backlog`].
    pub(crate) fn write_message(&mut self, record: &Record) -> Result<(), Error> {
        let Some(backlog) = self.backlog.as_mut().filter(|_| record.plane == Plane::X2) else {
            return self.write_row(record, false);
        };
        backlog.push(record);
        Ok(())
    }

    /// Writes the waiting reports that were sent before `horizon`, all of which must be in.
    pub(crate) fn write_backlog(&mut self, horizon: Time) -> Result<(), Error> {
        while let Some(record) = self.backlog.as_mut().and_then(|rows| rows.pop_before(horizon)) {
            self.write_row(&record, true)?;
        }
        Ok(())
    }

    fn write_row(&mut self, record: &Record, is_sctp: bool) -> Result<(), Error> {
        let stream = match record.plane {
            Plane::X2 => &mut self.x2,
            Plane::Enb => &mut self.enb,
        };
        stream.write(|out| self.rows[record.plane as usize].write(out, record, is_sctp))?;
        self.pcap.as_mut().map_or(Ok(()), |pcap| pcap.write(record))
    }

    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        let streams = [&mut self.trace, &mut self.x2, &mut self.enb];
        streams
            .into_iter()
            .chain(&mut self.metrics)
            .chain(&mut self.traffic)
            .try_for_each(|stream| stream.write(Write::flush))?;
        self.pcap.as_mut().map_or(Ok(()), Pcap::flush)
    }

    pub(crate) fn finish(mut self, world: &World, summary: &Summary) -> Result<(), Error> {
        self.write_backlog(Time::MAX)?;
        self.flush()?;
        self.folder.write("allocation.csv", |out| tables::allocation(out, world))?;
        self.folder.write("ues.csv", |out| tables::ues(out, world))?;
        if let Some(plane) = world.user_plane() {
            self.folder.write("flows.csv", |out| traffic::flows(out, world, plane))?;
            if summary.packets.is_some() {
                self.folder.write("delays.csv", |out| traffic::delays(out, plane))?;
            }
        }
        if self.write_channel.unwrap_or(!world.channel().pools()) {
            self.folder.write("channel.csv", |out| world.channel().write_csv(out))?;
        }
        let mut run = serde_json::json!(self.run_info);
        run["build"] = build_id().into();
        self.write_json("run.json", &run)?;
        self.write_json("summary.json", summary)
    }

    fn write_json(&self, name: &str, value: &impl Serialize) -> Result<(), Error> {
        self.folder.write(name, |out| {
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
