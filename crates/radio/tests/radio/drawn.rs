//! Drawn networks have the stated geometry and statistics.

use twohop_radio::{
    Allocation, Channel, Key, Network, NetworkSettings, Node, PathLoss, RadioSettings, Shadowing,
    Transmission,
};

fn network(cells: usize, radio: &RadioSettings, seed: u64) -> Network {
    let mut settings = NetworkSettings::default();
    settings.cells = cells;
    Network::build(&settings, radio, seed).unwrap()
}

fn distance(network: &Network, a: Node, b: Node) -> f64 {
    let layout = network.layout.as_ref().unwrap();
    layout.place(a).unwrap().distance(layout.place(b).unwrap())
}

fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let variance = values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / values.len() as f64;
    (mean, variance.sqrt())
}

/// The losses in dB of one link on every RB of 500 networks.
fn losses(radio: &RadioSettings, from: Node, to: Node) -> Vec<f64> {
    (0..500)
        .map(|seed| network(1, radio, seed).channel)
        .flat_map(|channel| (0..13).map(move |rb| -10.0 * channel.gain(from, to, rb).log10()))
        .collect()
}

#[test]
fn nodes_stand_where_the_paper_puts_them() {
    let network = network(7, &RadioSettings::default(), 3);
    let near = |a, b, metres: f64| assert!((distance(&network, a, b) - metres).abs() < 1e-9);
    (1..7).for_each(|enb| near(Node::Enb(0), Node::Enb(enb), 500.0));
    for relay in 0..21 {
        near(Node::Relay(relay), Node::Enb(relay / 3), 125.0);
        near(Node::Relay(relay), Node::PairRx(relay, 1), 60.0);
        near(Node::PairTx(relay, 1), Node::PairRx(relay, 1), 80.0);
        let cue = distance(&network, Node::Relay(relay), Node::Cue(relay, 4));
        assert!((10.0..=200.0).contains(&cue));
    }
}

#[test]
fn losses_have_the_stated_mean_and_spread() {
    // In dB, Rayleigh fading adds a mean loss of 2.51 and a deviation of 5.57.
    let (relay, pair) = (Node::Relay(0), Node::PairRx(0, 0));
    let mut radio = RadioSettings::default();
    for (law, to, median_db, shadowing_db) in [
        (PathLoss::Paper, pair, 103.8 + 20.9 * 0.06f64.log10(), 10f64),
        (PathLoss::Paper, Node::Enb(0), 100.7 + 23.5 * 0.125f64.log10(), 6.0),
        (PathLoss::Nlos, pair, 145.4 + 37.5 * 0.06f64.log10(), 10.0),
    ] {
        radio.path_loss = law;
        let (mean, deviation) = mean_and_deviation(&losses(&radio, relay, to));
        assert!((mean - median_db - 2.51).abs() < 0.45, "{law:?} to {to}: {mean}");
        assert!((deviation - shadowing_db.hypot(5.57)).abs() < 0.35, "{law:?}: {deviation}");
    }
}

#[test]
fn line_of_sight_is_as_likely_as_3gpp_says() {
    let mut radio = RadioSettings::default();
    radio.path_loss = PathLoss::ByDistance;
    let (mean, _) = mean_and_deviation(&losses(&radio, Node::Relay(0), Node::Enb(0)));
    // One site has a chance of 0.295, and a relay is at the best of three or else gains 5 dB.
    let (los, nlos) = (79.48 + 2.51, 92.42 - 5.0 + 2.51);
    let share = (nlos - mean) / (nlos - los);
    assert!((share - 0.65).abs() < 0.06, "{share}");
}

#[test]
fn shadowing_per_link_leaves_only_fading_between_rbs() {
    let mut radio = RadioSettings::default();
    radio.shadowing = Shadowing::PerLink;
    let losses = losses(&radio, Node::Relay(0), Node::PairRx(0, 0));
    let steps: Vec<f64> = losses.chunks(13).map(|link| link[0] - link[1]).collect();
    assert!((mean_and_deviation(&steps).1 - 5.57 * 2f64.sqrt()).abs() < 1.0);
}

#[test]
fn a_link_keeps_its_gains_when_other_nodes_are_added() {
    let radio = RadioSettings::default();
    let mut crowded = NetworkSettings::default();
    crowded.cues = 9;
    let gain = |network: Network| network.channel.gain(Node::PairTx(1, 2), Node::Relay(0), 7);
    let alone = gain(network(1, &radio, 1));
    assert_eq!(alone, gain(Network::build(&crowded, &radio, 1).unwrap()));
    assert_ne!(alone, gain(network(1, &radio, 2)));
}

