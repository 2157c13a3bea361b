//! The newest report from each peer, for as long as it is trusted.

use twohop_input::Time;
use twohop_slices::prefetch;
use twohop_x2::{Encoded, Owner, RbReport, Report, Stake};

use crate::{RelayConfig, ReportSettings, Trigger};

/// The share of the way that the lag moves towards each period's observation.
const LAG_SMOOTHING: f64 = 0.1;

#[derive(Clone, Debug)]
pub(crate) struct Peers {
    period: Time,
    trust: Time,
    /// Whether a peer's silence means that its reports are being lost.
    periodic: bool,
    ids: Vec<u32>,
    peers: Vec<PeerState>,
    /// The trusted reports' contents, by RB and peer, without the senders' own interference.
    rbs: Vec<RbReport>,
    /// Whether the owner or a power in each has changed since [`Self::take_news`] was last asked.
    is_news: Vec<bool>,
    /// The trusted reports' mean age in periods, smoothed; `None` while there are none.
    lag: Option<f64>,
}

#[derive(Clone, Debug)]
struct PeerState {
    /// When the newest report arrived, or else when the relay started.
    arrived: Time,
    /// It is kept once it is no longer trusted, so that an older one cannot take its place.
    newest: Option<Report>,
    /// Whether `arrived` lies within the trust time.
    live: bool,
}

impl PeerState {
    fn trusted(&self) -> Option<&Report> {
        self.newest.as_ref().filter(|_| self.live)
    }
}

impl Peers {
    pub(super) fn new(
        config: &RelayConfig,
        period: Time,
        settings: &ReportSettings,
        now: Time,
    ) -> Self {
        Self {
            period,
            trust: settings.trust_at(period),
            periodic: settings.send == Trigger::Periodic,
            ids: config.peers.iter().map(|peer| peer.id).collect(),
            peers: vec![PeerState { arrived: now, newest: None, live: true }; config.peers.len()],
            rbs: vec![RbReport::default(); config.peers.len() * config.rbs],
            is_news: vec![false; config.peers.len() * config.rbs],
            lag: None,
        }
    }

    pub(super) fn prefetch(&self) {
        prefetch(&self.ids[..]);
        prefetch(&self.peers[..]);
    }

    pub(super) fn prefetch_contents(&self) {
        prefetch(&self.rbs[..]);
    }

    #[inline]
    pub(super) fn index_of(&self, relay: u32) -> Option<usize> {
        self.ids.binary_search(&relay).ok()
    }

    pub(super) fn report(&self, peer: usize) -> Option<&Report> {
        self.peers[peer].trusted()
    }

    /// A peer's newest report, even if it is no longer trusted.
    pub(super) fn newest(&self, peer: usize) -> Option<&Report> {
        self.peers[peer].newest.as_ref()
    }

    /// The peers that have no trusted report, or will have none a period after `now` unless one
    /// arrives. Looking ahead lets a measurement take over from a report without a gap.
    pub(super) fn untrusted_by_next_update(&self, now: Time) -> impl Iterator<Item = usize> {
        (0..self.peers.len()).filter(move |&peer| {
            let state = &self.peers[peer];
            state.trusted().is_none()
                || (now + self.period).saturating_sub(state.arrived) > self.trust
        })
    }

    #[inline]
    pub(super) fn rb(&self, peer: usize, rb: usize) -> &RbReport {
        &self.rbs[rb * self.peers.len() + peer]
    }

    pub(super) fn has_news(&self, peer: usize, rb: usize) -> bool {
        self.is_news[rb * self.peers.len() + peer]
    }

    pub(super) fn take_news(&mut self, peer: usize, rb: usize) -> bool {
        std::mem::take(&mut self.is_news[rb * self.peers.len() + peer])
    }

    /// Makes all that the reports say news again, as new gains do.
    pub(super) fn renew(&mut self) {
        self.is_news.fill(true);
    }

    pub(super) fn lag(&self) -> f64 {
        self.lag.unwrap_or(0.0)
    }

    /// How many reports are in use, and when the oldest of them was sent.
    pub(crate) fn in_use(&self) -> (usize, Option<Time>) {
        let sent = self.peers.iter().filter_map(PeerState::trusted).map(|report| report.sent);
        (sent.clone().count(), sent.min())
    }

