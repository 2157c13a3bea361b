//! X2 messages, link impairments and X2AP capture for twohop.

pub mod codec;
mod link;
mod message;

pub use message::{Endpoint, Grant, Message, Owner, RbReport, Report, Request, Stake, X2apScale};

pub use link::{
    Arrivals, GilbertElliott, JitterDistribution, Link, LinkModel, LinkSettings, Preset, RateLimit,
    TraceStart,
};
