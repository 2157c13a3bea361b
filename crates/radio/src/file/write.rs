//! Writes a channel as a file that reads back to the same bits.

use std::collections::BTreeSet;
use std::io::{self, Write};

use rayon::prelude::*;

use super::decibels::{representable, to_db};
use crate::{Channel, Node};

impl Channel {
    /// Writes the gains as a channel file, in dB at full precision.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let rbs = self.shape.rbs();
        write!(out, "from,to")?;
        (0..rbs).try_for_each(|rb| write!(out, ",rb{rb}"))?;
        writeln!(out)?;
        for relay in self.shape.relays() {
            for from in relay.transmitters() {
                let audience: BTreeSet<Node> =
                    (0..rbs).flat_map(|rb| self.heard_by(from, rb)).map(|(to, _)| to).collect();
                for to in audience {
                    write!(out, "{from},{to}")?;
                    for gain in self.gains(from, to) {
                        write!(out, ",{}", to_db(gain))?;
                    }
                    writeln!(out)?;
                }
            }
        }
        Ok(())
    }

    /// The same channel with every gain [`representable`].
    pub(crate) fn rounded_to_db(mut self) -> Self {
        self.outgoing.par_iter_mut().for_each(|outgoing| {
            outgoing.gains.iter_mut().for_each(|gain| *gain = representable(*gain));
        });
        Self::new(self.shape, self.outgoing, self.pooled)
    }
}
