//! Hosts in other processes. Each keeps one connection to the harness, and sends its frames
//! straight to its peers.

mod children;
mod descriptors;
mod gate;
mod handshake;
mod listener;
mod member;
mod peers;
mod program;
mod streams;

pub use self::gate::Rendezvous;
pub use self::handshake::{Role, new_token};
pub use self::member::Member;
pub use self::program::Program;
