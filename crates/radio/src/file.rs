//! Channel files: one row per link, and one gain per RB.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;

use twohop_input::{InputError, Row, Table};

use crate::channel::{Coupling, Outgoing};
use crate::{Channel, GainUnit, Node, Shape, limits};

const ROW_EXAMPLE: &str = "r0.c0,r0,-88.41,-95.02";
/// Far above any real gain, and low enough for rates and powers to stay finite.
const MAX_GAIN: f64 = 1e20;

type Links = BTreeMap<(Node, Node), Vec<f64>>;

pub(crate) fn read(path: &Path, unit: GainUnit, donors: &[u32]) -> Result<Channel, InputError> {
    let in_file = |error: InputError| error.at(path.display().to_string());
    let table = Table::read(path, &["from", "to"])
        .map_err(|error| error.example(format!("from,to,rb0,rb1\n{ROW_EXAMPLE}")))?;
    let columns = rb_columns(table.columns()).map_err(|error| error.at(table.place()))?;

    let mut links = Links::new();
    for row in table.rows() {
        let (from, to) = (node(&row, 0)?, node(&row, 1)?);
        if from == to {
            return Err(row.error(format!("{from} has no link to itself")).example(ROW_EXAMPLE));
        }
        let gains =
            columns.iter().map(|&column| gain(&row, column, unit)).collect::<Result<_, _>>()?;
        if links.insert((from, to), gains).is_some() {
            let cause = format!("the link {from},{to} is given twice; keep one row for each link");
            return Err(row.error(cause));
        }
    }
    if links.is_empty() {
        return Err(table.error("there is no link below the header").example(ROW_EXAMPLE));
    }
    if unit == GainUnit::Auto {
        check_decibels(&links).map_err(in_file)?;
    }
    assemble(&links, columns.len(), donors).map_err(in_file)
}

pub(crate) fn node(row: &Row<'_>, column: usize) -> Result<Node, InputError> {
    let name = row.text(column);
    name.parse().map_err(|_| {
        row.error(format!("{name:?} is not the name of a node"))
            .example("enb0, r0, r0.c2, r0.d1.tx or r0.d1.rx")
    })
}

/// The column of each RB. Their names count from `rb0`, or from `rb1` as MATLAB does.
fn rb_columns(columns: &[String]) -> Result<Vec<usize>, InputError> {
    let refuse = |cause| InputError::new(cause).example("from,to,rb0,rb1");
    let mut numbered = Vec::new();
    // A name without a digit is a note. One with a digit may be a misspelt RB.
    for (column, name) in
        columns.iter().enumerate().filter(|(_, name)| name.contains(char::is_numeric))
    {
        let number =
            name.strip_prefix("rb").and_then(|rb| rb.trim_start_matches('_').parse::<usize>().ok());
        numbered.push((
            number.ok_or_else(|| refuse(format!("the column {name:?} is not an RB")))?,
            column,
        ));
    }
    limits::check(numbered.len(), limits::RESOURCE_BLOCKS, "RBs")?;
    numbered.sort_unstable();
    let &(first, _) = numbered.first().ok_or_else(|| refuse("the header names no RB".into()))?;
    let expected = usize::from(first == 1)..;
    let checked = expected.zip(numbered).map(|(rb, (number, column))| match number.cmp(&rb) {
        Ordering::Equal => Ok(column),
        Ordering::Less => Err(refuse(format!("the header has rb{number} twice"))),
        Ordering::Greater => Err(refuse(format!("the header has no rb{rb}"))),
    });
    checked.collect()
}

fn gain(row: &Row<'_>, column: usize, unit: GainUnit) -> Result<f64, InputError> {
    let value = row.number(column).map_err(|error| error.example(ROW_EXAMPLE))?;
    let gain = if unit == GainUnit::Linear { value } else { 10f64.powf(value / 10.0) };
    if !(0.0..=MAX_GAIN).contains(&gain) {
        let cause = match unit {
            GainUnit::Linear => format!("{value} is not a linear gain from 0 to 1e20"),
            _ => format!("{value} is not a gain from -inf to 200 dB"),
        };
        return Err(row.error(cause).example(ROW_EXAMPLE));
    }
    Ok(gain)
}

