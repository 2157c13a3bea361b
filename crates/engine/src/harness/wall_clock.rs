//! The wall clock: hosts keep their own time, and the harness listens and samples.

use std::time::Duration;

use tokio::time::{MissedTickBehavior, interval, timeout};
use tokio_util::sync::CancellationToken;
use twohop_input::{InputError, Time};
use twohop_radio::limits;
use twohop_scenario::MAX_EVENTS;

use super::Harness;
use super::receipts::Receipts;
use super::snapshot::{Traffic, Traffics};
use crate::fleet::{Fleet, HostEvent};
use crate::pace::Pace;
use crate::remote::{Console, Request};
use crate::wire::{Command, Plane, Progress, Record};
use crate::{Error, Event};

/// Real time between clock readings sent to the hosts, and between snapshots.
const HEARTBEAT: Duration = Duration::from_millis(50);
/// Real time allowed for the last messages to arrive, and then for their receipts.
const DRAIN_TIME: Duration = Duration::from_millis(40);

/// Runs until the scenario ends or, with a console, until it is stopped.
pub(crate) async fn run(
    harness: &mut Harness,
    fleet: &mut Fleet,
    console: Option<Console>,
    cancel: &CancellationToken,
) -> Result<(), Error> {
    if console.is_some() {
        harness.end = Time::MAX;
    }
    for (node_index, setup) in harness.setups().enumerate() {
        fleet.send(node_index, Command::Start(Box::new(setup)));
    }
    let mut clock = WallClock {
        harness,
        fleet,
        console,
        pace: Pace::new(Time::ZERO, 1.0),
        speed: 1.0,
        receipts: Receipts::default(),
        traffic: Traffics::default(),
    };
    let ran = clock.run(cancel).await;
    if ran.is_err() {
        // Without a console, what has been run counts as partial.
        clock.console = None;
    }
    ran.and(clock.shut_down().await)
}

struct WallClock<'a> {
    harness: &'a mut Harness,
    fleet: &'a mut Fleet,
    console: Option<Console>,
    pace: Pace,
    /// The speed when not paused.
    speed: f64,
    receipts: Receipts,
    traffic: Traffics,
}

