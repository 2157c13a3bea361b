//! Writes a channel as a file that reads back to the same bits.

use std::io::{self, Write};

use twohop_slices::parallel;

use crate::decibels::{representable, to_db};
use crate::{Channel, RelayShape};

/// So many relays' rows are held as text at once.
const RELAYS_PER_WRITE: usize = 16;

impl Channel {
    /// Writes the gains as a channel file, in dB at full precision.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let rbs = self.shape.rbs();
        write!(out, "from,to")?;
        (0..rbs).try_for_each(|rb| write!(out, ",rb{rb}"))?;
        writeln!(out)?;
        for relays in self.shape.relays().chunks(RELAYS_PER_WRITE) {
            let texts = parallel::map(relays.len(), 1, |index| self.rows_of(&relays[index]));
            texts.iter().try_for_each(|text| out.write_all(text.as_bytes()))?;
        }
        Ok(())
    }

    /// The rows of the links from a relay and its UEs.
    fn rows_of(&self, relay: &RelayShape) -> String {
        let (mut text, mut number) = (String::new(), ryu::Buffer::new());
        for from in relay.transmitters() {
            for to in self.audience_of(from) {
                text += &format!("{from},{to}");
                for gain in self.gains(from, to) {
                    let db = number.format(to_db(gain));
                    text.extend([",", db.strip_suffix(".0").unwrap_or(db)]);
                }
                text.push('\n');
            }
        }
        text
    }

    /// The same channel with every gain [`representable`].
    pub(crate) fn rounded_to_db(mut self) -> Self {
        parallel::for_each(&mut self.outgoing, 1, |_, it| it.change(|gain, _| representable(gain)));
        Self::new(self.shape, self.outgoing, self.pooled)
    }
}
