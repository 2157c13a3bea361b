//! Accepted forms and refusals, through the public API.
#![allow(clippy::unwrap_used)]

mod document;
mod table;
mod units;

use std::fmt::Debug;

use twohop_input::InputError;

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T, InputError>, message: &str) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains(message), "expected {message:?} in {error:?}");
}

fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 2_000,
        ..Default::default()
    }
}
