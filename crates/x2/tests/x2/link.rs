//! Each figure here is one that docs/x2.md states.

use twohop_input::Time;
use twohop_x2::{Link, LinkModel, codec};

use crate::{model, send, settings};

const MESSAGES: u64 = 200_000;

fn fates(toml: &str) -> Vec<Vec<f64>> {
    send(&mut Link::new(model(toml).unwrap(), 1), MESSAGES, Time::from_millis(1))
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    sum / count
}

fn share<T>(items: &[T], test: impl Fn(&T) -> bool) -> f64 {
    mean(items.iter().map(|item| f64::from(test(item))))
}

fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied());
    mean(values.iter().map(|x| (x - centre).powi(2))).sqrt()
}

fn extremes(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::MAX, f64::MIN), |(least, most), &x| (least.min(x), most.max(x)))
}

fn mean_run_of_losses(fates: &[Vec<f64>]) -> f64 {
    let runs = fates.split(|delays| !delays.is_empty()).filter(|run| !run.is_empty());
    mean(runs.map(|run| run.len() as f64))
}

#[track_caller]
fn assert_near(measured: f64, stated: f64, tolerance: f64) {
    assert!((measured / stated - 1.0).abs() <= tolerance, "measured {measured}, stated {stated}");
}

#[test]
fn a_latency_without_jitter_is_exact() {
    for (toml, delay) in [("", 5.0), ("latency = '100us'", 0.1), ("latency = '1.5ms'", 1.5)] {
        assert!(fates(toml).iter().all(|delays| *delays == [delay]), "{toml}");
    }
}

#[test]
fn uniform_jitter_fills_its_range() {
    let delays = fates("latency = '30ms'; jitter = '10ms'").concat();
    assert_near(mean(delays.clone()), 30.0, 0.002);
    assert_near(deviation(&delays), 10.0 / 3f64.sqrt(), 0.005);
    let (least, most) = extremes(&delays);
    assert!((20.0..20.01).contains(&least) && (39.99..=40.0).contains(&most));
}

#[test]
fn normal_jitter_is_a_standard_deviation_clipped_at_four() {
    let delays = fates("latency = '30ms'; jitter = '5ms'; jitter_distribution = 'normal'").concat();
    assert_near(mean(delays.clone()), 30.0, 0.002);
    assert_near(deviation(&delays), 5.0, 0.005);
    assert_near(share(&delays, |&delay| delay > 40.0), 0.022_75, 0.05);
    assert_eq!(extremes(&delays), (10.0, 50.0));
}

#[test]
fn pareto_jitter_keeps_the_mean_and_has_a_cubic_tail() {
    let delays =
        fates("latency = '30ms'; jitter = '10ms'; jitter_distribution = 'pareto'").concat();
    assert_near(mean(delays.clone()), 30.0, 0.005);
    assert_near(extremes(&delays).0, 20.0, 0.001);
    for k in [1.0, 7.0] {
        let stated = (2.0f64 / (k + 3.0)).powi(3);
        assert_near(share(&delays, |&delay| delay > 30.0 + 10.0 * k), stated, 0.07);
    }
}

#[test]
fn no_delay_is_below_the_models_minimum() {
    for distribution in ["uniform", "normal", "pareto"] {
        for latency in ["0ms", "9.0007ms"] {
            let toml = format!(
                "latency = '{latency}'; jitter = '2ms'; jitter_distribution = '{distribution}'"
            );
            let least = extremes(&fates(&toml).concat()).0;
            assert_eq!(least, model(&toml).unwrap().min_delay().as_millis_f64(), "{toml}");
        }
    }
}

#[test]
fn jitter_reorders_unless_told_not_to() {
    let is_in_order = |toml| {
        let arrivals =
            fates(toml).into_iter().zip(0..).map(|(delays, sent)| f64::from(sent) + delays[0]);
        arrivals.map(|millis| (millis * 1e3).round()).is_sorted()
    };
    assert!(!is_in_order("jitter = '4ms'"));
    assert!(is_in_order("jitter = '4ms'; reorder = false"));
}

#[test]
fn independent_losses_have_geometric_runs() {
    let fates = fates("loss = '30%'");
    assert_near(share(&fates, Vec::is_empty), 0.3, 0.01);
    assert_near(mean_run_of_losses(&fates), 1.0 / 0.7, 0.01);
}

#[test]
fn bursts_keep_the_mean_loss_and_have_the_stated_length() {
    for (percent, burst) in [(50.0, 8.0), (10.0, 3.0), (50.0, 1.0)] {
        let fates = fates(&format!("loss = '{percent}%'; burst = {burst}"));
        assert_near(share(&fates, Vec::is_empty), percent / 100.0, 0.04);
        assert_near(mean_run_of_losses(&fates), burst, 0.03);
    }
    assert!(fates("loss = '100%'; burst = 8").concat().is_empty());
    assert!(!fates("loss = '0%'; burst = 8").iter().any(Vec::is_empty));
}

#[test]
fn even_the_first_message_of_a_bursty_link_sees_the_mean_loss() {
    let model = model("loss = '50%'; burst = 100").unwrap();
    let firsts: Vec<_> = (0..10_000)
        .map(|seed| Link::new(model.clone(), seed).send(Time::ZERO, 1).count())
        .collect();
    assert_near(share(&firsts, |&copies| copies == 0), 0.5, 0.03);
}

