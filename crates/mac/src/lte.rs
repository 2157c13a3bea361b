//! LTE's link layer for one hop of one UE.

mod adaptation;
mod effective;
mod harq;
mod mcs;
mod settings;

pub(crate) use self::harq::LteLink;
pub use self::settings::LteSettings;
