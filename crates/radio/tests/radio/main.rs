//! Tests of the radio model through its public interface.
#![allow(clippy::unwrap_used)]

mod drawn;
mod reference;
