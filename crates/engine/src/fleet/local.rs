//! Hosts as tasks of this process.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;
use tokio::sync::mpsc::unbounded_channel;
use twohop_slices::prefetch;

use super::{EventSender, Fleet, HostEvent, Roster};
use crate::Clock;
use crate::host::{self, Inbox, Ports, Post, Unregistered};
use crate::wire::{Frame, Mail, Progress};

const REPORTS_PER_RING: usize = 100;

impl Fleet {
    /// Spawns every host as a task of this process.
    pub fn local(roster: Roster, clock: Clock, protocol: Option<&Unregistered>) -> Self {
        let (mut fleet, feed) = Self::vacant(roster, None);
        let bell = Arc::clone(fleet.bell.insert(Arc::default()));
        let transports = if clock == Clock::Wall { channels(roster) } else { mailboxes(roster) };
        for (node_index, (inbox, post)) in transports.into_iter().enumerate() {
            let (sender, commands) = unbounded_channel();
            fleet.hosts[node_index] = Some(sender);
            let reporter = Reporter { node_index, feed: feed.clone(), bell: Arc::clone(&bell) };
            let report = Box::new(move |progress| reporter.report(progress));
            let ports = Ports { commands, report, inbox, post };
            host::spawn(&mut fleet.members, ports, protocol.cloned());
        }
        fleet
    }
}

/// Each host's ways to receive and to send on the wall clock.
fn channels(roster: Roster) -> Vec<(Inbox, Post)> {
    let (senders, frames): (Vec<_>, Vec<_>) =
        (0..roster.hosts()).map(|_| unbounded_channel()).unzip();
    let senders = Arc::new(senders);
    let transport = |frames| {
        let senders = Arc::clone(&senders);
        let post: Post = Box::new(move |mail| {
            mail.into_iter().for_each(|(to, frame)| drop(senders[roster.index_of(to)].send(frame)));
        });
        (Inbox::Wall(frames), post)
    };
    frames.into_iter().map(transport).collect()
}

/// The same on the virtual clock.
fn mailboxes(roster: Roster) -> Vec<(Inbox, Post)> {
    let mailboxes = Mailboxes(Arc::new(Mutex::new(vec![Vec::new(); roster.hosts()])));
    let transport = |host: usize| {
        let [own, all] = [mailboxes.clone(), mailboxes.clone()];
        let fetch = move |frames: &mut _| std::mem::swap(frames, &mut own.lock()[host]);
        let post: Post = Box::new(move |mail: Mail| {
            let mut all = all.lock();
            for &(to, _) in &mail {
                all[roster.index_of(to)]
                    .spare_capacity_mut()
                    .first()
                    .into_iter()
                    .for_each(prefetch);
            }
            mail.into_iter().for_each(|(to, frame)| all[roster.index_of(to)].push(frame));
        });
        (Inbox::Virtual(Box::new(fetch)), post)
    };
    (0..roster.hosts()).map(transport).collect()
}

/// All are under one lock, so that a host's frames wait for the memory side by side. With a lock
/// for each they would wait in turn.
#[derive(Clone)]
struct Mailboxes(Arc<Mutex<Vec<Vec<Frame>>>>);

impl Mailboxes {
    fn lock(&self) -> MutexGuard<'_, Vec<Vec<Frame>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Rings at every [`REPORTS_PER_RING`]th report before the last that is awaited, at the last, and
/// when a host ends.
#[derive(Default)]
pub(super) struct Bell {
    awaited: AtomicUsize,
    rung: Notify,
}

impl Bell {
    pub(super) fn expect(&self, reports: usize) {
        // The last report of the window before may have been read, and yet not be counted.
        self.awaited.fetch_add(reports, Ordering::AcqRel);
    }

    pub(super) async fn wait(&self) {
        self.rung.notified().await;
    }
}

/// Reports for a local host, and also when the host ends, even by a panic.
struct Reporter {
    node_index: usize,
    feed: EventSender,
    bell: Arc<Bell>,
}

impl Reporter {
    fn report(&self, progress: Progress) {
        drop(self.feed.send((self.node_index, HostEvent::Progress(progress))));
        if self.bell.awaited.fetch_sub(1, Ordering::AcqRel) % REPORTS_PER_RING == 1 {
            self.bell.rung.notify_one();
        }
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        drop(self.feed.send((self.node_index, HostEvent::Lost("its task ended".into()))));
        self.bell.rung.notify_one();
    }
}
