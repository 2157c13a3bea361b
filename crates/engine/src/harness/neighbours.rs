//! Chooses which relays have an X2 link.

use std::cmp::Reverse;

use twohop_radio::{Channel, Node, RelayShape};
use twohop_slices::parallel;

/// Each relay's peers, in order. Pairs are linked from the most strongly coupled down, while both
/// have fewer than `most` links, so a link always serves both its ends.
pub(super) fn choose(channel: &Channel, most: usize) -> Vec<Vec<u32>> {
    let relays = channel.shape().relays();
    let count = relays.len() as u32;
    if relays.len() <= most + 1 {
        return (0..count).map(|me| (0..count).filter(|&peer| peer != me).collect()).collect();
    }

    let mut served = vec![Vec::new(); channel.shape().enbs()];
    relays.iter().filter(|relay| relay.cues > 0).for_each(|r| served[r.enb as usize].push(r.id));
    let victims = parallel::map_with(
        relays.len(),
        1,
        || vec![0.0; relays.len()],
        |strengths, relay| strongest_victims(channel, &relays[relay], &served, strengths, 4 * most),
    );
    let mut pairs = Vec::new();
    for (me, victims) in (0..count).zip(victims) {
        pairs
            .extend(victims.into_iter().map(|(it, strength)| ((me.min(it), me.max(it)), strength)));
    }
    twohop_slices::sort_by_key(&mut pairs, |&(_, strength)| Reverse(strength));

    let mut peers = vec![Vec::new(); relays.len()];
    for ((a, b), _) in pairs {
        let has_room = |relay: u32| peers[relay as usize].len() < most;
        if has_room(a) && has_room(b) && !peers[a as usize].contains(&b) {
            peers[a as usize].push(b);
            peers[b as usize].push(a);
        }
    }
    peers.iter_mut().for_each(|peers| twohop_slices::sort(peers));
    peers
}

/// The relays that `relay` and its UEs reach best, each with the sum of the amplitudes towards its
/// receivers. Amplitudes, not powers, so that one lucky RB does not decide.
///
/// `strengths` has a zero for each relay, and is left so.
fn strongest_victims(
    channel: &Channel,
    relay: &RelayShape,
    served: &[Vec<u32>],
    strengths: &mut [f64],
    count: usize,
) -> Vec<(u32, f64)> {
    let mut reached = Vec::new();
    for (to, amplitude) in channel.amplitudes_from(relay) {
        let mut add = |victim: u32| {
            let strength = &mut strengths[victim as usize];
            reached.extend((*strength == 0.0).then_some(victim));
            *strength += amplitude;
        };
        match to {
            Node::Enb(enb) => served[enb as usize].iter().copied().for_each(add),
            _ => to.relay().into_iter().for_each(|victim| add(victim as u32)),
        }
    }
    let take = |victim: u32| (victim, std::mem::take(&mut strengths[victim as usize]));
    let mut victims = Vec::from_iter(reached.into_iter().map(take));
    victims.retain(|&(victim, _)| victim != relay.id);
    // Each of `count` stretches holds one that is at least this strong, so no weaker one matters.
    let stretches = victims.chunks((victims.len() / count.max(1)).max(1));
    let strongest = stretches.map(|it| it.iter().map(|victim| victim.1).fold(0.0, f64::max));
    let least = strongest.take(count).fold(f64::INFINITY, f64::min);
    victims.retain(|&(_, strength)| strength >= least);
    twohop_slices::sort_by_key(&mut victims, |&(_, strength)| Reverse(strength));
    victims[..count.min(victims.len())].to_vec()
}
