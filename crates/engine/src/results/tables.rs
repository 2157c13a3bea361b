//! The CSV files. Every field is a number or a name that twohop made or checked, so none needs quoting.

use std::io::{self, Write};

use twohop_input::Time;
use twohop_radio::{Layout, Shape};
use twohop_x2::Endpoint;

use crate::wire::Record;
use crate::world::World;

pub(super) const TRACE_HEADER: &str = "time_ms,relay,planned_bps,delivered_bps,ues_served,\
    slot_share,report_age_ms,rb_changes,power_residual,x2_bytes,deadlines_missed,\
    threshold_violations";
pub(super) const METRICS_HEADER: &str = "time_ms,relay,name,value";
pub(super) const MESSAGE_HEADER: &str = "sent_ms,arrived_ms,from,to,bytes";
pub(super) const SCTP_HEADER: &str = "sent_ms,arrived_ms,from,to,bytes,transmissions";

/// A row built without `std::fmt`, which would dominate a large run's serial time.
pub(super) struct Row<'a, W>(pub(super) &'a mut W);

impl<W: Write> Row<'_, W> {
    #[inline]
    fn text(&mut self, text: &str) -> io::Result<&mut Self> {
        self.0.write_all(text.as_bytes())?;
        Ok(self)
    }

    pub(super) fn integer(&mut self, value: impl itoa::Integer) -> io::Result<&mut Self> {
        self.text(itoa::Buffer::new().format(value))
    }

    /// The shortest text that reads back as the same number.
    fn real(&mut self, value: f64) -> io::Result<&mut Self> {
        self.text(ryu::Buffer::new().format(value))
    }

    /// Milliseconds to the microsecond, or nothing.
    pub(super) fn time(&mut self, time: Option<Time>) -> io::Result<&mut Self> {
        let Some(micros) = time.map(Time::as_micros) else { return Ok(self) };
        let digit = |place: u64| b'0' + (micros / place % 10) as u8;
        self.integer(micros / 1000)?.0.write_all(&[b'.', digit(100), digit(10), digit(1)])?;
        Ok(self)
    }

    pub(super) fn node(&mut self, node: Endpoint) -> io::Result<&mut Self> {
        match node {
            Endpoint::Relay(id) => self.text("r")?.integer(id),
            Endpoint::Enb(id) => self.text("enb")?.integer(id),
        }
    }

    pub(super) fn comma(&mut self) -> io::Result<&mut Self> {
        self.text(",")
    }

    pub(super) fn end(&mut self) -> io::Result<()> {
        self.text("\n").map(drop)
    }
}

pub(super) fn sample(out: &mut impl Write, time: Time, world: &World) -> io::Result<()> {
    for (relay, state) in world.each_relay() {
        let (mut row, activity) = (Row(out), state.activity);
        row.time(Some(time))?.comma()?.node(Endpoint::Relay(relay.id))?.comma()?;
        row.real(state.planned())?.comma()?.real(state.delivered())?.comma()?;
        row.integer(state.served())?.comma()?.real(state.slot_share)?.comma()?;
        row.time(state.report_age)?.comma()?.integer(activity.rb_changes)?.comma()?;
        row.real(activity.power_residual)?.comma()?.integer(activity.x2_bytes)?.comma()?;
        row.integer(activity.deadlines_missed)?.comma()?;
        row.integer(state.threshold_violations)?.end()?;
    }
    Ok(())
}

pub(super) fn metrics(out: &mut impl Write, time: Time, world: &World) -> io::Result<()> {
    for (relay, state) in world.each_relay() {
        for (name, value) in state.metrics.iter() {
            let mut row = Row(out);
            row.time(Some(time))?.comma()?.node(Endpoint::Relay(relay.id))?.comma()?;
            row.text(name)?.comma()?.real(value)?.end()?;
        }
    }
    Ok(())
}

/// Writes the rows of `x2.csv` or `enb.csv`. A node sends many messages at once, so their rows mostly
/// begin alike.
#[derive(Default)]
pub(super) struct MessageRows {
    /// The last row's times and sender, and their text.
    beginning: Option<(Time, Option<Time>, Endpoint)>,
    text: Vec<u8>,
}

impl MessageRows {
    pub(super) fn write(
        &mut self,
        out: &mut impl Write,
        record: &Record,
        is_sctp: bool,
    ) -> io::Result<()> {
        let beginning = Some((record.sent, record.arrival, record.from));
        if std::mem::replace(&mut self.beginning, beginning) != beginning {
            self.text.clear();
            let mut row = Row(&mut self.text);
            row.time(Some(record.sent))?.comma()?.time(record.arrival)?.comma()?;
            row.node(record.from)?.comma()?;
        }
        let mut end = Backwards::default();
        end.text(b"\n");
        if is_sctp {
            end.integer(record.transmissions.into()).text(b",");
        }
        end.integer(record.bytes_sent()).text(b",");
        match record.to {
            Endpoint::Relay(id) => end.integer(id.into()).text(b"r"),
            Endpoint::Enb(id) => end.integer(id.into()).text(b"enb"),
        };
        out.write_all(&self.text)?;
        out.write_all(&end.bytes[end.start..])
    }
}

/// A short text that is written from its end, so that a number's digits need no copying.
struct Backwards {
    bytes: [u8; 48],
    start: usize,
}

impl Default for Backwards {
    fn default() -> Self {
        Self { bytes: [0; _], start: 48 }
    }
}

impl Backwards {
    #[inline]
    fn text<const LENGTH: usize>(&mut self, text: &[u8; LENGTH]) -> &mut Self {
        self.start -= LENGTH;
        self.bytes[self.start..][..LENGTH].copy_from_slice(text);
        self
    }

    #[inline]
    fn integer(&mut self, mut value: u64) -> &mut Self {
        while value >= 10 {
            self.text(&[b'0' + (value % 10) as u8]);
            value /= 10;
        }
        self.text(&[b'0' + value as u8])
    }
}

pub(super) fn allocation(out: &mut impl Write, world: &World) -> io::Result<()> {
    writeln!(out, "relay,rb,ue,ue_power_w,relay_power_w")?;
    for (relay, _) in world.each_relay() {
        for (rb, on) in world.allocation().of(relay.id as usize).iter().enumerate() {
            let ue = on.ue.map(|ue| relay.ue_name(ue.into())).unwrap_or_default();
            writeln!(out, "r{},{rb},{ue},{:e},{:e}", relay.id, on.ue_power_w, on.relay_power_w)?;
        }
    }
    Ok(())
}

pub(super) fn ues(out: &mut impl Write, world: &World) -> io::Result<()> {
    writeln!(out, "ue,relay,required_bps,planned_bps,delivered_bps,served")?;
    for (relay, state) in world.each_relay() {
        for ue in 0..relay.ues() {
            write!(out, "{},r{},{},", relay.ue_name(ue), relay.id, state.required_bps[ue])?;
            let (planned, delivered) = (state.planned_bps[ue], state.delivered_bps[ue]);
            writeln!(out, "{planned},{delivered},{}", state.serves(ue))?;
        }
    }
    Ok(())
}

pub(super) fn nodes(
    out: &mut impl Write,
    shape: &Shape,
    layout: Option<&Layout>,
) -> io::Result<()> {
    writeln!(out, "node,x_m,y_m")?;
    for (node, place) in shape.nodes().filter_map(|node| Some((node, layout?.place(node)?))) {
        writeln!(out, "{node},{},{}", place.x, place.y)?;
    }
    Ok(())
}
