//! What a backhaul link delays, loses and duplicates. Programs use these names through `twohop-x2`,
//! and only those are promised to stay.
//!
//! Most of this crate reads settings and traces, so it is not optimised. What runs for each
//! message is marked `#[inline]`, and is then compiled and optimised with its caller.
//!
//! ```
//! use twohop_link::{LinkSettings, Preset};
//!
//! let mut settings = LinkSettings::default();
//! settings.preset = Some(Preset::Dsl);
//! assert!(settings.model("x2")?.min_delay().as_millis_f64() >= 15.0);
//! # Ok::<(), twohop_input::InputError>(())
//! ```

mod link;
mod trace;
mod transport;

pub use link::{
    Arrivals, GilbertElliott, JitterDistribution, Link, LinkModel, LinkSettings, Preset, RateLimit,
    TraceStart,
};
pub use trace::{TimeUnit, TraceFormat};
pub use transport::{SctpSettings, Transport};