impl WallClock<'_> {
    async fn run(&mut self, cancel: &CancellationToken) -> Result<(), Error> {
        let mut heartbeat = interval(HEARTBEAT);
        heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        self.announce_pace();
        while let Some(stop) = self.harness.next_stop() {
            tokio::select! {
                () = cancel.cancelled() => break,
                () = self.pace.reach(stop) => {
                    self.harness.stop_at(stop)?;
                    self.pass_on_orders();
                    self.harness.record_sample()?;
                    // When the harness falls behind, hosts and sockets must still get their turn.
                    tokio::task::yield_now().await;
                    while let Some((node_index, event)) = self.fleet.try_next() {
                        self.on_host_event(node_index, event)?;
                    }
                }
                (node_index, event) = self.fleet.next() => self.on_host_event(node_index, event)?,
                Some(request) = Console::next_request(&mut self.console) => self.on_request(request)?,
                _ = heartbeat.tick() => self.on_heartbeat()?,
            }
        }
        Ok(())
    }

    /// Moves the harness's time up to the clock's, short of a stop that it has yet to make.
    fn catch_up(&mut self) {
        let stop = self.harness.next_stop().unwrap_or(self.harness.now);
        let limit = stop.saturating_sub(Time::from_micros(1));
        self.harness.now = self.harness.now.max(self.pace.now().min(limit));
    }

    fn on_host_event(&mut self, node_index: usize, event: HostEvent) -> Result<(), Error> {
        let endpoint = self.harness.roster.endpoint(node_index);
        match event {
            HostEvent::Progress(mut progress) => {
                let failure = progress.failure.take();
                self.harness.absorb(node_index, &progress);
                self.receipts.horizon.update(node_index, progress.oldest_open);
                self.record_messages(progress);
                if let Some(failure) = failure {
                    return Err(failure.into());
                }
            }
            HostEvent::Joined(_) => {
                self.note_presence(node_index, false, format!("{endpoint} rejoined"));
                let setup = self.harness.setup(endpoint);
                self.fleet.send(node_index, Command::Start(Box::new(setup)));
                self.announce_pace();
            }
            HostEvent::Lost(reason) => {
                self.receipts.horizon.update(node_index, None);
                self.note_presence(node_index, true, format!("{endpoint} was lost: {reason}"));
            }
            HostEvent::Exited(_) => {}
        }
        Ok(())
    }

    fn note_presence(&mut self, node_index: usize, absent: bool, description: String) {
        self.catch_up();
        tracing::warn!("{}: {description}", self.harness.now);
        let notice = self.harness.time_to_notice_silence();
        self.harness.judge.event(self.harness.now, description, notice);
        if let Some(relay) = self.harness.world.relays.get_mut(node_index) {
            relay.absent = absent;
            self.harness.world.silence(node_index);
        }
    }

    fn record_messages(&mut self, progress: Progress) {
        for record in progress.sent {
            if record.plane == Plane::X2 {
                let traffic = self.traffic_of(&record);
                traffic.sent += 1;
                traffic.lost += u64::from(record.arrival.is_none());
            }
            self.receipts.sent(record);
        }
        for record in progress.received {
            if record.plane == Plane::X2 {
                self.traffic_of(&record).received += 1;
            }
            self.receipts.received(record);
        }
    }

    fn traffic_of(&mut self, record: &Record) -> &mut Traffic {
        let sent = self.traffic.get_or_insert_with(record.from, Default::default);
        sent.get_or_insert_with(record.to, Default::default)
    }

    fn pass_on_orders(&mut self) {
        for (to, input) in self.harness.orders.drain(..) {
            self.fleet.send(self.harness.roster.index_of(to), Command::Input(input));
        }
    }

    fn announce_pace(&self) {
        let (now, speed) = (self.pace.now(), self.pace.speed());
        (0..self.harness.roster.hosts())
            .for_each(|node_index| self.fleet.send(node_index, Command::Pace { now, speed }));
    }

    fn on_heartbeat(&mut self) -> Result<(), Error> {
        self.announce_pace();
        self.publish();
        let overdue = self.receipts.overdue(self.harness.now);
        self.receipts.close_before(overdue).try_for_each(|record| self.harness.log(&record))?;
        let Some(results) = &mut self.harness.results else { return Ok(()) };
        results.write_backlog(overdue).and_then(|()| results.flush())
    }

    fn publish(&self) {
        if let Some(console) = &self.console {
            let paused = self.pace.speed() == 0.0;
            console.publish(self.harness.snapshot(self.speed, paused, &self.traffic));
        }
    }

    fn on_request(&mut self, request: Request) -> Result<(), Error> {
        match request {
            Request::Speed(speed) => {
                self.speed = speed;
                self.set_paused(self.pace.speed() == 0.0);
            }
            Request::Pause(paused) => self.set_paused(paused),
            Request::Apply(event, reply) => {
                let applied = self.apply(*event);
                self.save_scenario()?;
                self.publish();
                drop(reply.send(applied));
            }
        }
        Ok(())
    }

    fn set_paused(&mut self, paused: bool) {
        self.pace = Pace::new(self.pace.now(), if paused { 0.0 } else { self.speed });
        self.announce_pace();
        self.publish();
    }

    /// Applies a user's action now, and adds it to the timeline.
    fn apply(&mut self, mut event: Event) -> Result<Event, InputError> {
        self.catch_up();
        let harness = &mut *self.harness;
        limits::check(harness.scenario.events.len() + 1, MAX_EVENTS, "events")?;
        if event.link.trace.is_some() {
            return Err(InputError::new("a live action cannot name a file").key("event.trace"));
        }
        event.at = harness.now;
        let change =
            event.change("event", &harness.scenario.x2, harness.world.channel().shape())?;
        harness.apply("event", &change)?;
        harness.scenario.events.push(event.clone());
        self.pass_on_orders();
        Ok(event)
    }

    /// Saves the run so far as a scenario that the virtual clock can play again.
    fn save_scenario(&mut self) -> Result<(), Error> {
        let harness = &mut *self.harness;
        let Some(results) = &mut harness.results else { return Ok(()) };
        let mut scenario = harness.scenario.clone();
        scenario.duration = match harness.end {
            Time::MAX => harness.now + scenario.duration,
            end => end,
        };
        scenario.output.warm_up = scenario.output.warm_up.min(scenario.duration);
        scenario.events.retain(|event| event.at < scenario.duration);
        results.documents.save_scenario(scenario)
    }

    /// Collects the last receipts. A live run that is stopped is complete, at its next sample.
    async fn shut_down(&mut self) -> Result<(), Error> {
        if self.console.is_some() {
            self.harness.end = self.harness.next_sample().max(Time::from_micros(1));
            self.harness
                .timeline
                .retain(|&i| self.harness.scenario.events[i].at < self.harness.end);
            while let Some(stop) = self.harness.next_stop() {
                self.harness.stop_at(stop)?;
            }
            self.save_scenario()?;
        }
        for _ in 0..2 {
            self.announce_pace();
            let listen = async {
                loop {
                    if let (_, HostEvent::Progress(progress)) = self.fleet.next().await {
                        self.record_messages(progress);
                    }
                }
            };
            drop(timeout(DRAIN_TIME, listen).await);
        }
        let end = self.harness.now;
        self.receipts.close_before(end).try_for_each(|record| self.harness.log(&record))
    }
}
