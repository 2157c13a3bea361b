//! Names that were released, and that their crates now take from a sister crate. If one is no longer
//! found there, this does not compile.
#![expect(unused_imports)]

use twohop_emulator::{
    Action, Clock, EnbSettings, Error, ErrorDistribution, EstimationSettings, Event, EventOutcome,
    FORMAT, LinkOverride, LinkView, NodeView, Outcome, OutputSettings, QosSettings, RbView,
    RelayView, Remote, Routing, Scenario, Snapshot, Summary, UeView, Verdict, X2Settings,
};
use twohop_node::{
    AllocationSettings, ErrorFamily, InterferenceSource, Precision, ProtectionKind, ProtocolKind,
    ReportSettings, Scheduler, SolverKind, Timing, Trigger, Uncertainty,
};
use twohop_radio::limits::{GAINS, RELAYS, RESOURCE_BLOCKS, UES_PER_RELAY, check};
use twohop_radio::{
    Allocation, Channel, DirectPathLoss, GainUnit, Interference, Key, Layout, NetworkSettings,
    Node, PathLoss, Point, Propagation, RadioSettings, RelayShape, Shadowing, Shape, Stream,
    Transmission,
};
use twohop_x2::{
    Arrivals, GilbertElliott, JitterDistribution, Link, LinkModel, LinkSettings, Preset, RateLimit,
    TraceStart,
};
