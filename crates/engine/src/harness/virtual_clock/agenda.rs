//! When each host must next act, and which frames are on their way to it.

use std::collections::BTreeSet;

use twohop_input::Time;

use crate::arrivals::Arrivals;

pub(super) struct Agenda {
    queue: BTreeSet<(Time, usize)>,
    hosts: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    wake: Time,
    arrivals: Arrivals,
    /// The arrivals of those frames that the host must wake for, to forward them.
    forwards: Arrivals,
}

impl Agenda {
    pub(super) fn new(hosts: usize) -> Self {
        let (arrivals, forwards) = Default::default();
        let entry = Entry { wake: Time::MAX, arrivals, forwards };
        Self { queue: BTreeSet::new(), hosts: vec![entry; hosts] }
    }

    pub(super) fn first(&self) -> Option<Time> {
        self.queue.first().map(|&(time, _)| time)
    }

    /// The hosts that must act before `until`, in the roster's order.
    pub(super) fn due_before(&self, until: Time) -> Vec<usize> {
        let mut due: Vec<_> = self.queue.range(..(until, 0)).map(|&(_, host)| host).collect();
        twohop_slices::sort(&mut due);
        due
    }

    pub(super) fn set_timer(&mut self, host: usize, timer: Time) {
        let forward = self.hosts[host].forwards.first();
        self.move_to(host, timer.min(forward.unwrap_or(Time::MAX)));
    }

    pub(super) fn wake_by(&mut self, host: usize, time: Time) {
        if time < self.hosts[host].wake {
            self.move_to(host, time);
        }
    }

    fn move_to(&mut self, host: usize, time: Time) {
        self.queue.remove(&(std::mem::replace(&mut self.hosts[host].wake, time), host));
        self.queue.insert((time, host));
    }

    pub(super) fn expect(&mut self, host: usize, arrival: Time, is_forwarded: bool) {
        self.hosts[host].arrivals.push(arrival);
        if is_forwarded {
            self.hosts[host].forwards.push(arrival);
            self.wake_by(host, arrival);
        }
    }

    /// Counts, and forgets, the frames that reach a host before `until`.
    pub(super) fn release(&mut self, host: usize, until: Time) -> usize {
        let Entry { arrivals, forwards, .. } = &mut self.hosts[host];
        forwards.release(until);
        arrivals.release(until)
    }
}
