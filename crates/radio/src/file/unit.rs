//! Settles the unit of a file's gains, and doubts values that do not suit it.

use twohop_channel::decibels::{from_db, representable};
use twohop_input::InputError;
use twohop_input::reading::{Heading, InputFile, Notes, counted, median};

use super::{Ends, GainUnit, Gains, Options, ROW_EXAMPLE, is_modelled};
use crate::Node;

/// Far above any real gain, and low enough for rates and powers to stay finite.
pub(super) const MAX_GAIN: f64 = 1e20;
/// No radio link loses less than this, in dB.
const LEAST_LOSS_DB: f64 = 20.0;
/// No link that is meant to carry data has a lower gain than this.
const LEAST_OWN_GAIN: f64 = 1e-20;

const LOSS: &str = "loss losses pathloss pl attenuation";
const AMPLITUDE: &str = "amplitude amp abs magnitude mag";
const LINEAR: &str = "linear lin";
/// Every word that a name may use for a gain or its unit.
pub(super) const GAIN_WORDS: [&str; 4] =
    ["gain gains pathgain g h channel path power coupling value db", LOSS, AMPLITUDE, LINEAR];

/// What a file says of its unit, besides its values.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hint {
    /// Nothing, in a table of links, where dB is the rule.
    Table,
    /// Nothing, in an array, where linear gains are as common as dB.
    Array,
    Named(GainUnit),
    /// The values are the magnitudes of complex numbers.
    Complex,
}

impl Hint {
    /// What the name of a column or a variable says.
    pub(super) fn of(name: &Heading) -> Option<Self> {
        let unit = match (name.has("db"), name.has(LOSS)) {
            (_, true) if !name.has(LINEAR) => GainUnit::PathLoss,
            (true, _) => GainUnit::Db,
            _ if name.has(AMPLITUDE) && !name.has("2 sq squared") => GainUnit::Amplitude,
            _ if name.has(LINEAR) => GainUnit::Linear,
            _ => return None,
        };
        Some(Self::Named(unit))
    }
}

/// Turns every value into a linear power gain.
pub(super) fn make_linear(
    file: &InputFile,
    gains: &mut Gains,
    options: &Options,
    notes: &mut Notes,
) -> Result<(), InputError> {
    let all = gains.links.values_mut().flat_map(|link| &mut link.values);
    all.filter(|value| Some(**value) == options.format.no_link).for_each(|value| *value = f64::NAN);

    let unit = choose(gains, options, notes).map_err(|error| error.at(file.name()))?;
    let (words, range) = match unit {
        GainUnit::Linear => ("linear power gains", "a linear gain from 0 to 1e20"),
        GainUnit::Amplitude => ("amplitudes, squared", "an amplitude of at most 1e10"),
        GainUnit::PathLoss => ("path losses in dB", "a path loss from -200 dB to inf"),
        _ => ("gains in dB", "a gain from -inf to 200 dB"),
    };
    notes.say(words);
    for (&ends, link) in &mut gains.links {
        for value in &mut link.values {
            let gain = match unit {
                _ if value.is_nan() => 0.0,
                GainUnit::Linear => representable(*value),
                GainUnit::Amplitude => representable(*value * *value),
                GainUnit::PathLoss => from_db(-*value),
                _ => from_db(*value),
            };
            if is_modelled(ends) && !(0.0..=MAX_GAIN).contains(&gain) {
                let cause = format!("{value} is not {range}, on the link {},{}", ends.0, ends.1);
                return Err(file.error_at(link.line, cause).example(ROW_EXAMPLE));
            }
            *value = gain;
        }
    }
    // Whoever insists on dB or on linear gains may well have normalised them.
    let is_insisted = matches!(options.unit, GainUnit::Db | GainUnit::Linear);
    if !is_insisted && !options.format.interference_channel {
        warn_of_strong_gains(gains, unit, notes);
    }
    warn_of_weak_gains(gains, notes);
    Ok(())
}

/// The finite values of the links that the model uses and that `select` accepts.
fn values(gains: &Gains, select: fn(Ends) -> bool) -> impl Iterator<Item = f64> + Clone {
    let links = gains.links.iter().filter(move |&(&ends, _)| is_modelled(ends) && select(ends));
    links.flat_map(|(_, link)| &link.values).copied().filter(|value| value.is_finite())
}

