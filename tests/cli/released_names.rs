//! Names that were released, and that their crates now take from a sister crate. If one is no longer
//! found there, this does not compile.
#![expect(unused_imports)]

use twohop_emulator::{
    Action, EnbSettings, ErrorDistribution, EstimationSettings, Event, LinkOverride,
    OutputSettings, QosSettings, Routing, Scenario, X2Settings,
};
use twohop_radio::limits::{GAINS, RELAYS, RESOURCE_BLOCKS, UES_PER_RELAY, check};
use twohop_radio::{GainUnit, NetworkSettings, PathLoss, RadioSettings, Shadowing};
use twohop_x2::{
    Arrivals, GilbertElliott, JitterDistribution, Link, LinkModel, LinkSettings, Preset, RateLimit,
    TraceStart,
};
