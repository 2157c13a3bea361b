//! The relays that plan together, and whose turn it is.

use twohop_input::Time;
use twohop_slices::prefetch;
use twohop_x2::{Report, codec};

use super::note::{Note, Token, Version};
use super::parameters::PricingParameters;
use crate::{MAX_NOTE_BYTES, Peer, Precision, RelayConfig, RelayStart, View};

/// Up to this many relays are one group, whatever their eNBs.
const SMALL_NETWORK: u32 = 5;
/// The share of its excess that the estimate of the delay keeps at each update.
const DELAY_MEMORY: f64 = 0.9;

#[derive(Clone, Debug)]
pub(super) struct Group {
    id: u32,
    period: Time,
    trust: Time,
    started: Option<Time>,
    members: Vec<Member>,
    /// By peer: whether it is a partner. That is a member whom the relay hears, and who has not
    /// lost the relay.
    is_partner: Vec<bool>,
    partners: Vec<u32>,
    /// The members that have been silent for the whole trust time.
    lost: Vec<u32>,
    /// About the greatest age at which news from a partner is first seen.
    delay: Time,
    /// Plans go on the air only every so many periods, counted from this many before time zero.
    switch_periods: u64,
    switch_offset: u64,
}

/// A peer in the same group.
#[derive(Clone, Debug, Default)]
struct Member {
    peer: usize,
    id: u32,
    /// When its newest report was sent, and that report's note without the token.
    sent: Option<Time>,
    note: Option<Note<Vec<u32>, Box<Token>>>,
    /// That note's bytes, if it had no token. At rest they repeat.
    bytes: Vec<u8>,
    /// The version that was last offered to it, since when, and whether it goes out now.
    offered: Option<(Version, Time)>,
    is_due: bool,
}

impl Member {
    fn read(&mut self, report: &Report) {
        self.sent = Some(report.sent);
        if self.note.is_none() || self.bytes.is_empty() || self.bytes != report.note {
            // A peer that runs another protocol is no partner.
            self.note = codec::decode(&report.note).ok();
            self.bytes.clear();
            if self.note.as_ref().is_some_and(|note| note.token.is_none()) {
                self.bytes.extend(&report.note);
            }
        }
    }
}

impl Group {
    /// A small network is one group. Otherwise the relays of an eNB are, or runs of them.
    pub(super) fn new(
        start: &RelayStart,
        parameters: &PricingParameters,
        switch_periods: u64,
    ) -> Self {
        let RelayStart { config, allocation, reports } = start;
        let has_notes = reports.precision != Precision::X2ap;
        let size = if has_notes { largest_size(config).min(parameters.group_size) } else { 1 };
        let is_small =
            !config.has_strangers && config.peers.len() < size.min(SMALL_NETWORK) as usize;
        let shares_run =
            |peer: &Peer| config.enb_relays <= size as usize || peer.id / size == config.id / size;
        let belongs =
            |peer: &Peer| is_small || (size > 1 && peer.enb == config.enb && shares_run(peer));
        let members = config.peers.iter().enumerate().filter(|(_, peer)| belongs(peer));
        let member = |(peer, it): (usize, &Peer)| Member { peer, id: it.id, ..Member::default() };
        Self {
            id: config.id,
            period: allocation.period,
            trust: reports.trust_at(allocation.period),
            started: None,
            members: members.map(member).collect(),
            is_partner: vec![false; config.peers.len()],
            partners: Vec::new(),
            lost: Vec::new(),
            delay: Time::ZERO,
            switch_periods,
            switch_offset: config.enb.into(),
        }
    }

    /// Reads the new notes. Returns the newest token in them that supersedes `held`, and the share
    /// of the members that have become partners or ceased to be.
    pub(super) fn listen(&mut self, view: &View, held: Version) -> (Option<(Version, Token)>, f64) {
        prefetch(&self.members[..]);
        let now = view.now();
        let has_waited = now - *self.started.get_or_insert(now) > self.trust;
        let (mut newest, mut changes, mut oldest) = (None::<(Version, Token)>, 0.0, Time::ZERO);
        self.partners.clear();
        self.lost.clear();
        for member in &mut self.members {
            match view.report(member.peer) {
                Some(report) if member.sent != Some(report.sent) => {
                    member.read(report);
                    oldest = oldest.max(now.saturating_sub(report.sent));
                }
                Some(_) => {}
                None => {
                    member.note = None;
                    self.lost.extend(has_waited.then_some(member.id));
                }
            }
            let note = member.note.as_mut().filter(|note| !note.lost.contains(&self.id));
            if std::mem::replace(&mut self.is_partner[member.peer], note.is_some())
                != note.is_some()
            {
                changes += 1.0;
            }
            let Some(note) = note else { continue };
            self.partners.push(member.id);
            let rival = newest.as_ref().map_or(held, |(version, _)| *version);
            if let Some(token) = note.token.take().filter(|_| note.version.supersedes(rival)) {
                newest = Some((note.version, *token));
            }
        }
        if oldest > Time::ZERO {
            let excess = self.delay.saturating_sub(oldest).as_secs_f64();
            self.delay = oldest + Time::from_secs_f64(DELAY_MEMORY * excess);
        }
        (newest, changes / self.members.len().max(1) as f64)
    }