fn choose(gains: &Gains, options: &Options, notes: &mut Notes) -> Result<GainUnit, InputError> {
    let values = values(gains, |_| true);
    match (options.unit, gains.hint) {
        (GainUnit::Db | GainUnit::PathLoss, Hint::Complex) => {
            Err(InputError::new("complex values are amplitudes, and cannot be in dB")
                .example("radio.channel_unit = \"auto\""))
        }
        (_, Hint::Complex) => Ok(GainUnit::Amplitude),
        (GainUnit::Auto, Hint::Named(unit)) if unit != GainUnit::Db => Ok(unit),
        (GainUnit::Auto, hint) => {
            let is_literature = options.format.interference_channel;
            let looks_linear = values.clone().all(|value| value >= 0.0)
                && median(values.clone()).is_some_and(|value| value < LEAST_LOSS_DB)
                && (is_literature || values.clone().all(|value| value <= 1.0));
            if looks_linear && (hint == Hint::Array || (is_literature && hint == Hint::Table)) {
                if !is_literature {
                    notes.warn(
                        "the values are taken for power gains |h|²; set radio.channel_unit to \
                         \"linear\" to confirm that, or to \"amplitude\" if they are |h|",
                    );
                }
                return Ok(GainUnit::Linear);
            }
            check_decibels(&values).map(|()| GainUnit::Db)
        }
        (unit, _) => Ok(unit),
    }
}

/// Real gains in dB are far below zero, so a file whose values are not holds something else.
fn check_decibels(values: &(impl Iterator<Item = f64> + Clone)) -> Result<(), InputError> {
    let nonzero = values.clone().filter(|&value| value != 0.0);
    let Some(typical_size) = median(nonzero.clone().map(f64::abs)) else {
        return Ok(());
    };
    let mut negative = nonzero.clone().filter(|&value| value < 0.0);
    let first_negative = negative.next();
    let mut positive = nonzero.filter(|&value| value > 0.0).peekable();
    let are_losses = positive.peek().is_some() && positive.all(|value| value > LEAST_LOSS_DB);

    let (cause, fix): (String, String) = match first_negative {
        None if are_losses => (
            "no value is negative, so these look like path losses, where gains are expected".into(),
            "radio.channel_unit = \"path-loss\"".into(),
        ),
        None => (
            "no value is negative, so these look like linear gains, where dB is expected".into(),
            "radio.channel_unit = \"linear\", or \"amplitude\" for |h|".into(),
        ),
        Some(mark) if are_losses && mark == mark.round() && negative.all(|value| value == mark) => {
            (
                format!(
                    "these look like path losses with {mark} for no link, where gains are expected"
                ),
                format!(
                    "radio.channel_unit = \"path-loss\" and radio.channel_format.no_link = {mark}"
                ),
            )
        }
        Some(_) if typical_size < 0.1 => (
            "the values are near zero, so they look like signed amplitudes, where dB is expected"
                .into(),
            "radio.channel_unit = \"amplitude\"".into(),
        ),
        Some(_) => return Ok(()),
    };
    Err(InputError::new(cause)
        .example(format!("{fix}\nor radio.channel_unit = \"db\" if they really are gains in dB")))
}

fn warn_of_strong_gains(gains: &Gains, unit: GainUnit, notes: &mut Notes) {
    // A perfect second hop for every pair is how a network of single hops is written.
    let is_own_second_hop = |(from, to): Ends| {
        matches!(from, Node::Relay(_)) && to.relay().is_none_or(|relay| from.relay() == Some(relay))
    };
    let own_second_hops =
        || gains.links.iter().filter(|&(&ends, _)| is_modelled(ends) && is_own_second_hop(ends));
    let are_perfect =
        own_second_hops().all(|(_, link)| link.values.iter().all(|&gain| gain >= 1.0));
    let links_with = |test: fn(f64) -> bool| {
        let mut links = gains.links.iter().filter(move |&(&ends, link)| {
            is_modelled(ends)
                && !(are_perfect && is_own_second_hop(ends))
                && link.values.iter().any(|&gain| test(gain))
        });
        let ((from, to), _) = links.next()?;
        Some(format!("{}, such as {from},{to}", counted(1 + links.count(), "link")))
    };
    if let Some(links) = links_with(|gain| gain == 1.0).filter(|_| unit != GainUnit::Linear) {
        notes.warn(format!(
            "0 dB, which is no loss at all, on {links}; for no link write -inf, or set \
             radio.channel_format.no_link = 0"
        ));
    }
    if let Some(links) = links_with(|gain| gain > 1.0) {
        notes.warn(format!(
            "a gain above 0 dB on {links}; if these are path losses or amplitudes, set \
             radio.channel_unit, and if a value marks no link, radio.channel_format.no_link"
        ));
    }
}

fn warn_of_weak_gains(gains: &Gains, notes: &mut Notes) {
    let own = values(gains, |(from, to)| from.relay() == to.relay());
    if let Some(typical) = median(own).filter(|&gain| gain < LEAST_OWN_GAIN) {
        notes.warn(format!(
            "the relays' own links have a median gain of {:.0} dB; check radio.channel_unit, and \
             which end is the sender",
            10.0 * typical.log10()
        ));
    }
}
