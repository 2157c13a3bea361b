//! The tables of a result folder. Traces stream to disk, and `summary.json` comes last.

mod backlog;
mod folder;
mod packets;
mod pcap;
mod profile;
mod summary;
mod tables;
mod traffic;
mod verdict;

use std::io::Write;

use twohop_input::Time;
use twohop_radio::{Layout, Shape};
use twohop_x2::CaptureFormat;

use self::backlog::Backlog;
pub use self::folder::Folder;
use self::folder::Stream;
pub use self::packets::PacketSummary;
use self::pcap::Pcap;
pub(crate) use self::profile::Profiler;
pub use self::profile::RateProfile;
pub use self::summary::{FORMAT, Summary};
use self::tables::MessageRows;
pub use self::verdict::{EventOutcome, PeersHeard, Verdict};
use crate::wire::{Plane, Record};
use crate::world::World;
use crate::{Error, Scenario};

/// Writes the files of a result folder that are not tables.
pub trait Documents: Send + Sync {
    /// Saves the scenario as it now stands.
    fn save_scenario(&self, scenario: Scenario) -> Result<(), Error>;
    /// Marks the results as complete.
    fn save_summary(&self, summary: &Summary) -> Result<(), Error>;
}

pub(crate) struct Results {
    folder: Folder,
    pub(crate) documents: Box<dyn Documents>,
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
        documents: Box<dyn Documents>,
        capture: Option<CaptureFormat>,
    ) -> Result<Self, Error> {
        let backlog = scenario.x2.sctp_in_use().map(|_| Backlog::default());
        let x2_header =
            if backlog.is_some() { tables::SCTP_HEADER } else { tables::MESSAGE_HEADER };
        Ok(Self {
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
            documents,
        })
    }

    pub(crate) fn captures(&self) -> bool {
        self.pcap.is_some()
    }

    pub(crate) fn write_nodes(
        &mut self,
        shape: &Shape,
        layout: Option<&Layout>,
    ) -> Result<(), Error> {
        self.folder.write("nodes.csv", &|out| tables::nodes(out, shape, layout))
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
        self.folder.write("allocation.csv", &|out| tables::allocation(out, world))?;
        self.folder.write("ues.csv", &|out| tables::ues(out, world))?;
        if let Some(plane) = world.user_plane() {
            self.folder.write("flows.csv", &|out| traffic::flows(out, world, plane))?;
            if summary.packets.is_some() {
                self.folder.write("delays.csv", &|out| traffic::delays(out, plane))?;
            }
        }
        if self.write_channel.unwrap_or(!world.channel().pools()) {
            self.folder.write("channel.csv", &|out| world.channel().write_csv(out))?;
        }
        self.documents.save_summary(summary)
    }
}
