//! When packets arrive at a UE.

mod source;

pub(crate) use twohop_settings::Profile;

pub(crate) use self::source::Source;
