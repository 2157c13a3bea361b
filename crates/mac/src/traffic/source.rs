//! The packets of one UE, in order of arrival.

use rand::RngExt;
use rand_distr::Exp1;
use twohop_input::Time;
use twohop_radio::Stream;

use super::Profile;
use crate::TrafficModel;
use crate::queue::Packet;

/// The voice model of 3GPP R1-070674: a two-state Markov chain that moves once per frame.
const VOICE_FRAME_S: f64 = 0.02;
const SWITCH_PROBABILITY: f64 = 0.01;
const VOICE_BYTES: u64 = 40;
const SILENCE_BYTES: u64 = 15;
const FRAMES_PER_SILENCE_PACKET: u32 = 8;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    profile: Profile,
    stream: Stream,
    /// When the next packet, file or voice frame comes, in seconds.
    next_s: f64,
    /// What has come and is not yet cut into packets, and when it came.
    pending_bytes: u64,
    created: Time,
    /// The frames since a voice fell silent, or `None` while it talks.
    silent_frames: Option<u32>,
}

impl Source {
    /// A source in its steady state, so that UEs are not in step.
    pub(crate) fn new(profile: Profile, mut stream: Stream) -> Self {
        let silent_frames =
            stream.random_bool(0.5).then(|| stream.random_range(0..FRAMES_PER_SILENCE_PACKET));
        let phase = 1.0 - stream.random::<f64>();
        let mut source = Self {
            profile,
            stream,
            next_s: 0.0,
            pending_bytes: 0,
            created: Time::ZERO,
            silent_frames,
        };
        let is_regular = matches!(profile.model, TrafficModel::Periodic | TrafficModel::Voip);
        source.next_s = source.interval_s() * if is_regular { phase } else { 1.0 };
        source
    }

    /// The next packet that has arrived by `now`.
    pub(crate) fn next_by(&mut self, now: Time) -> Option<Packet> {
        while self.pending_bytes == 0 {
            if self.next_s > now.as_secs_f64() {
                return None;
            }
            self.created = Time::from_nanos((self.next_s * 1e9) as u64).min(now);
            self.pending_bytes = self.arrival_bytes();
            self.next_s += self.interval_s();
        }
        let bytes = match self.profile.model {
            TrafficModel::Ftp => self.pending_bytes.min(self.profile.packet_bytes),
            _ => self.pending_bytes,
        };
        self.pending_bytes -= bytes;
        Some(Packet { created: self.created, bits: 8 * bytes })
    }

    fn interval_s(&mut self) -> f64 {
        let mut exponential = || self.stream.sample::<f64, _>(Exp1).max(f64::MIN_POSITIVE);
        match self.profile.model {
            TrafficModel::Poisson => exponential() / self.profile.packet_rate(),
            TrafficModel::Periodic => 1.0 / self.profile.packet_rate(),
            TrafficModel::Voip => VOICE_FRAME_S,
            TrafficModel::Ftp => exponential() * self.profile.file_interval.as_secs_f64(),
            // A full buffer has no arrivals.
            _ => f64::INFINITY,
        }
    }

    fn arrival_bytes(&mut self) -> u64 {
        match self.profile.model {
            TrafficModel::Voip => self.voice_frame_bytes(),
            TrafficModel::Ftp => self.profile.file_bytes,
            _ => self.profile.packet_bytes,
        }
    }

    fn voice_frame_bytes(&mut self) -> u64 {
        self.silent_frames = match (self.silent_frames, self.stream.random_bool(SWITCH_PROBABILITY))
        {
            (None, false) | (Some(_), true) => None,
            (None, true) => Some(0),
            (Some(frames), false) => Some((frames + 1) % FRAMES_PER_SILENCE_PACKET),
        };
        match self.silent_frames {
            None => VOICE_BYTES,
            Some(0) => SILENCE_BYTES,
            Some(_) => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use twohop_radio::Key;

    use super::*;
    use crate::TrafficSettings;

    /// The packets of a CUE that requires `required_bps`.
    fn packets(model: TrafficModel, required_bps: f64, seconds: u64) -> Vec<Packet> {
        let mut settings = TrafficSettings::default();
        settings.model = model;
        let [profile, _] = settings.profiles([required_bps; 2]);
        let mut source = Source::new(profile, Key::new(1, "test").stream());
        std::iter::from_fn(|| source.next_by(Time::from_secs(seconds))).collect()
    }

    #[test]
    fn each_model_offers_its_mean_rate() {
        let voice_bps = (40.0 * 8.0 / 0.02 + 15.0 * 8.0 / 0.16) / 2.0;
        for (model, seconds, expected_bps) in [
            (TrafficModel::Poisson, 200, 128e3),
            (TrafficModel::Periodic, 10, 128e3),
            (TrafficModel::Voip, 40_000, voice_bps),
            (TrafficModel::Ftp, 50_000, 400e3),
        ] {
            let bits: u64 = packets(model, 128e3, seconds).iter().map(|packet| packet.bits).sum();
            let ratio = bits as f64 / seconds as f64 / expected_bps;
            assert!((ratio - 1.0).abs() < 0.04, "{model:?}: {ratio}");
        }
    }

    #[test]
    fn no_load_is_no_packet() {
        for model in [TrafficModel::Poisson, TrafficModel::Periodic, TrafficModel::FullBuffer] {
            assert_eq!(packets(model, 0.0, 1000), []);
        }
    }
}
