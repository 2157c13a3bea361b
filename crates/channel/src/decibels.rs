//! Conversions that lose no bit between a gain and its value in dB.

/// The gain of this value in dB.
pub fn from_db(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

/// A gain within 10⁻¹⁴ of this one that some float in dB stands for exactly. Near −90 dB, only one
/// gain in about 20 is such.
pub fn representable(gain: f64) -> f64 {
    from_db(10.0 * gain.log10())
}

/// The value in dB that reads back as `gain`, or else the nearest.
pub(crate) fn to_db(gain: f64) -> f64 {
    let db = 10.0 * gain.log10();
    let (up, down) = (db.next_up(), db.next_down());
    let nearby = [db, up, down, up.next_up(), down.next_down()];
    nearby.into_iter().find(|&db| from_db(db) == gain).unwrap_or(db)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Key;

    #[test]
    fn every_gain_that_a_channel_can_hold_reads_back_exactly() {
        let mut stream = Key::new(1, "test").stream();
        for range in [-300.0..200.0, -12.0..12.0] {
            for _ in 0..100_000 {
                let db: f64 = stream.random_range(range.clone());
                for gain in [from_db(db), representable((db * 0.23).exp()), 0.0, 1.0] {
                    assert_eq!(from_db(to_db(gain)), gain, "{db}");
                }
            }
        }
    }
}