/// Real gains in dB are mostly negative, so a file with none that is holds something else.
fn check_decibels(links: &Links) -> Result<(), InputError> {
    const PLAUSIBLE_LOSS_DB: f64 = 20.0;
    let as_written =
        || links.values().flatten().filter(|&&gain| gain > 0.0).map(|gain| 10.0 * gain.log10());
    if as_written().any(|db| db < 0.0) || as_written().all(|db| db == 0.0) {
        return Ok(());
    }
    let (cause, fix) = if as_written().all(|db| db > PLAUSIBLE_LOSS_DB) {
        ("these look like path losses, where gains are expected", "-88.41 for a loss of 88.41 dB")
    } else {
        ("these look like linear gains, where dB is expected", "radio.channel_unit = \"linear\"")
    };
    Err(InputError::new(format!("no value is negative, so {cause}"))
        .example(format!("{fix}; or radio.channel_unit = \"db\" if they really are gains in dB")))
}

fn assemble(links: &Links, rbs: usize, donors: &[u32]) -> Result<Channel, InputError> {
    let named: BTreeSet<Node> = links.keys().flat_map(|&(from, to)| [from, to]).collect();
    let shape = Shape::holding(&named, rbs, donors, |relay, relays, enbs| {
        find_donor(links, relay, relays, enbs)
    })?;
    limits::check(shape.ues() * rbs, limits::GAINS, "gains (links × RBs)")?;
    for relay in shape.relays() {
        let itself = Node::Relay(relay.id);
        let mut own = (0..relay.ues())
            .flat_map(|ue| [(relay.source(ue), itself), (itself, relay.destination(ue))]);
        if let Some((from, to)) = own.find(|link| !links.contains_key(link)) {
            let cause = format!("the own link {from},{to} has no row; write -inf for no link");
            return Err(InputError::new(cause).example(format!("{from},{to},-88.41,-95.02")));
        }
    }

    let mut outgoing: Vec<Outgoing> =
        shape.relays().iter().map(|relay| vec![Vec::new(); (relay.ues() + 1) * rbs]).collect();
    for (&(from, to), gains) in links {
        // Links that the model does not use, such as UE to UE, are passed over.
        let Some((relay, transmitter)) = shape.transmitter_index(from) else { continue };
        let heard = shape.receiver_index(to).filter(|index| shape.audience(from).contains(index));
        let Some(receiver) = heard else { continue };
        for (list, &gain) in outgoing[relay][transmitter * rbs..].iter_mut().zip(gains) {
            // Nodes sort in the order of the receivers that hear one transmitter.
            list.push(Coupling { receiver: receiver as u32, mean: gain as f32, gain });
        }
    }
    Ok(Channel::new(shape, outgoing, Vec::new()))
}

fn find_donor(links: &Links, relay: u32, relays: usize, enbs: usize) -> Result<u32, InputError> {
    let has_row = |&enb: &u32| links.contains_key(&(Node::Relay(relay), Node::Enb(enb)));
    match (0..enbs as u32).filter(has_row).collect::<Vec<_>>()[..] {
        [] => Ok(0),
        [only] => Ok(only),
        _ if relays.is_multiple_of(enbs) => Ok(relay / (relays / enbs) as u32),
        _ => {
            Err(InputError::new(format!("r{relay} has rows to several eNBs; say which serves it"))
                .example("network.donors = [0, 0, 1]"))
        }
    }
}

impl Channel {
    /// Writes the gains as a channel file, in dB at full precision.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let rbs = self.shape.rbs();
        write!(out, "from,to")?;
        (0..rbs).try_for_each(|rb| write!(out, ",rb{rb}"))?;
        writeln!(out)?;
        for relay in self.shape.relays() {
            for from in relay.transmitters() {
                let audience: BTreeSet<Node> =
                    (0..rbs).flat_map(|rb| self.heard_by(from, rb)).map(|(to, _)| to).collect();
                for to in audience {
                    write!(out, "{from},{to}")?;
                    for rb in 0..rbs {
                        write!(out, ",{}", 10.0 * self.gain(from, to, rb).log10())?;
                    }
                    writeln!(out)?;
                }
            }
        }
        Ok(())
    }
}
