//! The form in which an RB crosses X2: single precision, and nothing that follows from the rest.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::link::{Control, Link};
use crate::rb::Rb;

#[derive(Serialize, Deserialize)]
struct WireRb {
    links: Vec<WireLink>,
    /// Those of each link, and then the cross gains without the diagonal, in little-endian bytes.
    #[serde(with = "serde_bytes")]
    numbers: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
struct WireLink {
    relay: u32,
    ue: u16,
    is_greedy: bool,
}

const LINK_NUMBERS: usize = 15;

type Number = [u8; 4];

fn narrow(number: f64) -> Number {
    (number as f32).min(f32::MAX).to_le_bytes()
}

fn widen(number: Number) -> f64 {
    f32::from_le_bytes(number).into()
}

/// The link's numbers, in their order on the wire.
fn numbers_of(link: &mut Link) -> [&mut f64; LINK_NUMBERS] {
    let Link { gain: [g1, g2], background: [b1, b2], cap_w: [c1, c2], .. } = link;
    let Link { outside_price: [o1, o2], power_w: [p1, p2], .. } = link;
    let Link { slot_share, required, guarantee, eviction_price, rate, .. } = link;
    [slot_share, required, guarantee, eviction_price, rate, g1, g2, b1, b2, c1, c2, o1, o2, p1, p2]
}

/// The places in the table of `links` links that are off its diagonal.
fn off_diagonal(links: usize) -> impl Iterator<Item = usize> {
    (0..links.saturating_sub(1))
        .flat_map(move |row| (1..=links).map(move |it| row * (links + 1) + it))
}

/// The bytes of the numbers of so many links.
fn size(links: usize) -> usize {
    links * (LINK_NUMBERS + 2 * links - 2) * size_of::<Number>()
}

impl Serialize for Rb {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let numbers = Vec::with_capacity(size(self.links.len()));
        let mut wire = WireRb { links: Vec::with_capacity(self.links.len()), numbers };
        for mut link in self.links.iter().copied() {
            let is_greedy = link.control == Control::Greedy;
            wire.links.push(WireLink { relay: link.relay, ue: link.ue, is_greedy });
            wire.numbers.extend(numbers_of(&mut link).map(|it| narrow(*it)).as_flattened());
        }
        off_diagonal(self.links.len())
            .for_each(|place| wire.numbers.extend(self.cross[place].map(narrow).as_flattened()));
        wire.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Rb {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let wire = WireRb::deserialize(deserializer)?;
        let count = wire.links.len();
        if wire.numbers.len() != size(count) {
            return Err(D::Error::custom("the numbers do not match the links"));
        }
        let (of_links, gains) = wire.numbers.as_chunks().0.split_at(count * LINK_NUMBERS);
        let link = |(wire, numbers): (&WireLink, &[Number; LINK_NUMBERS])| {
            let mut link = Link { relay: wire.relay, ue: wire.ue, ..Link::default() };
            for (field, &number) in numbers_of(&mut link).into_iter().zip(numbers) {
                *field = widen(number);
            }
            link.control = if wire.is_greedy { Control::Greedy } else { link.target(link.rate) };
            link
        };
        let mut cross = vec![[0.0; 2]; count * count];
        for (place, gain) in off_diagonal(count).zip(gains.as_chunks().0) {
            cross[place] = gain.map(widen);
        }
        Ok(Self { links: wire.links.iter().zip(of_links.as_chunks().0).map(link).collect(), cross })
    }
}
