//! Makes mimalloc the allocator of any program that has `use twohop_malloc as _;`.
//!
//! It is a crate of its own so that the calls into it are optimised, and so that the libraries leave
//! the choice to their users.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
