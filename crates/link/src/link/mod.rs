//! One direction of a backhaul link: what it delays, loses and duplicates.

mod delay;
mod loss;
mod model;
mod queue;
mod settings;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use twohop_input::Time;

pub use self::model::LinkModel;
use self::queue::Queue;
pub use self::settings::{
    GilbertElliott, JitterDistribution, LinkSettings, Preset, RateLimit, TraceStart,
};

/// One direction of a link, which decides the fate of each message sent over it.
///
/// ```
/// use twohop_input::Time;
/// use twohop_link::{Link, LinkSettings};
///
/// let mut settings = LinkSettings::default();
/// settings.latency = Some("1.5ms".parse()?);
/// let mut link = Link::new(settings.model("x2")?, 1);
///
/// let arrivals: Vec<Time> = link.send(Time::from_millis(10), 200).collect();
/// assert_eq!(arrivals, [Time::from_micros(11_500)]);
/// # Ok::<(), twohop_input::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Link {
    model: LinkModel,
    /// Small, since a large network has thousands of links, and stable across versions.
    rng: Xoshiro256PlusPlus,
    queue: Queue,
    /// Whether the link is in a spell of losses; unknown before the first message.
    in_bad_state: Option<bool>,
    /// How far into a trace this link starts, if it starts at random, from 0 to 1.
    trace_phase: f64,
    /// Messages sent since the delay model last changed.
    sent: u64,
    /// Messages whose draws have been put off, since the model left nothing to chance.
    undrawn: u64,
    latest_arrival: Time,
}

impl Link {
    /// A link whose every random choice follows from `seed`.
    #[inline]
    pub fn new(model: LinkModel, seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let trace_phase = rng.random();
        Self {
            model,
            rng,
            queue: Queue::default(),
            in_bad_state: None,
            trace_phase,
            sent: 0,
            undrawn: 0,
            latest_arrival: Time::ZERO,
        }
    }

    /// Applies another model to the messages sent from now on.
    #[inline]
    pub fn set_model(&mut self, model: LinkModel) {
        for _ in 0..std::mem::take(&mut self.undrawn) {
            self.draw();
        }
        if model.0.loss != self.model.0.loss {
            self.in_bad_state = None;
        }
        if model.0.delay != self.model.0.delay {
            self.sent = 0;
        }
        self.model = model;
    }

    /// Sends a message of `bytes` bytes at `now`, which must not go backwards.
    ///
    /// Each arrival is a whole number of microseconds after `now`.
    #[inline]
    pub fn send(&mut self, now: Time, bytes: usize) -> Arrivals {
        if !self.model.0.only_delays {
            return self.send_impaired(now, bytes);
        }
        let arrival = now + self.model.0.min_delay;
        (self.sent, self.undrawn) = (self.sent + 1, self.undrawn + 1);
        self.latest_arrival = self.latest_arrival.max(arrival);
        Arrivals([Some(arrival), None])
    }

    /// The jitter of a message's two copies, and how many of them there are.
    ///
    /// Every message takes the same draws, whatever becomes of it. So two runs that differ only in
    /// loss or duplication give the messages that they share the same delays.
    #[inline]
    fn draw(&mut self) -> ([f64; 2], usize) {
        let model = &*self.model.0;
        let jitters = [model.jitter.draw(&mut self.rng), model.jitter.draw(&mut self.rng)];
        let is_lost = model.loss.strikes(&mut self.in_bad_state, &mut self.rng);
        let copies = if self.rng.random::<f64>() < model.duplicate { 2 } else { 1 };
        (jitters, if is_lost { 0 } else { copies })
    }

    #[inline]
    fn send_impaired(&mut self, now: Time, bytes: usize) -> Arrivals {
        let (jitters, copies) = self.draw();
        let model = &*self.model.0;
        let base = model.delay.base(now, self.sent, self.trace_phase);
        self.sent += 1;

        let mut arrivals = Arrivals::default();
        let wait =
            model.bottleneck.map_or(Some(Time::ZERO), |limit| self.queue.admit(limit, now, bytes));
        let (Some(wait), Some(base)) = (wait, base) else { return arrivals };
        for (arrival, jitter) in arrivals.0.iter_mut().zip(jitters).take(copies) {
            let mut delay = wait + delay::jittered(base, jitter);
            if !model.reorder {
                delay = delay.max(self.latest_arrival.saturating_sub(now));
            }
            let time = now + Time::from_micros(delay.as_nanos().div_ceil(1_000));
            self.latest_arrival = self.latest_arrival.max(time);
            *arrival = Some(time);
        }
        if arrivals.0[1] < arrivals.0[0] {
            arrivals.0.reverse();
        }
        arrivals
    }
}

/// When the copies of one message arrive, earliest first: none if it is lost, two if duplicated.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Arrivals([Option<Time>; 2]);

impl Iterator for Arrivals {
    type Item = Time;

    #[inline]
    fn next(&mut self) -> Option<Time> {
        self.0.iter_mut().find_map(Option::take)
    }
}