    /// The last round of each live peer; 0 for one that has yet to be heard.
    pub(crate) fn rounds(&self) -> impl Iterator<Item = u32> {
        let live = self.peers.iter().filter(|peer| peer.live);
        live.map(|peer| peer.newest.as_ref().map_or(0, |report| report.round))
    }

    /// The short way for a report that only [renews](Encoded::renew) the trusted one.
    #[inline]
    pub(super) fn take_repeat(&mut self, peer: usize, now: Time, message: &Encoded) -> bool {
        let PeerState { arrived, newest: Some(last), live: true } = &mut self.peers[peer] else {
            return false;
        };
        message.renew(last).then(|| *arrived = now).is_some()
    }

    /// Takes a report unless it is late, repeated or misshapen, and marks the RBs on which it
    /// brings news. Returns the disturbance if the peer has joined or restarted.
    pub(super) fn take(
        &mut self,
        config: &RelayConfig,
        peer: usize,
        now: Time,
        report: Report,
        changed: &mut [bool],
    ) -> f64 {
        let (state, shape) = (&self.peers[peer], config.peers[peer]);
        let is_newer = state.newest.as_ref().is_none_or(|newest| report.sent > newest.sent);
        let (last, mut differing) = (state.trusted(), Vec::new());
        let size = (config.rbs, shape.cues + shape.pairs);
        if !is_newer || !report.read_news(last, size, &mut differing) {
            return 0.0;
        }
        differing.iter().for_each(|&(rb, _)| prefetch(self.rb(peer, rb)));
        let joined = last.is_none_or(|last| report.round < last.round);
        for (rb, mut news) in differing {
            if news.owner == Owner::Undisclosed && report.indication(rb).high_interference {
                news.stake = Some(nominal_stake(news.interference_w));
            }
            changed[rb] |= self.store(peer, rb, news);
        }
        self.peers[peer] = PeerState { arrived: now, newest: Some(report), live: true };
        if joined { self.disturbance_per_peer() } else { 0.0 }
    }

    /// Forgets the peers that have been silent for too long, and returns the disturbance.
    pub(super) fn advance(&mut self, now: Time, changed: &mut [bool]) -> f64 {
        let mut disturbance = 0.0;
        for peer in 0..self.peers.len() {
            let state = &mut self.peers[peer];
            if state.live && now - state.arrived > self.trust {
                state.live = false;
                // A peer that was never heard takes nothing with it.
                if state.newest.is_some() {
                    disturbance += self.disturbance_per_peer();
                }
                for (rb, changed) in changed.iter_mut().enumerate() {
                    *changed |= self.store(peer, rb, RbReport::default());
                }
            }
        }
        self.observe_lag(now);
        disturbance
    }

    /// Returns whether anything that bears on a decision has changed.
    fn store(&mut self, peer: usize, rb: usize, news: RbReport) -> bool {
        let (index, news) =
            (rb * self.peers.len() + peer, RbReport { interference_w: 0.0, ..news });
        let old = std::mem::replace(&mut self.rbs[index], news);
        self.is_news[index] |= RbReport { stake: news.stake, ..old } != news;
        old != news
    }

    /// Half of the peers coming or going make a new network.
    fn disturbance_per_peer(&self) -> f64 {
        2.0 / self.peers.len() as f64
    }

    fn observe_lag(&mut self, now: Time) {
        let ages = self.peers.iter().filter_map(|peer| {
            let until = if self.periodic { now } else { peer.arrived };
            Some((until - peer.trusted()?.sent).as_secs_f64())
        });
        let (sum, count) = ages.fold((0.0, 0.0), |(sum, count), age| (sum + age, count + 1.0));
        self.lag = (count > 0.0).then(|| {
            let seen = sum / count / self.period.as_secs_f64();
            self.lag.map_or(seen, |lag| lag + LAG_SMOOTHING * (seen - lag))
        });
    }
}

/// X2AP carries no prices. All that can be said is that a sensitive link which bears this much
/// interference loses about a nat for each neper more, and has a few nats to lose.
fn nominal_stake(interference_w: f32) -> Stake {
    let price = 0.5 / interference_w.max(f32::MIN_POSITIVE);
    Stake { price: [price; 2], weight: 0.5, ceiling: 4.0, ..Stake::default() }
}
