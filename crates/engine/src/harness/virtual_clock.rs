//! The virtual clock: a conservative parallel discrete-event loop (Chandy and Misra's, with one
//! lookahead for all links).
//!
//! Time moves in windows no longer than the fastest link's delay, so nothing sent in a window can
//! arrive in it, and all nodes that are due in it may run at once, anywhere. Each host is told how
//! many frames to wait for. Results thus depend on neither threads nor processes, nor on where a
//! window is cut short.
//!
//! [`VirtualClock`] does no I/O. [`driver`] runs it over a fleet, and [`stepper`] over hosts of its
//! own.

mod agenda;
mod driver;
mod stepper;

use twohop_input::Time;
use twohop_slices::prefetch;

use self::agenda::Agenda;
pub(crate) use self::driver::run;
pub use self::stepper::Stepper;
use super::Harness;
use super::horizon::Horizon;
use crate::Error;
use crate::fleet::Roster;
use crate::wire::{Input, Posted, Progress};

/// The hosts that must act on everything before `until`, in the roster's order.
struct Window {
    due: Vec<usize>,
    until: Time,
}

struct VirtualClock {
    agenda: Agenda,
    lookahead: Time,
    horizon: Horizon,
}

impl VirtualClock {
    /// The clock, and the window in which every host reports how it has started.
    fn start(harness: &Harness) -> (Self, Window) {
        let (hosts, lookahead) = (harness.roster.hosts(), harness.backhaul.lookahead());
        let clock = Self { agenda: Agenda::new(hosts), lookahead, horizon: Horizon::default() };
        (clock, Window { due: (0..hosts).collect(), until: Time::ZERO })
    }

    /// The next window, if any host is due before `limit`.
    fn window_before(&self, limit: Time) -> Option<Window> {
        let first = self.agenda.first().filter(|&first| first < limit)?;
        let until = first.saturating_add(self.lookahead).min(limit);
        Some(Window { due: self.agenda.due_before(until), until })
    }

    /// Notes when a host of the window must next act, and what it has posted. The order of hosts
    /// does not matter.
    fn note(&mut self, roster: Roster, host: usize, progress: &Progress) {
        prefetch(&progress.posted[..]);
        self.agenda.set_timer(host, progress.next_wake);
        self.horizon.update(host, progress.oldest_open);
        for &Posted { to, arrival, in_transit } in &progress.posted {
            self.agenda.expect(roster.index_of(to), arrival, in_transit);
        }
    }

    /// Takes in what each host of the window did, once that has been [noted](Self::note).
    fn close(
        &mut self,
        harness: &mut Harness,
        window: &Window,
        mut answers: Vec<Progress>,
    ) -> Result<(), Error> {
        harness.write_records()?;
        for (&host, progress) in window.due.iter().zip(&answers) {
            harness.absorb(host, progress);
        }
        harness.now = window.until;
        let failures = answers.iter_mut().filter_map(|progress| progress.failure.take());
        let failure = failures.min_by_key(|failure| failure.time);
        harness.unlogged = Some((answers, self.horizon.get()));
        failure.map_or(Ok(()), |failure| Err(failure.into()))
    }

    /// Lets the harness act at `stop`, and hands its orders to `send`.
    fn stop_at(
        &mut self,
        harness: &mut Harness,
        stop: Time,
        mut send: impl FnMut(usize, Input),
    ) -> Result<(), Error> {
        harness.stop_at(stop)?;
        let mut links_changed = false;
        for (to, input) in harness.orders.drain(..) {
            let host = harness.roster.index_of(to);
            match input {
                // These change what is on the air at once.
                Input::Start(..) | Input::Estimates(_) => self.agenda.wake_by(host, stop),
                Input::Link(..) => links_changed = true,
                _ => {}
            }
            send(host, input);
        }
        if links_changed {
            self.lookahead = harness.backhaul.lookahead();
        }
        Ok(())
    }
}