#[test]
fn drifting_fading_keeps_the_stated_correlation() {
    let mut radio = RadioSettings::default();
    radio.access_shadowing = "0dB".parse().unwrap();
    radio.path_loss = PathLoss::Paper;
    let before = network(19, &radio, 1).channel;
    let mut after = before.clone();
    after.fade(0.8, Key::new(1, "test"));

    let own_links = |channel: &Channel| -> Vec<f64> {
        let links = (0..57).flat_map(|r| (0..3).map(move |d| (Node::Relay(r), Node::PairRx(r, d))));
        links.flat_map(|(from, to)| (0..13).map(move |rb| channel.gain(from, to, rb))).collect()
    };
    let (x, y) = (own_links(&before), own_links(&after));
    let ((mean_x, sd_x), (mean_y, sd_y)) = (mean_and_deviation(&x), mean_and_deviation(&y));
    let products: Vec<f64> = x.iter().zip(&y).map(|(x, y)| (x - mean_x) * (y - mean_y)).collect();
    let correlation = mean_and_deviation(&products).0 / (sd_x * sd_y);
    assert!((correlation - 0.8 * 0.8).abs() < 0.05, "{correlation}");
    assert!((mean_y / mean_x - 1.0).abs() < 0.05);
}

#[test]
fn pooling_weak_couplings_changes_the_delivered_rate_little() {
    let mut radio = RadioSettings::default();
    let pooled = network(50, &radio, 1).channel;
    radio.couplings = 150;
    let full = network(50, &radio, 1).channel;
    assert!(pooled.pools() && !full.pools());

    let mut allocation = Allocation::silent(full.shape());
    for relay in 0..150 {
        for (rb, on) in allocation.of_mut(relay).iter_mut().enumerate() {
            let ue = Some(((relay + rb) % 8) as u16);
            *on = Transmission { ue, ue_power_w: 0.05, relay_power_w: 0.07 };
        }
    }
    let total = |channel: &Channel| -> f64 {
        let interference = channel.interference(&allocation);
        (0..150).flat_map(|r| channel.delivered(r, &allocation, &interference, 0.3, &radio)).sum()
    };
    assert!((total(&pooled) / total(&full) - 1.0).abs() < 0.01);
}

#[test]
fn updated_interference_equals_a_new_sum() {
    let mut radio = RadioSettings::default();
    radio.couplings = 8;
    let channel = network(7, &radio, 1).channel;
    let mut allocation = Allocation::silent(channel.shape());
    let mut updated = channel.interference(&allocation);
    for step in 0..200 {
        let ue = (step % 5 > 0).then_some(step as u16 % 8);
        let power_w = 1e-3 * step as f64;
        allocation.of_mut(step % 21)[0] =
            Transmission { ue, ue_power_w: power_w, relay_power_w: power_w };
        channel.update_interference(&mut updated, &allocation);
    }
    let fresh = channel.interference(&allocation);
    for node in channel.shape().nodes() {
        let [updated, fresh] = [&updated, &fresh].map(|sums| sums.at(channel.shape(), node, 0));
        assert!(
            (updated - fresh).abs() < 1e-6 * radio.noise_w(),
            "{node}: {updated} is not {fresh}"
        );
    }
}

#[test]
fn a_written_channel_reads_back() {
    let mut radio = RadioSettings::default();
    let drawn = network(2, &radio, 5).channel;
    let file = tempfile::NamedTempFile::new().unwrap();
    drawn.write_csv(std::io::BufWriter::new(&file)).unwrap();
    radio.channel_file = Some(file.path().into());
    let read = network(1, &radio, 0).channel;

    assert_eq!(read.shape(), drawn.shape());
    for from in drawn.shape().nodes() {
        for (to, gain) in drawn.heard_by(from, 12) {
            assert!((read.gain(from, to, 12) / gain - 1.0).abs() < 1e-13, "{from} to {to}");
        }
    }
}

#[test]
fn positions_replace_the_random_layout() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let rows = "node,x_m,y_m\nenb0,0,0\nenb1,900,0\nr0,800,0\nr0.c0,800,50\n";
    std::fs::write(&file, rows).unwrap();
    let mut settings = NetworkSettings::default();
    settings.positions_file = Some(file.path().into());
    let network = Network::build(&settings, &RadioSettings::default(), 1).unwrap();

    let relay = network.channel.shape().relays()[0];
    assert_eq!((relay.enb, relay.cues, relay.pairs), (1, 1, 0));
    assert_eq!(distance(&network, Node::Relay(0), Node::Cue(0, 0)), 50.0);

    std::fs::write(&file, format!("{rows}r0.d0.tx,1,1\n")).unwrap();
    let error = Network::build(&settings, &RadioSettings::default(), 1).unwrap_err();
    assert!(error.to_string().contains("r0.d0.rx has no position"), "{error}");
}
