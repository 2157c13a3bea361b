//! The relay and the eNB of twohop, as state machines without I/O.
