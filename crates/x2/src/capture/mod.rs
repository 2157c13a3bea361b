//! Reports as X2AP LOAD INFORMATION messages in a pcap file.

mod sctp;
mod x2ap;

use std::collections::HashMap;
use std::io::{self, Write};
use std::net::Ipv4Addr;

use twohop_input::{InputError, Time};

use crate::{Endpoint, Report, X2apScale};

/// How reports are turned into X2AP, checked before any file is opened.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CaptureFormat {
    rbs: usize,
    scale: X2apScale,
}

impl CaptureFormat {
    /// The format for a network of `rbs` resource blocks.
    ///
    /// # Errors
    ///
    /// If X2AP cannot describe that many.
    pub fn new(rbs: usize, scale: X2apScale) -> Result<Self, InputError> {
        if (1..=x2ap::MAX_RBS).contains(&rbs) {
            return Ok(Self { rbs, scale });
        }
        let cause = format!(
            "X2AP describes 1 to {} resource blocks, so --pcap cannot capture {rbs}",
            x2ap::MAX_RBS
        );
        Err(InputError::new(cause).key("network.resource_blocks").example("resource_blocks = 100"))
    }
}

/// A pcap file of raw IPv4 packets, one for each report.
#[derive(Debug)]
pub struct Capture<W> {
    writer: W,
    format: CaptureFormat,
    streams: HashMap<(Endpoint, Endpoint), sctp::Stream>,
}

impl<W: Write> Capture<W> {
    /// Starts a capture by writing the file's header.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn new(mut writer: W, format: CaptureFormat) -> io::Result<Self> {
        const MAGIC_FOR_MICROSECONDS: u32 = 0xA1B2_C3D4;
        const VERSION_2_4: u32 = 2 | 4 << 16;
        const SNAPSHOT_LENGTH: u32 = 65_535;
        const LINK_TYPE_RAW_IP: u32 = 101;
        let header = [MAGIC_FOR_MICROSECONDS, VERSION_2_4, 0, 0, SNAPSHOT_LENGTH, LINK_TYPE_RAW_IP];
        writer.write_all(header.map(u32::to_le_bytes).as_flattened())?;
        Ok(Self { writer, format, streams: HashMap::new() })
    }

    /// Adds a report, stamped with the emulated `time`.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn record(
        &mut self,
        time: Time,
        from: Endpoint,
        to: Endpoint,
        report: &Report,
    ) -> io::Result<()> {
        let message = x2ap::load_information(number(from), number(to), report, self.format)
            .map_err(|error| io::Error::other(format!("cannot encode X2AP: {error}")))?;
        let tag = self.streams.len() as u32 + 1;
        let stream = self
            .streams
            .entry((from, to))
            .or_insert_with(|| sctp::Stream::new(address(from), address(to), tag));
        let packet = stream.packet(&message);

        let (micros, length) = (time.as_micros(), packet.len() as u32);
        let header = [(micros / 1_000_000) as u32, (micros % 1_000_000) as u32, length, length];
        self.writer.write_all(header.map(u32::to_le_bytes).as_flattened())?;
        self.writer.write_all(&packet)
    }

    /// Flushes the writer and hands it back.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn finish(mut self) -> io::Result<W> {
        self.writer.flush().map(|()| self.writer)
    }
}

/// A node's number in its address and its cell identity: 20 bits, like an eNB ID.
fn number(node: Endpoint) -> u32 {
    const ENB_FLAG: u32 = 1 << 19;
    match node {
        Endpoint::Relay(id) => id % (ENB_FLAG - 1) + 1,
        Endpoint::Enb(id) => id % (ENB_FLAG - 1) + 1 + ENB_FLAG,
    }
}

fn address(node: Endpoint) -> Ipv4Addr {
    Ipv4Addr::from_bits(Ipv4Addr::new(10, 0, 0, 0).to_bits() + number(node))
}
