//! The built command, end to end.
#![allow(clippy::unwrap_used)]

mod builds;
mod capture;
mod input;
mod install;
mod live;
mod lte;
mod paper;
mod processes;
mod reference;
mod released_names;
mod run;
mod sandbox;
mod solve;
mod stored;
mod sweep;
mod warnings;
