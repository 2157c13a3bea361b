use std::fmt::{Debug, Display};
use std::str::FromStr;

use proptest::prelude::*;
use twohop_input::{
    BitRate, Decibels, Distance, Frequency, InputError, Percent, Power, PowerDensity, Time,
};

use crate::{assert_refused, seeded};

/// All spellings are exactly one value, which prints as the first.
#[track_caller]
fn assert_spellings<T>(value: T, spellings: &[&str])
where
    T: FromStr<Err = InputError> + Display + Debug + PartialEq,
{
    for text in spellings {
        assert_eq!(text.parse::<T>().unwrap(), value, "{text}");
    }
    assert_eq!(value.to_string(), spellings[0]);
}

#[test]
fn usual_spellings_are_one_value() {
    assert_spellings(
        Time::from_millis(20),
        &["20ms", "20 ms", "0.02s", "0,02 s", "2e4us", " 20\u{A0}MS "],
    );
    assert_spellings(Time::from_micros(100), &["100us", "100µs", "100μs", "0.1ms", "100000ns"]);
    assert_spellings(Time::from_secs(90), &["90s", "1.5 min"]);
    assert_spellings(Time::ZERO, &["0ms", "0", "-0s"]);
    assert_spellings(Power::from_watts(0.2), &["0.2W", "200mW", "200 mw"]);
    assert_spellings(Power::from_watts(1.0), &["30dBm", "1W", "0 dBW", "+30 DBM"]);
    assert_spellings(Power::from_dbm(-70.0), &["-70dBm", "−70 dBm", "–70dbm"]);
    assert_spellings(PowerDensity::from_dbm_per_hz(-174.0), &["-174dBm/Hz", "−174 dBm / Hz"]);
    assert_spellings(Frequency::from_hertz(180e3), &["180kHz", "0.18 MHz", "180 KHZ"]);
    assert_spellings(BitRate::from_bps(128e3), &["128kbps", "128 kbit/s", "128 Kb/s", "0.128Mbps"]);
    assert_spellings(BitRate::from_bps(0.0), &["0bps", "0kbps"]);
    assert_spellings(Distance::from_metres(-60.0), &["-60m", "-0.06 km", "-60 meters"]);
    assert_spellings(Percent::from_fraction(0.07), &["7%", "7 %", "7.0%"]);
    assert_spellings(Decibels::from_db(-3.5), &["-3.5dB", "−3,5 db"]);
}

#[test]
fn ambiguous_or_wrong_quantities_name_the_cause() {
    assert_refused("5".parse::<Time>(), "has no unit");
    assert_refused("0".parse::<Power>(), "has no unit");
    assert_refused("5m".parse::<Time>(), "wrong unit");
    assert_refused("23dB".parse::<Power>(), "wrong unit");
    assert_refused("-5ms".parse::<Time>(), "negative");
    assert_refused("1,500ms".parse::<Time>(), "decimals or thousands");
    assert_refused("0.1ns".parse::<Time>(), "shorter than");
    assert_refused("1e30s".parse::<Time>(), "too long");
    assert_refused("9999dBm".parse::<Power>(), "too large");
    assert_refused("200MW".parse::<Power>(), "megawatts");
    assert_refused("16 kB/s".parse::<BitRate>(), "bytes");
    assert_refused("nan%".parse::<Percent>(), "is not a percentage");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_value_prints_and_parses_back_exactly(nanos: u64, shift in 0..64u32, digits in 1.0..10.0f64, power in -30..30) {
        let time = Time::from_nanos(nanos >> shift);
        prop_assert_eq!(time.to_string().parse(), Ok(time));
        let value = digits * 10f64.powi(power);
        prop_assert_eq!(Power::from_watts(value).to_string().parse(), Ok(Power::from_watts(value)));
        prop_assert_eq!(BitRate::from_bps(value).to_string().parse(), Ok(BitRate::from_bps(value)));
        prop_assert_eq!(Percent::from_fraction(value).to_string().parse(), Ok(Percent::from_fraction(value)));
    }

    #[test]
    fn whatever_parses_is_finite_and_not_negative(text in "[-−+0-9.,eE ]{0,12}(W|mW|dBm|µ|)") {
        if let Ok(power) = text.parse::<Power>() {
            prop_assert!((0.0..f64::INFINITY).contains(&power.watts()));
        }
    }
}
