//! Chooses which relays have an X2 link.

use std::collections::BTreeMap;

use rayon::prelude::*;
use twohop_radio::{Channel, Node, RelayShape};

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
    let mut pairs: Vec<_> = relays
        .par_iter()
        .flat_map_iter(|relay| {
            let ordered =
                |(victim, gain): (u32, f64)| ((relay.id.min(victim), relay.id.max(victim)), gain);
            strongest_victims(channel, relay, &served, 4 * most).into_iter().map(ordered)
        })
        .collect();
    pairs.sort_by(|(_, a), (_, b)| b.total_cmp(a));

    let mut peers = vec![Vec::new(); relays.len()];
    for ((a, b), _) in pairs {
        let has_room = |relay: u32| peers[relay as usize].len() < most;
        if has_room(a) && has_room(b) && !peers[a as usize].contains(&b) {
            peers[a as usize].push(b);
            peers[b as usize].push(a);
        }
    }
    peers.iter_mut().for_each(|peers| peers.sort_unstable());
    peers
}

/// The relays that `relay` and its UEs reach best, each with the sum of the amplitudes towards its
/// receivers. Amplitudes, not powers, so that one lucky RB does not decide.
fn strongest_victims(
    channel: &Channel,
    relay: &RelayShape,
    served: &[Vec<u32>],
    count: usize,
) -> Vec<(u32, f64)> {
    let mut strengths = BTreeMap::new();
    for (to, amplitude) in channel.amplitudes_from(relay) {
        let mut add = |victim: u32| *strengths.entry(victim).or_insert(0.0) += amplitude;
        match to {
            Node::Enb(enb) => served[enb as usize].iter().copied().for_each(add),
            _ => to.relay().into_iter().for_each(|victim| add(victim as u32)),
        }
    }
    strengths.remove(&relay.id);
    let mut victims: Vec<(u32, f64)> = strengths.into_iter().collect();
    victims.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    victims.truncate(count);
    victims
}
