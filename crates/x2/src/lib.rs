//! X2 messages, link impairments and X2AP capture for twohop.
//!
//! A [`Message`] is turned into bytes by the [`codec`], crosses a [`Link`] that may delay, lose or
//! duplicate it, and can be written to a [`Capture`] for Wireshark.
//!
//! ```
//! use twohop_input::Time;
//! use twohop_x2::{Link, LinkSettings, Message, Preset, RbReport, Report, codec};
//!
//! let now = Time::from_millis(10);
//! let message = Message::Report(Report::new(now, vec![RbReport::default(); 13]));
//! let bytes = codec::encode(&message);
//!
//! let mut settings = LinkSettings::default();
//! settings.preset = Some(Preset::Dsl);
//! let mut link = Link::new(settings.model("x2")?, 1);
//!
//! let arrival = link.send(now, bytes.len()).next().expect("this link loses nothing");
//! assert!(arrival >= now + Time::from_millis(15));
//! assert_eq!(codec::decode::<Message>(&bytes)?, message);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod capture;
pub mod codec;
mod message;
#[doc(hidden)]
pub mod sctp;

pub use capture::{Capture, CaptureFormat};
#[doc(hidden)]
pub use message::GainFeedback;
pub use message::{
    Backlog, CommonPart, Contents, Encoded, Endpoint, Grant, Indication, Message, Overload, Owner,
    Pdu, PeerPart, RbReport, Report, Request, Stake, X2apScale,
};
pub use twohop_link::{
    Arrivals, GilbertElliott, JitterDistribution, Link, LinkModel, LinkSettings, Preset, RateLimit,
    SctpSettings, TimeUnit, TraceFormat, TraceStart, Transport,
};
