//! The CSV files of a run with blocks or packets.

use std::io::{self, Write};

use twohop_input::Time;
use twohop_mac::{Counts, Flow, UserPlane};
use twohop_x2::Endpoint;

use super::tables::Row;
use crate::world::World;

pub(super) const HEADER: &str = "time_ms,relay,ue_queue_bits,relay_queue_bits,oldest_ms,\
    bits_delivered,packets_delivered,packets_dropped,delay_mean_ms,blocks,block_errors";

/// A row of `traffic.csv` for each relay.
pub(super) fn sample(out: &mut impl Write, time: Time, world: &World) -> io::Result<()> {
    let Some(plane) = world.user_plane() else { return Ok(()) };
    for (relay, state) in world.each_relay() {
        let backlogs = plane.flows(relay.id as usize).iter().map(Flow::backlog);
        let (mut row, counts) = (Row(out), state.activity.counts);
        row.time(Some(time))?.comma()?.node(Endpoint::Relay(relay.id))?.comma()?;
        for hop in 0..2 {
            row.integer(backlogs.clone().map(|backlog| backlog.bits[hop]).sum::<u64>())?.comma()?;
        }
        row.time(backlogs.map(|backlog| backlog.oldest).max())?.comma()?;
        for count in [counts.bits, counts.delivered, counts.dropped()] {
            row.integer(count)?.comma()?;
        }
        row.time(counts.delay_us.checked_div(counts.delivered).map(Time::from_micros))?.comma()?;
        row.integer(counts.blocks)?.comma()?.integer(counts.block_errors)?.end()?;
    }
    Ok(())
}

/// `flows.csv`: a row for each UE.
pub(super) fn flows(out: &mut impl Write, world: &World, plane: &UserPlane) -> io::Result<()> {
    writeln!(
        out,
        "ue,relay,packets_offered,packets_delivered,packets_dropped,packets_queued,\
         goodput_bps,delay_mean_ms,on_time_share,block_error_rate,mean_mcs"
    )?;
    for (relay, _) in world.each_relay() {
        for (ue, flow) in plane.flows(relay.id as usize).iter().enumerate() {
            let (whole @ Counts { offered, delivered, .. }, measured) =
                (flow.counts(), flow.measured());
            write!(out, "{},r{},{offered},{delivered},", relay.ue_name(ue), relay.id)?;
            write!(out, "{},{}", whole.dropped(), flow.queued())?;
            let delivery =
                [plane.goodput_bps(measured), measured.delay_mean_ms(), flow.on_time_share()];
            let blocks = [measured.block_error_rate(), measured.mean_mcs()];
            finish_row(out, delivery.into_iter().chain(blocks))?;
        }
    }
    Ok(())
}

/// `delays.csv`: every whole percentile, and the far tail.
pub(super) fn delays(out: &mut impl Write, plane: &UserPlane) -> io::Result<()> {
    writeln!(out, "percentile,delay_ms,cue_delay_ms,d2d_delay_ms")?;
    let [cues, pairs] = plane.delays();
    let all = cues.merged(pairs);
    for percent in (0..100).map(f64::from).chain([99.5, 99.9, 99.99, 100.0]) {
        write!(out, "{percent}")?;
        finish_row(out, [&all, cues, pairs].map(|delays| delays.percentile_ms(percent)))?;
    }
    Ok(())
}

fn finish_row(
    out: &mut impl Write,
    cells: impl IntoIterator<Item = Option<f64>>,
) -> io::Result<()> {
    for cell in cells {
        write!(out, ",{}", cell.map(|value| value.to_string()).unwrap_or_default())?;
    }
    writeln!(out)
}
