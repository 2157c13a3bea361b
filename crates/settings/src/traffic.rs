//! The `[traffic]` table of a scenario.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use twohop_input::{InputError, Percent, Time};

use crate::refuse;

/// The most packets that a UE may offer in a second or in a file, and that a queue may hold.
const MAX_PACKETS: u64 = 1_000_000;
const MAX_PACKET_BYTES: u64 = 10_000_000;
/// Files are cut into packets of Ethernet's largest size.
const FILE_PACKET_BYTES: u64 = 1500;

/// What a UE has to send.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TrafficModel {
    /// Always more than the link can take, and no packets to count, as in the paper.
    #[default]
    FullBuffer,
    /// Packets of one size at random times.
    Poisson,
    /// Packets of one size at equal intervals, from a random start.
    Periodic,
    /// 40 bytes every 20ms while talking, and 15 bytes every 160ms in silence (3GPP R1-070674).
    Voip,
    /// Files at random times, whose packets all arrive at once (3GPP's FTP model 3).
    Ftp,
}

/// What the UEs send, and how their packets are queued.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct TrafficSettings {
    /// What each UE has to send.
    pub model: TrafficModel,
    /// For `poisson` and `periodic`: the share of its required rate that a UE offers. It may exceed
    /// 100%.
    pub load: Percent,
    /// The size of a packet, except for `voip`. Without it, 1500 for `ftp` and otherwise 100.
    pub packet_bytes: Option<u64>,
    /// For `ftp`: the size of a file.
    pub file_bytes: u64,
    /// For `ftp`: the mean time between one UE's files.
    pub file_interval: Time,
    /// A packet that takes longer from end to end is late. Without it, 50ms for `voip`, 30s for
    /// `ftp` and otherwise 300ms.
    pub delay_budget: Option<Time>,
    /// Whether a queue drops a packet that has waited in it for the whole budget.
    pub discard: bool,
    /// The most packets in a UE's queue, and in the relay's queue for that UE.
    pub queue_packets: u64,
    /// What differs for CUEs.
    pub cue: TrafficOverrides,
    /// What differs for D2D pairs.
    pub d2d: TrafficOverrides,
}

/// The traffic of one kind of UE. A key that is left out has its value from `[traffic]`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct TrafficOverrides {
    /// Replaces `traffic.model`.
    pub model: Option<TrafficModel>,
    /// Replaces `traffic.load`.
    pub load: Option<Percent>,
    /// Replaces `traffic.packet_bytes`.
    pub packet_bytes: Option<u64>,
    /// Replaces `traffic.file_bytes`.
    pub file_bytes: Option<u64>,
    /// Replaces `traffic.file_interval`.
    pub file_interval: Option<Time>,
    /// Replaces `traffic.delay_budget`.
    pub delay_budget: Option<Time>,
    /// Replaces `traffic.discard`.
    pub discard: Option<bool>,
    /// Replaces `traffic.queue_packets`.
    pub queue_packets: Option<u64>,
}

impl Default for TrafficSettings {
    fn default() -> Self {
        Self {
            model: TrafficModel::FullBuffer,
            load: Percent::from_fraction(1.0),
            packet_bytes: None,
            file_bytes: 500_000,
            file_interval: Time::from_secs(10),
            delay_budget: None,
            discard: true,
            queue_packets: 1000,
            cue: TrafficOverrides::default(),
            d2d: TrafficOverrides::default(),
        }
    }
}

impl TrafficSettings {
    /// Whether either kind of UE sends packets.
    pub fn has_packets(&self) -> bool {
        let model = |kind: &TrafficOverrides| kind.model.unwrap_or(self.model);
        [&self.cue, &self.d2d].map(model) != [TrafficModel::FullBuffer; 2]
    }

    /// Checks the settings, for CUEs and pairs that require these rates.
    pub fn validate(&self, required_bps: [f64; 2]) -> Result<(), InputError> {
        let kinds = [("traffic.cue", &self.cue), ("traffic.d2d", &self.d2d)];
        for ((table, own), profile) in kinds.into_iter().zip(self.profiles(required_bps)) {
            if let Some((key, cause, example)) = profile.fault() {
                let table = if own.sets(key) { table } else { "traffic" };
                return Err(refuse(table, key, cause, example));
            }
        }
        Ok(())
    }

