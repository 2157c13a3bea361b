//! LTE's link layer for one hop of one UE.

mod adaptation;
mod effective;
mod harq;
mod mcs;

pub(crate) use self::harq::LteLink;
