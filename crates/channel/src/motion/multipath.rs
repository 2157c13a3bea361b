//! Fading that is correlated in time and across RBs, as a sum of sinusoids (Clarke, 1968).
//!
//! A link is the sum of 64 rays of equal power and random phase. They arrive from evenly spaced
//! angles α, so with the Doppler shifts f_d·cos α of Jakes' spectrum, and the amplitude's
//! correlation after a time t is J₀(2π·f_d·t). Their delays are the quantiles of an exponential
//! profile with RMS spread σ, so its correlation at a spacing Δf is about 1/(1 + j2π·Δf·σ).

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use rand::{Rng, RngExt};

use crate::Key;

const TAPS: usize = 16;
const RAYS: usize = 4 * TAPS;
/// Phases are rounded to this many steps per turn, which leaves an error of −55 dB.
const PHASES: usize = 1024;

#[derive(Clone, Debug)]
pub(super) struct Multipath {
    /// The sine and cosine of each ray's angle, before a link's own offset.
    angles: [(f64, f64); RAYS],
    /// A ray's complex amplitude, by phase.
    phasors: Vec<[f32; 2]>,
    /// How each tap's delay turns the phase on an RB: real and imaginary parts, by RB.
    rotations: Vec<[[f32; TAPS]; 2]>,
}

impl Multipath {
    pub(super) fn new(rbs: usize, rb_bandwidth_hz: f64, delay_spread_s: f64) -> Self {
        let delays: [f64; TAPS] = from_fn(|tap| -(1.0 - (tap as f64 + 0.5) / TAPS as f64).ln());
        let moment = |power| delays.iter().map(|it| it.powi(power)).sum::<f64>() / TAPS as f64;
        let scale = delay_spread_s / (moment(2) - moment(1).powi(2)).sqrt();
        let rotation = |rb| {
            let phases = delays.map(|delay| -TAU * rb as f64 * rb_bandwidth_hz * scale * delay);
            [f64::cos, f64::sin].map(|part| phases.map(|phase| part(phase) as f32))
        };
        let phasor = |step| {
            let (sin, cos) = (TAU * step as f64 / PHASES as f64).sin_cos();
            [cos, sin].map(|part| (part / (RAYS as f64).sqrt()) as f32)
        };
        Self {
            angles: from_fn(|ray| (PI * ray as f64 / RAYS as f64).sin_cos()),
            phasors: (0..PHASES).map(phasor).collect(),
            rotations: (0..rbs).map(rotation).collect(),
        }
    }

    /// The link that `key` names, after a move of so many `wavelengths` (f_d·t).
    pub(super) fn link(&self, key: Key, wavelengths: f64) -> Fading<'_> {
        let mut stream = key.stream();
        let (offset_sin, offset_cos) = (stream.random::<f64>() * PI / RAYS as f64).sin_cos();
        let (steps, mut taps) = (wavelengths * PHASES as f64, [[0.0; TAPS]; 2]);
        for (ray, (sin, cos)) in self.angles.iter().enumerate() {
            let turned = (steps * (cos * offset_cos - sin * offset_sin)) as i64;
            let phase = stream.next_u64().wrapping_add_signed(turned) as usize % PHASES;
            let [real, imaginary] = self.phasors[phase];
            taps[0][ray % TAPS] += real;
            taps[1][ray % TAPS] += imaginary;
        }
        Fading { taps, rotations: &self.rotations }
    }
}

/// One link at one time.
pub(super) struct Fading<'a> {
    taps: [[f32; TAPS]; 2],
    rotations: &'a [[[f32; TAPS]; 2]],
}

impl Fading<'_> {
    /// The power gain on an RB, of mean 1.
    pub(super) fn power(&self, rb: usize) -> f64 {
        self.amplitude(rb).iter().map(|&part| f64::from(part * part)).sum()
    }

    fn amplitude(&self, rb: usize) -> [f32; 2] {
        let ([a, b], [c, d]) = (&self.taps, &self.rotations[rb]);
        // Four sums side by side compile to vector instructions.
        let mut sums = [[0.0; 4]; 2];
        for tap in 0..TAPS {
            sums[0][tap % 4] += a[tap] * c[tap] - b[tap] * d[tap];
            sums[1][tap % 4] += a[tap] * d[tap] + b[tap] * c[tap];
        }
        sums.map(|lanes| lanes.iter().sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of h·h′*, over pairs of amplitudes.
    fn correlation(pairs: impl ExactSizeIterator<Item = [[f32; 2]; 2]>) -> [f64; 2] {
        let count = pairs.len() as f64;
        pairs.fold([0.0; 2], |[real, imaginary], [[a, b], [c, d]]| {
            [real + f64::from(a * c + b * d) / count, imaginary + f64::from(b * c - a * d) / count]
        })
    }

    #[test]
    fn the_correlation_in_time_is_bessels_both_over_links_and_along_one() {
        let (multipath, key) = (Multipath::new(4, 180e3, 500e-9), Key::new(1, "test"));
        // 10 ms at 2 GHz and 0, 3, 10 and 30 km/h, and then the function's second peak.
        for (lag, j0) in
            [(0.0, 1.0), (0.0556, 0.970), (0.1853, 0.689), (0.556, -0.379), (1.1166, 0.3)]
        {
            let pair =
                |key, start| [start, start + lag].map(|at| multipath.link(key, at).amplitude(3));
            let over_links = correlation((0..10_000_u32).map(|it| pair(key.with(it.into()), 0.0)));
            let along_one = correlation((0..10_000_u32).map(|it| pair(key, 0.37 * f64::from(it))));
            for [real, imaginary] in [over_links, along_one] {
                assert!((real - j0).hypot(imaginary) < 0.03, "{real} + {imaginary}j is not {j0}");
            }
        }
    }

    #[test]
    fn the_correlation_across_rbs_is_that_of_an_exponential_profile() {
        for (spread_s, rb) in [(0.0, 9), (100e-9, 1), (500e-9, 1), (500e-9, 3), (1e-6, 2)] {
            let multipath = Multipath::new(10, 180e3, spread_s);
            let links = (0..10_000_u32).map(|it| multipath.link(Key::new(it.into(), "test"), 0.0));
            let [real, imaginary] = correlation(links.map(|it| [0, rb].map(|rb| it.amplitude(rb))));
            let expected = 1.0 / (TAU * rb as f64 * 180e3 * spread_s).hypot(1.0);
            let measured = real.hypot(imaginary);
            assert!((measured - expected).abs() < 0.06, "{measured} is not {expected}");
        }
    }
}
