//! The virtual clock: a conservative parallel discrete-event loop.
//!
//! Time moves in windows no longer than the fastest link's delay, so nothing sent in a window can
//! arrive in it, and all nodes that are due in it may run at once, anywhere. Each host is told how
//! many frames to wait for. Results thus depend on neither threads nor processes.

use std::collections::BTreeSet;
use std::time::Duration;

use tokio::time::timeout;
use twohop_input::Time;

use super::Harness;
use crate::fleet::{Fleet, News};
use crate::wire::{Command, Input, Progress, Record};
use crate::{Clock, Error};

/// A frozen process also stalls those that await its frames. Its silent connection must time out
/// first, so that it alone is named.
const STALL_GRACE: Duration = Duration::from_secs(1);

/// Runs to the end. If this future is dropped, the harness stands at the last finished window.
pub(crate) async fn run(harness: &mut Harness, fleet: &mut Fleet) -> Result<(), Error> {
    let hosts = harness.roster.len();
    for (seat, setup) in harness.setups(Clock::Virtual).into_iter().enumerate() {
        fleet.send(seat, Command::Start(Box::new(setup)));
    }
    let mut clock = VirtualClock { harness, fleet, agenda: Agenda::new(hosts), sent: Vec::new() };
    clock.step((0..hosts).collect(), Time::ZERO).await?;

    let mut lookahead = clock.harness.backhaul.lookahead();
    while let Some(stop) = clock.harness.next_stop() {
        while let Some(first) = clock.agenda.first().filter(|&first| first < stop) {
            let until = first.saturating_add(lookahead).min(stop);
            let due = clock.agenda.due_before(until);
            clock.step(due, until).await?;
        }
        clock.harness.stop_at(stop)?;
        if clock.pass_on_orders() {
            lookahead = clock.harness.backhaul.lookahead();
        }
        // A run in which nothing is due would otherwise never give way to a cancellation.
        tokio::task::yield_now().await;
    }
    Ok(())
}

struct VirtualClock<'a> {
    harness: &'a mut Harness,
    fleet: &'a mut Fleet,
    agenda: Agenda,
    sent: Vec<Record>,
}

impl VirtualClock<'_> {
    /// Lets the hosts in the `due` seats act on everything before `until`.
    async fn step(&mut self, mut due: Vec<usize>, until: Time) -> Result<(), Error> {
        due.sort_unstable();
        for &seat in &due {
            self.fleet
                .send(seat, Command::Step { until, frames: self.agenda.release(seat, until) });
        }
        let answers = self.answers(&due).await?;
        for (&seat, mut progress) in due.iter().zip(answers) {
            self.harness.absorb(seat, &progress);
            self.agenda.set_timer(seat, progress.next_wake);
            self.sent.append(&mut progress.sent);
        }

        // The sort is stable, so ties stay in order of seat and then of sending.
        self.sent.sort_by_key(|record| record.sent);
        for record in self.sent.drain(..) {
            if let Some(arrival) = record.arrival {
                self.agenda.expect(self.harness.roster.seat(record.to), arrival, record.in_transit);
            }
            self.harness.log(&record)?;
        }
        self.harness.now = until;
        Ok(())
    }

    /// The progress of each host in `due`, in that order.
    async fn answers(&mut self, due: &[usize]) -> Result<Vec<Progress>, Error> {
        let (roster, now) = (self.harness.roster, self.harness.now);
        let patience = self.fleet.patience.map(|patience| patience.saturating_add(STALL_GRACE));
        let mut answers: Vec<Option<Progress>> = due.iter().map(|_| None).collect();
        for _ in due {
            let Some((seat, news)) = within(patience, self.fleet.next()).await else {
                let silent = due.iter().zip(&answers).filter(|(_, answer)| answer.is_none());
                let silent = roster.names(silent.map(|(&seat, _)| seat));
                return Err(Error::Membership(format!("{silent} stopped answering at {now}")));
            };
            let reason = match (news, due.binary_search(&seat)) {
                (News::Progress(progress), Ok(index)) => {
                    answers[index] = Some(progress);
                    continue;
                }
                (News::Lost(reason) | News::Exited(reason), _) => reason,
                _ => "it spoke out of turn".into(),
            };
            let name = roster.endpoint(seat);
            return Err(Error::Membership(format!("{name} was lost at {now}: {reason}")));
        }
        Ok(answers.into_iter().flatten().collect())
    }

    /// Returns whether a link has changed.
    fn pass_on_orders(&mut self) -> bool {
        let mut links_changed = false;
        for (to, input) in self.harness.orders.drain(..) {
            let seat = self.harness.roster.seat(to);
            match input {
                // These change what is on the air at once.
                Input::Start(..) | Input::Estimates(_) => {
                    self.agenda.wake_by(seat, self.harness.now)
                }
                Input::Link(..) => links_changed = true,
                _ => {}
            }
            self.fleet.send(seat, Command::Input(input));
        }
        links_changed
    }
}

async fn within<T>(patience: Option<Duration>, future: impl Future<Output = T>) -> Option<T> {
    match patience {
        Some(patience) => timeout(patience, future).await.ok(),
        None => Some(future.await),
    }
}

/// When each host must next act, and which frames are on their way to it.
struct Agenda {
    queue: BTreeSet<(Time, usize)>,
    wakes: Vec<Time>,
    /// Times of arrival, and whether the host must wake to forward the frame.
    frames: Vec<Vec<(Time, bool)>>,
}

impl Agenda {
    fn new(hosts: usize) -> Self {
        Self {
            queue: BTreeSet::new(),
            wakes: vec![Time::MAX; hosts],
            frames: vec![Vec::new(); hosts],
        }
    }

    fn first(&self) -> Option<Time> {
        self.queue.first().map(|&(time, _)| time)
    }

    fn due_before(&self, until: Time) -> Vec<usize> {
        self.queue.range(..(until, 0)).map(|&(_, seat)| seat).collect()
    }

    fn set_timer(&mut self, seat: usize, timer: Time) {
        let forwards = self.frames[seat].iter().filter(|(_, wakes)| *wakes).map(|&(time, _)| time);
        self.move_to(seat, forwards.fold(timer, Time::min));
    }

    fn wake_by(&mut self, seat: usize, time: Time) {
        if time < self.wakes[seat] {
            self.move_to(seat, time);
        }
    }

    fn move_to(&mut self, seat: usize, time: Time) {
        self.queue.remove(&(std::mem::replace(&mut self.wakes[seat], time), seat));
        self.queue.insert((time, seat));
    }

    fn expect(&mut self, seat: usize, arrival: Time, wakes: bool) {
        self.frames[seat].push((arrival, wakes));
        if wakes {
            self.wake_by(seat, arrival);
        }
    }

    /// Counts, and forgets, the frames that reach a host before `until`.
    fn release(&mut self, seat: usize, until: Time) -> usize {
        self.frames[seat].extract_if(.., |&mut (arrival, _)| arrival < until).count()
    }
}
