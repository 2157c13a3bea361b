//! Layout, propagation, channel gains and delivered rates for twohop.