    pub(super) fn is_partner(&self, peer: usize) -> bool {
        self.is_partner[peer]
    }

    /// The partners, as indices into the peers.
    pub(super) fn partner_peers(&self) -> impl Iterator<Item = usize> {
        self.each_partner().map(|partner| partner.peer)
    }

    /// The relay and its partners.
    pub(super) fn size(&self) -> u32 {
        self.partners.len() as u32 + 1
    }

    /// Whether the links of `relay` should leave the plan: nobody in reach plans with it.
    pub(super) fn has_left(&self, relay: u32) -> bool {
        let is_alone = self.partners.is_empty();
        let is_out_of_reach = |member: &Member| {
            self.lost.contains(&relay) || (member.sent.is_some() && !self.is_partner[member.peer])
        };
        let mut notes = self.each_partner().filter_map(|partner| partner.note.as_ref());
        let member = self.members.iter().find(|member| member.id == relay);
        relay != self.id
            && (is_alone || member.is_some_and(is_out_of_reach))
            && !notes.any(|note| note.partners.contains(&relay))
    }

    /// Turns go round in the order of the relays' numbers. A relay steps in for those before it
    /// once they have had the time to take theirs, so no loss or crash can stop the search.
    pub(super) fn may_take_turn(&self, view: &View, version: Version, written: Time) -> bool {
        let place = |relay: u32| relay.wrapping_sub(version.author).wrapping_sub(1);
        let before = self.partners.iter().filter(|&&it| place(it) < place(self.id)).count() as u64;
        // The lag also counts losses.
        let lag = Time::from_secs_f64(view.lag() * self.period.as_secs_f64());
        before == 0
            || view.now() >= written + self.delay.max(lag) * (before + 1) + self.period * before
    }

    /// The first time to switch plans by which all partners should have what is sent `now`.
    pub(super) fn activation_time(&self, now: Time) -> Time {
        if self.partners.is_empty() {
            return now;
        }
        let period_ns = self.period.as_nanos().max(1);
        let (every, offset) = (self.switch_periods, self.switch_offset);
        let first = (now + self.delay).as_nanos().div_ceil(period_ns);
        Time::from_nanos(((first + offset).next_multiple_of(every) - offset) * period_ns)
    }

    /// Decides who is sent the token with this update's reports. Its author sends it at once. From
    /// when a partner's acknowledgement is overdue, everybody who has it does.
    pub(super) fn offer(&mut self, now: Time, version: Version) {
        for member in &mut self.members {
            let is_new = member.offered.is_none_or(|(offered, _)| offered != version);
            if is_new {
                member.offered = Some((version, now));
            }
            let since = member.offered.map_or(now, |(_, since)| since);
            let is_overdue = now >= since + self.delay * 2 + self.period;
            let is_fresh = is_new && version.author == self.id;
            member.is_due = match &member.note {
                Some(note) if self.is_partner[member.peer] => {
                    version.supersedes(note.version) && (is_fresh || is_overdue)
                }
                // At the start nobody has been heard yet.
                _ => is_fresh && member.sent.is_none() && !self.lost.contains(&member.id),
            };
        }
    }

    /// The note for a peer, if it is a member.
    pub(super) fn note<'a>(
        &'a self,
        peer: usize,
        version: Version,
        token: &'a Token,
    ) -> Option<Note<&'a [u32], &'a Token>> {
        let member = self.members.iter().find(|member| member.peer == peer)?;
        let (partners, lost) = (&self.partners[..], &self.lost[..]);
        Some(Note { version, partners, lost, token: member.is_due.then_some(token) })
    }

    fn each_partner(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(|member| self.is_partner[member.peer])
    }
}

/// The largest group whose two plans are sure to fit in a note.
fn largest_size(config: &RelayConfig) -> u32 {
    const LINK_BYTES: usize = 72;
    const CROSS_GAIN_BYTES: usize = 8;
    let bytes = |size: usize| 2 * config.rbs * size * (LINK_BYTES + CROSS_GAIN_BYTES * size);
    (1..).take_while(|&size| bytes(size).max(size) < MAX_NOTE_BYTES / 2).count().max(1) as u32
}
