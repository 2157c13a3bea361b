//! `x2.pcap`: one X2AP packet for each row of `x2.csv`.

use std::io::{self, Write};

use twohop_x2::{Capture, CaptureFormat, Pdu};

use super::folder::{Folder, Stream};
use crate::Error;
use crate::wire::Record;

pub(super) struct Pcap {
    capture: Capture,
    stream: Stream,
}

impl Pcap {
    pub(super) fn start(folder: &Folder, format: CaptureFormat) -> Result<Self, Error> {
        let mut stream = folder.stream("x2.pcap")?;
        stream.write(|out| Capture::write_header(out))?;
        Ok(Self { capture: Capture::new(format), stream })
    }

    pub(super) fn write(&mut self, record: &Record) -> Result<(), Error> {
        let Some(parcel) = &record.parcel else { return Ok(()) };
        let leg = [record.from, record.to];
        let ends = parcel.route.as_ref().map_or(leg, |route| route.ends);
        self.stream.write(|out| match parcel.payload.decode().map_err(io::Error::other)? {
            Pdu::Report(report) => self.capture.write(out, record.sent, leg, ends, &report),
            _ => Ok(()),
        })
    }

    pub(super) fn flush(&mut self) -> Result<(), Error> {
        self.stream.write(Write::flush)
    }
}
