//! The `twohop` command.

#[cfg(feature = "mimalloc")]
use twohop_malloc as _;

fn main() -> std::process::ExitCode {
    twohop::Command::new().run()
}
