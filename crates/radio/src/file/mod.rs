//! Channel files. Each layout's reader gives [`Gains`], and everything after that is shared.

mod array;
mod assemble;
mod columns;
mod matrix;
mod rows;
mod unit;
mod variables;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use twohop_input::InputError;
use twohop_input::reading::{FileCache, InputFile, Notes};

use crate::{Channel, ChannelFormat, GainUnit, Node, RadioSettings};

const ROW_EXAMPLE: &str = "r0.c0,r0,-88.41,-95.02";

/// A sender and a receiver.
type Ends = (Node, Node);

/// The numbers in a file, before their unit is settled.
struct Gains {
    links: BTreeMap<Ends, Link>,
    rbs: usize,
    /// What the file says of the unit.
    hint: unit::Hint,
}

struct Link {
    /// One for each RB. NaN stands for no link, whatever the unit.
    values: Vec<f64>,
    line: Option<usize>,
}

/// All that decides what a file is read as.
#[derive(Clone, PartialEq)]
struct Options {
    unit: GainUnit,
    format: ChannelFormat,
    donors: Vec<u32>,
}

pub(crate) fn read(
    path: &Path,
    radio: &RadioSettings,
    donors: &[u32],
) -> Result<Arc<Channel>, InputError> {
    static CHANNELS: FileCache<Options, Channel> = FileCache::new();
    let format = &radio.channel_format;
    let options =
        Options { unit: radio.channel_unit, format: format.clone(), donors: donors.to_vec() };
    CHANNELS.read(path, &options, |file, notes| {
        let mut gains = match file.variables()? {
            Some(variables) => variables::read(file, variables, format, notes)?,
            None => read_table(file, format, notes)?,
        };
        assemble::orient(&mut gains, notes);
        unit::make_linear(file, &mut gains, &options, notes)?;
        if format.interference_channel {
            array::add_second_hops(&mut gains);
        }
        assemble::channel(&gains, donors, notes).map_err(|error| error.at(file.name()))
    })
}

fn read_table(
    file: &InputFile,
    format: &ChannelFormat,
    notes: &mut Notes,
) -> Result<Gains, InputError> {
    let text = file.text()?;
    match columns::find_table(file, &text)? {
        Some(table) => rows::read(file, &table, format, notes),
        None => matrix::read(file, &text, format, notes),
    }
}

/// Whether the model has a link in this direction: from a UE to a relay, or from a relay to an eNB
/// or a pair's receiver.
fn is_modelled(ends: Ends) -> bool {
    matches!(
        ends,
        (Node::Cue(..) | Node::PairTx(..), Node::Relay(_))
            | (Node::Relay(_), Node::Enb(_) | Node::PairRx(..))
    )
}

/// Whether the model has a link between these nodes in either direction.
fn is_needed((from, to): Ends) -> bool {
    is_modelled((from, to)) || is_modelled((to, from))
}
