//! Runs the virtual clock over a fleet of tasks or processes.

use std::sync::Arc;
use std::time::Duration;

use tokio::task::yield_now;
use tokio::time::timeout;
use twohop_input::Time;
use twohop_node::Measurement;

use super::{Harness, VirtualClock, Window};
use crate::Error;
use crate::fleet::{Fleet, HostEvent};
use crate::wire::{Command, Input, Progress};

/// A frozen process also stalls those that await its frames. Its silent connection must time out
/// first, so that it alone is named.
const STALL_GRACE: Duration = Duration::from_secs(1);
/// Hosts are started so many at a time, and in between the run can be cancelled.
const HOSTS_PER_BATCH: usize = 256;

/// Runs to the end. If this future is dropped, the harness stands at the last finished window.
pub(crate) async fn run(harness: &mut Harness, fleet: &mut Fleet) -> Result<(), Error> {
    let hosts = harness.roster.hosts();
    for (host, setup) in harness.setups().enumerate() {
        fleet.send(host, Command::Start(Box::new(setup)));
        if (host + 1) % HOSTS_PER_BATCH == 0 {
            yield_now().await;
        }
    }
    let (mut clock, first) = VirtualClock::start(harness);
    let mut courier = Courier { fleet, held: vec![None; hosts] };
    step(&mut clock, harness, &mut courier, first).await?;
    while let Some(stop) = harness.next_stop() {
        while let Some(window) = clock.window_before(stop) {
            step(&mut clock, harness, &mut courier, window).await?;
        }
        clock.stop_at(harness, stop, |host, input| courier.send(host, input))?;
        // A run in which nothing is due would otherwise never give way to a cancellation.
        if harness.sampled == Some(stop) {
            yield_now().await;
        }
    }
    Ok(())
}

/// Holds a measurement back for its host's next step.
struct Courier<'a> {
    fleet: &'a mut Fleet,
    held: Vec<Option<Arc<Measurement>>>,
}

impl Courier<'_> {
    fn send(&mut self, host: usize, input: Input) {
        if let Some(earlier) = self.held[host].take() {
            self.fleet.send(host, Command::Input(Input::Measurement(earlier)));
        }
        match input {
            Input::Measurement(measurement) => self.held[host] = Some(measurement),
            _ => self.fleet.send(host, Command::Input(input)),
        }
    }

    fn step(&mut self, host: usize, until: Time, frames: usize) {
        let measurement = self.held[host].take();
        self.fleet.send(host, Command::Step { until, frames, measurement });
    }
}

async fn step(
    clock: &mut VirtualClock,
    harness: &mut Harness,
    courier: &mut Courier<'_>,
    window: Window,
) -> Result<(), Error> {
    let until = window.until;
    courier.fleet.expect(window.due.len());
    for &host in &window.due {
        courier.step(host, until, clock.agenda.release(host, until));
    }
    harness.write_records()?;
    let answers = answers(clock, courier.fleet, &window.due, harness.now).await?;
    clock.close(harness, &window, answers)
}

/// The progress of each host in `due`, in that order.
async fn answers(
    clock: &mut VirtualClock,
    fleet: &mut Fleet,
    due: &[usize],
    now: Time,
) -> Result<Vec<Progress>, Error> {
    let roster = fleet.roster;
    let patience = fleet.patience.map(|patience| patience.saturating_add(STALL_GRACE));
    let mut answers: Vec<Option<Progress>> = due.iter().map(|_| None).collect();
    for _ in due {
        let Some((host, event)) = within(patience, fleet.next_expected()).await else {
            let silent = due.iter().zip(&answers).filter(|(_, answer)| answer.is_none());
            let silent = roster.names(silent.map(|(&host, _)| host));
            return Err(Error::Membership(format!("{silent} stopped answering at {now}")));
        };
        let reason = match (event, due.binary_search(&host)) {
            (HostEvent::Progress(progress), Ok(index)) => {
                clock.note(roster, host, &progress);
                answers[index] = Some(progress);
                continue;
            }
            (HostEvent::Lost(reason) | HostEvent::Exited(reason), _) => reason,
            _ => "it spoke out of turn".into(),
        };
        let name = roster.endpoint(host);
        return Err(Error::Membership(format!("{name} was lost at {now}: {reason}")));
    }
    Ok(answers.into_iter().flatten().collect())
}

async fn within<T>(patience: Option<Duration>, future: impl Future<Output = T>) -> Option<T> {
    match patience {
        Some(patience) => timeout(patience, future).await.ok(),
        None => Some(future.await),
    }
}
