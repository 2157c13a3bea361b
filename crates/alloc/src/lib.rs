//! Robust resource-block and power allocation for one two-hop relay.
