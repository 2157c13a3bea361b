//! The async task around a host.

use std::time::Duration;

use tokio::sync::mpsc::UnboundedReceiver;
use tokio::task::JoinSet;
use tokio::time::timeout;
use twohop_input::Time;
use twohop_slices::prefetch;

use super::{Host, Unregistered};
use crate::arrivals::Arrivals;
use crate::pace::Pace;
use crate::wire::{Command, Frame, Input, Mail, Progress};

/// How long to wait before looking again for a frame that the real network has yet to deliver.
const RETRY: Duration = Duration::from_millis(1);

/// A host's connections, whether they end in this process or at a socket.
pub(crate) struct Ports {
    pub(crate) commands: UnboundedReceiver<Command>,
    pub(crate) report: Box<dyn FnMut(Progress) + Send>,
    pub(crate) inbox: Inbox,
    pub(crate) post: Post,
}

/// Hands frames to the transport.
pub type Post = Box<dyn FnMut(Mail) + Send>;

/// Where a host's frames come from, which differs by clock.
pub enum Inbox {
    /// They are fetched when a step needs them, since to wake a host for each would cost more than
    /// all its other work.
    Virtual(Fetch),
    /// Each wakes the host.
    Wall(UnboundedReceiver<Frame>),
}

/// Fills an empty list with the frames that have come in since it was last called.
type Fetch = Box<dyn FnMut(&mut Vec<Frame>) + Send>;

/// Hosts a node until the harness stops it or goes away.
pub(crate) fn spawn(tasks: &mut JoinSet<()>, ports: Ports, protocol: Option<Unregistered>) {
    tasks.spawn(run(ports, protocol));
}

async fn run(ports: Ports, protocol: Option<Unregistered>) {
    let Ports { mut commands, report, inbox, post } = ports;
    let Some(Command::Start(setup)) = commands.recv().await else { return };
    let now = setup.now;
    let mut task = Task { host: Host::new(*setup, protocol), commands, report, post };
    match inbox {
        Inbox::Virtual(fetch) => task.follow_steps(now, fetch).await,
        Inbox::Wall(frames) => task.follow_wall_clock(now, frames).await,
    };
}

/// A host's way to its frames on the virtual clock.
struct Intake {
    fetch: Fetch,
    fetched: Vec<Frame>,
    /// The frames that the host has, and that no step has counted yet.
    ahead: Arrivals,
}

struct Task {
    host: Host,
    commands: UnboundedReceiver<Command>,
    report: Box<dyn FnMut(Progress) + Send>,
    post: Post,
}

impl Task {
    async fn follow_steps(&mut self, mut now: Time, fetch: Fetch) -> Option<()> {
        let mut intake = Intake { fetch, fetched: Vec::new(), ahead: Arrivals::default() };
        loop {
            match self.commands.recv().await? {
                Command::Input(input) => self.host.apply(now, input),
                Command::Step { until, frames, measurement } => {
                    self.host.prefetch();
                    measurement.iter().for_each(|measurement| measurement.prefetch());
                    self.collect(&mut intake, until, frames).await?;
                    if let Some(measurement) = measurement {
                        self.host.apply(now, Input::Measurement(measurement));
                    }
                    let done = self.host.run_until(until);
                    self.hand_over(done);
                    now = until;
                }
                _ => return None,
            }
        }
    }

    /// Gives the host the `frames` that arrive before `until`, however long they take.
    async fn collect(
        &mut self,
        Intake { fetch, fetched, ahead }: &mut Intake,
        until: Time,
        frames: usize,
    ) -> Option<()> {
        let mut count = ahead.release(until);
        while count < frames {
            fetch(fetched);
            prefetch(&fetched[..]);
            for frame in &*fetched {
                if frame.arrival < until {
                    count += 1;
                } else {
                    ahead.push(frame.arrival);
                }
            }
            self.host.accept(fetched);
            // The only command that can come in mid-step is to stop.
            if count < frames && timeout(RETRY, self.commands.recv()).await.is_ok() {
                return None;
            }
        }
        Some(())
    }

    async fn follow_wall_clock(
        &mut self,
        start: Time,
        mut frames: UnboundedReceiver<Frame>,
    ) -> Option<()> {
        let mut pace = Pace::new(start, 0.0);
        loop {
            tokio::select! {
                biased;
                command = self.commands.recv() => match command? {
                    Command::Input(input) => self.host.apply(pace.now(), input),
                    Command::Pace { now, speed } => {
                        // A reading that lags ours was delayed on its way, and time never runs back.
                        if speed != pace.speed() || now > pace.now() {
                            pace = Pace::new(now.max(pace.now()), speed);
                        }
                        self.wake(pace.now());
                    }
                    _ => return None,
                },
                Some(frame) = frames.recv() => self.host.accept_at(pace.now(), frame),
                () = pace.reach(self.host.next_wake()) => self.wake(pace.now()),
            }
        }
    }

    fn wake(&mut self, now: Time) {
        self.host.wake_with(now, None);
        let done = self.host.take_progress();
        self.hand_over(done);
    }

    fn hand_over(&mut self, (mail, progress): (Mail, Progress)) {
        (self.post)(mail);
        (self.report)(progress);
    }
}