#[test]
fn gilbert_elliott_follows_netems_formula() {
    let four =
        fates("gilbert_elliott = { p = '5%', r = '20%', bad_loss = '70%', good_loss = '2%' }");
    assert_near(share(&four, Vec::is_empty), (0.05 * 0.7 + 0.2 * 0.02) / (0.05 + 0.2), 0.03);
    let two = fates("gilbert_elliott = { p = '5%', r = '20%' }");
    assert_near(mean_run_of_losses(&two), 1.0 / 0.2, 0.03);
}

#[test]
fn a_duplicate_has_a_delay_of_its_own() {
    let fates = fates("duplicate = '10%'; jitter = '2ms'");
    assert_near(share(&fates, |delays| delays.len() == 2), 0.1, 0.02);
    assert_near(share(&fates, |delays| matches!(delays[..], [a, b] if a < b)), 0.1, 0.02);
}

#[test]
fn a_rate_limit_adds_the_sending_time() {
    assert!(fates("rate = '2Mbps'").iter().all(|delays| *delays == [5.5]));
}

#[test]
fn an_overloaded_link_carries_its_rate_and_its_queue_bounds_the_delay() {
    let fates = fates("rate = '250kbps'; queue = 10");
    assert_near(share(&fates, |delays| delays.len() == 1), 0.25, 0.001);
    assert_eq!(extremes(&fates.concat()), (5.0 + 4.0, 5.0 + 10.0 * 4.0));
}

#[test]
fn presets_span_their_stated_ranges() {
    for (preset, range) in [
        ("ideal", (0.0, 0.0)),
        ("fibre", (5.0, 10.0)),
        ("DSL", (15.0, 60.0)),
        ("wireless", (5.0, 35.0)),
    ] {
        let (least, most) = extremes(&fates(&format!("preset = '{preset}'")).concat());
        assert!((least - range.0).abs() < 0.01 && (most - range.1).abs() < 0.01, "{preset}");
    }
}

#[test]
fn loss_leaves_the_delays_of_the_other_messages_alone() {
    let (clean, lossy) =
        (fates("jitter = '2ms'"), fates("jitter = '2ms'; loss = '20%'; burst = 4"));
    assert!(clean.iter().zip(&lossy).all(|(clean, lossy)| lossy.is_empty() || lossy == clean));
}

#[test]
fn a_new_model_applies_from_the_next_message() {
    let mut link = Link::new(model("gilbert_elliott = { p = '100%', r = '0%' }").unwrap(), 1);
    assert_eq!(link.send(Time::ZERO, 1).count(), 0);
    link.set_model(model("latency = '1ms'; gilbert_elliott = { p = '0%', r = '0%' }").unwrap());
    assert_eq!(link.send(Time::ZERO, 1).collect::<Vec<_>>(), [Time::from_millis(1)]);
}

#[test]
fn a_spell_without_chance_takes_the_same_draws_as_any_other() {
    let after = |earlier| {
        let mut link = Link::new(model(earlier).unwrap(), 1);
        send(&mut link, 37, Time::ZERO);
        link.set_model(model("latency = '9ms'; jitter = '5ms'; loss = '30%'").unwrap());
        send(&mut link, 50, Time::from_millis(1))
    };
    assert_eq!(after("latency = '1ms'"), after("latency = '1ms'; duplicate = '50%'"));
}

#[test]
fn later_keys_displace_the_earlier_ones_they_contradict() {
    for (earlier, later, result) in [
        ("latency = '9ms'; loss = '1%'", "loss = '2%'", "latency = '9ms'; loss = '2%'"),
        ("latency = '9ms'; loss = '1%'", "preset = 'ideal'", "preset = 'ideal'"),
        ("latency = '9ms'", "trace = 'a.csv'", "trace = 'a.csv'"),
        ("trace = 'a.csv'", "latency = '9ms'", "latency = '9ms'"),
        ("loss = '1%'; burst = 2", "gilbert_elliott.p = '1%'", "gilbert_elliott.p = '1%'"),
        ("gilbert_elliott.p = '1%'", "loss = '100%'", "loss = '100%'"),
    ] {
        assert_eq!(settings(earlier).overlay(&settings(later)), settings(result));
    }
}

#[test]
fn a_model_survives_the_codec() {
    let model = model("preset = 'dsl'; rate = '1Mbps'; loss = '5%'; burst = 3").unwrap();
    assert_eq!(codec::decode::<LinkModel>(&codec::encode(&model)).unwrap(), model);
}

#[test]
fn impossible_settings_name_their_key() {
    for (toml, message) in [
        ("loss = '101%'", "x2.loss: must be from 0% to 100%"),
        ("duplicate = '200%'", "x2.duplicate: must be"),
        ("burst = 0.5", "x2.burst: a run of losses is at least 1"),
        ("loss = '90%'; burst = 2", "example: burst = 9"),
        ("loss = '1%'; gilbert_elliott.p = '1%'", "remove `loss`"),
        ("gilbert_elliott.r = '150%'", "x2.gilbert_elliott.r: must be"),
        ("latency = '1ms'; trace = 'a.csv'", "remove `latency`"),
        ("latency = '2h'", "x2.latency: must be at most"),
        ("rate = '0bps'", "x2.rate: must be at least"),
        ("queue = 0", "x2.queue: must be"),
    ] {
        let error = model(toml).unwrap_err().to_string();
        assert!(error.contains(message), "{toml}: {error}");
    }
}
