//! X2 messages, link impairments and X2AP capture for twohop.
