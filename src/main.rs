//! The `twohop` command.

fn main() {}
