//! Links and captures, through the public API.
#![allow(clippy::unwrap_used)]

mod capture;
mod link;
mod trace;

use twohop_input::{Document, InputError, Time};
use twohop_x2::{Link, LinkModel, LinkSettings};

fn settings(toml: &str) -> LinkSettings {
    Document::parse("link.toml", &toml.replace("; ", "\n")).unwrap().decode().unwrap()
}

fn model(toml: &str) -> Result<LinkModel, InputError> {
    settings(toml).model("x2")
}

/// The delays in milliseconds of each of `count` messages of 125 bytes, sent every `interval`.
fn send(link: &mut Link, count: u64, interval: Time) -> Vec<Vec<f64>> {
    let times = (0..count).map(|index| interval * index);
    times
        .map(|now| link.send(now, 125).map(|arrival| (arrival - now).as_millis_f64()).collect())
        .collect()
}