    /// The traffic of a CUE and of a pair.
    #[doc(hidden)]
    pub fn profiles(&self, [cue_bps, d2d_bps]: [f64; 2]) -> [Profile; 2] {
        [(&self.cue, cue_bps), (&self.d2d, d2d_bps)].map(|(own, required_bps)| {
            let model = own.model.unwrap_or(self.model);
            let (packet_bytes, budget_ms) = match model {
                TrafficModel::Voip => (100, 50),
                TrafficModel::Ftp => (FILE_PACKET_BYTES, 30_000),
                _ => (100, 300),
            };
            let delay_budget = own.delay_budget.or(self.delay_budget);
            Profile {
                model,
                offered_bps: own.load.unwrap_or(self.load).fraction() * required_bps,
                packet_bytes: own.packet_bytes.or(self.packet_bytes).unwrap_or(packet_bytes),
                file_bytes: own.file_bytes.unwrap_or(self.file_bytes),
                file_interval: own.file_interval.unwrap_or(self.file_interval),
                delay_budget: delay_budget.unwrap_or(Time::from_millis(budget_ms)),
                discard: own.discard.unwrap_or(self.discard),
                queue_packets: own.queue_packets.unwrap_or(self.queue_packets),
            }
        })
    }
}

impl TrafficOverrides {
    fn sets(&self, key: &str) -> bool {
        match key {
            "load" => self.load.is_some(),
            "packet_bytes" => self.packet_bytes.is_some(),
            "file_bytes" => self.file_bytes.is_some(),
            "file_interval" => self.file_interval.is_some(),
            "delay_budget" => self.delay_budget.is_some(),
            _ => self.queue_packets.is_some(),
        }
    }
}

/// One kind of UE's traffic, with every default filled in.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Profile {
    pub model: TrafficModel,
    pub offered_bps: f64,
    pub packet_bytes: u64,
    pub file_bytes: u64,
    pub file_interval: Time,
    pub delay_budget: Time,
    pub discard: bool,
    pub queue_packets: u64,
}

impl Profile {
    /// The mean number of packets per second, under `poisson` and `periodic`.
    #[inline]
    pub fn packet_rate(&self) -> f64 {
        self.offered_bps / (8 * self.packet_bytes) as f64
    }

    /// The key of the first wrong value, what is wrong, and an example.
    fn fault(&self) -> Option<(&'static str, String, &'static str)> {
        for (key, count, most, example) in [
            ("packet_bytes", self.packet_bytes, MAX_PACKET_BYTES, "100"),
            (
                "file_bytes",
                self.file_bytes,
                MAX_PACKETS.saturating_mul(self.packet_bytes),
                "500000",
            ),
            ("queue_packets", self.queue_packets, MAX_PACKETS, "1000"),
        ] {
            if !(1..=most).contains(&count) {
                return Some((key, format!("it must be from 1 to {most}"), example));
            }
        }
        for (key, time, example) in [
            ("delay_budget", self.delay_budget, "\"50ms\""),
            ("file_interval", self.file_interval, "\"10s\""),
        ] {
            if time == Time::ZERO {
                return Some((key, "it must be longer than 0s".into(), example));
            }
        }
        let (key, rate, example) = match self.model {
            TrafficModel::Poisson | TrafficModel::Periodic => {
                ("load", self.packet_rate(), "\"80%\"")
            }
            TrafficModel::Ftp => {
                let packets = self.file_bytes.div_ceil(self.packet_bytes) as f64;
                ("file_interval", packets / self.file_interval.as_secs_f64(), "\"10s\"")
            }
            TrafficModel::FullBuffer | TrafficModel::Voip => return None,
        };
        let cause =
            format!("a UE would offer {rate:.3e} packets a second; the limit is {MAX_PACKETS}");
        (!(0.0..=MAX_PACKETS as f64).contains(&rate)).then_some((key, cause, example))
    }
}
