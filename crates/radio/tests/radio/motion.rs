//! UEs that move.

use twohop_channel::Motion;
use twohop_input::{Decibels, Distance, Speed, Time};
use twohop_radio::{
    Channel, MobilitySettings, Network, NetworkSettings, Node, RadioSettings, Shadowing,
};

/// One relay with `cues` CUEs and a pair, which move at `speed` metres per second.
fn start(cues: usize, radio: &RadioSettings, speed: f64, seed: u64) -> (Channel, Motion) {
    let mut settings = NetworkSettings::default();
    (settings.relays, settings.cues, settings.d2d_pairs) = (1, cues, 1);
    settings.resource_blocks = 40;
    let mut mobility = MobilitySettings::default();
    mobility.speed = Speed::from_metres_per_second(speed);
    mobility.shadowing_distance = Distance::from_metres(20.0);
    // So long that the RBs' fading averages out.
    mobility.delay_spread = Some(Time::from_micros(10));
    let Network { mut channel, layout, .. } = Network::build(&settings, radio, seed).unwrap();
    let motion = Motion::start(&mut channel, layout.as_ref(), (&settings, radio, &mobility), seed);
    (channel, motion.unwrap())
}

fn distance(motion: &Motion, node: Node) -> f64 {
    let layout = motion.layout().unwrap();
    layout.place(node).unwrap().distance(layout.place(Node::Relay(0)).unwrap())
}

/// Each CUE's mean gain to the relay, less the paper's path loss at its present distance.
fn shadowing_db(channel: &Channel, motion: &Motion) -> Vec<f64> {
    let of_cue = |cue| {
        let cue = Node::Cue(0, cue as u16);
        let gain = (0..40).map(|rb| channel.gain(cue, Node::Relay(0), rb)).sum::<f64>() / 40.0;
        10.0 * gain.log10() + 103.8 + 20.9 * (distance(motion, cue) / 1e3).log10()
    };
    (0..channel.shape().relays()[0].cues).map(of_cue).collect()
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

#[test]
fn ues_keep_their_speed_and_stay_in_their_relays_area() {
    let (mut channel, mut motion) = start(20, &RadioSettings::default(), 10.0, 1);
    let nodes: Vec<Node> = channel.shape().nodes().collect();
    let (mut full_steps, mut farthest) = (0, 0.0_f64);
    for step in 1..=200 {
        let before = motion.layout().unwrap().clone();
        motion.advance(&mut channel, Time::from_millis(500) * step);
        for &node in &nodes {
            let moved =
                before.place(node).unwrap().distance(motion.layout().unwrap().place(node).unwrap());
            let is_fixed = matches!(node, Node::Enb(_) | Node::Relay(_));
            assert!(moved <= if is_fixed { 0.0 } else { 5.0 + 1e-6 }, "{node} moved {moved}");
            full_steps += usize::from(moved > 5.0 - 1e-6);
            farthest = farthest.max(distance(&motion, node));
        }
    }
    assert!((4200..22 * 200).contains(&full_steps), "{full_steps}");
    assert!((199.0..200.0 + 1e-6).contains(&farthest), "{farthest}");
}

#[test]
fn path_loss_follows_the_ues() {
    let mut radio = RadioSettings::default();
    radio.access_shadowing = Decibels::from_db(0.0);
    let (mut channel, mut motion) = start(200, &radio, 10.0, 1);
    motion.advance(&mut channel, Time::from_secs(15));
    let error_db = mean(shadowing_db(&channel, &motion).into_iter().map(|db| db * db)).sqrt();
    assert!(error_db < 1.5, "{error_db}");
}

#[test]
fn shadowing_keeps_its_spread_and_decorrelates_over_distance() {
    let mut radio = RadioSettings::default();
    radio.shadowing = Shadowing::PerLink;
    let mut pairs = Vec::new();
    for seed in 0..8 {
        let (mut channel, mut motion) = start(250, &radio, 10.0, seed);
        let before = shadowing_db(&channel, &motion);
        for step in 1..=4 {
            motion.advance(&mut channel, Time::from_millis(500) * step);
        }
        pairs.extend(before.into_iter().zip(shadowing_db(&channel, &motion)));
    }
    let variance = mean(pairs.iter().map(|(_, after)| after * after));
    let correlation = mean(pairs.iter().map(|(before, after)| before * after)) / variance;
    assert!((variance.sqrt() - 10.0).abs() < 0.5, "{variance}");
    assert!((correlation - (-1.0_f64).exp()).abs() < 0.06, "{correlation}");
}

#[test]
fn the_speed_and_the_carrier_set_how_fast_the_gains_change() {
    let mut radio = RadioSettings::default();
    (radio.carrier, radio.access_shadowing) = ("2GHz".parse().unwrap(), Decibels::from_db(0.0));
    for (kmh, j0) in [(3.0, 0.970_f64), (10.0, 0.689), (30.0, -0.379)] {
        let mut pairs = Vec::new();
        for seed in 0..4 {
            let (mut channel, mut motion) = start(250, &radio, kmh / 3.6, seed);
            let (before, backhaul) = (channel.clone(), (Node::Relay(0), Node::Enb(0)));
            motion.advance(&mut channel, Time::from_millis(10));
            for cue in (0..250).map(|cue| Node::Cue(0, cue)) {
                let loss = Decibels::from_db(103.8 + 20.9 * (distance(&motion, cue) / 1e3).log10());
                let fading =
                    |of: &Channel, rb| of.gain(cue, Node::Relay(0), rb) * loss.linear() - 1.0;
                pairs.extend((0..40).map(|rb| (fading(&before, rb), fading(&channel, rb))));
            }
            assert_eq!(
                before.gain(backhaul.0, backhaul.1, 0),
                channel.gain(backhaul.0, backhaul.1, 0)
            );
        }
        // That of the power is the square of that of the amplitude.
        let correlation =
            mean(pairs.iter().map(|(a, b)| a * b)) / mean(pairs.iter().map(|(a, _)| a * a));
        assert!((correlation - j0 * j0).abs() < 0.03, "{correlation} at {kmh} km/h");
    }
}
