//! Scenarios, actors, clocks, transports and the harness of twohop.
