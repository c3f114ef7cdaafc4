use fluctfem_stats::Estimate;
use fluctfem_stats::signal::{GreenKubo, spectrum};
use fluctfem_stats::survival::{self, Life, Rate};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, Exp, StandardNormal};

use crate::assert_consistent;

const KEPT: f64 = 0.8;
const INTERVAL: f64 = 0.3;

/// x' = KEPT x + a unit normal.
fn currents(replicas: usize, samples: usize) -> Vec<Vec<f64>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut next = |x: &mut f64, _| {
        *x = KEPT * *x + Distribution::<f64>::sample(&StandardNormal, &mut random);
        Some(*x)
    };
    (0..replicas).map(|_| (0..samples + 100).scan(0.0, &mut next).skip(100).collect()).collect()
}

#[test]
fn a_relaxing_signal_has_its_known_spectrum() {
    let signals: Vec<Vec<f64>> =
        currents(64, 40_000).into_iter().map(|x| x.into_iter().map(|x| x + 50.0).collect()).collect();
    let points = spectrum(&signals, INTERVAL, 256);
    assert!(points.len() > 40);
    for (frequency, power) in points {
        let expected = INTERVAL / (1.0 + KEPT * KEPT - 2.0 * KEPT * (frequency * INTERVAL).cos());
        assert_consistent(power.scaled(expected.recip()), 1.0, 0.05);
    }
}

#[test]
fn the_green_kubo_integral_levels_off_at_half_the_spectrum_s_start() {
    let running = |total: &mut f64, x: f64| {
        *total += x * INTERVAL;
        Some(*total)
    };
    let totals: Vec<Vec<f64>> =
        currents(64, 40_000).into_iter().map(|x| x.into_iter().scan(0.0, running).collect()).collect();
    let lag = GreenKubo::new(&totals, INTERVAL).plateau().unwrap();
    let integral = Estimate::of(GreenKubo::at_lag(&totals, INTERVAL, lag));
    assert_consistent(integral.scaled(2.0 * (1.0 - KEPT).powi(2) / INTERVAL), 1.0, 0.05);
}

#[test]
fn lives_that_were_cut_short_count_while_they_last() {
    let lives =
        [(4.0, true), (1.0, true), (2.0, false), (3.0, true), (6.0, false)].map(|(time, ended)| Life { time, ended });
    for ((time, share), expected) in
        survival::curve(&lives).into_iter().zip([(1.0, 0.8), (3.0, 0.8 * 2.0 / 3.0), (4.0, 0.8 / 3.0)])
    {
        assert!(time == expected.0 && (share - expected.1).abs() < 1e-15);
    }
    let rate = Rate::after(survival::transient(&lives), &lives);
    assert_eq!((rate.events, rate.exposure), (2, 11.0));
    // Half the quantiles of χ².
    for (events, expected) in
        [(0, [0.0, 3.6889]), (1, [0.0253, 5.5716]), (10, [4.7954, 18.3904]), (1000, [938.973, 1063.952])]
    {
        let interval = Rate { events, exposure: 1.0 }.interval();
        assert!((0..2).all(|end| (interval[end] - expected[end]).abs() < 1e-3), "{interval:?}");
    }
}

#[test]
fn the_interval_holds_the_true_rate_despite_a_delay_and_an_early_end() {
    let (mut random, waiting) = (ChaCha8Rng::seed_from_u64(0), Exp::new(0.01).unwrap());
    let (trials, mut held, mut rates) = (2000, 0.0, Vec::new());
    for _ in 0..trials {
        let times = (0..200).map(|_| 40.0 + waiting.sample(&mut random));
        let lives: Vec<Life> = times.map(|time: f64| Life { time: time.min(150.0), ended: time < 150.0 }).collect();
        let rate = Rate::after(survival::transient(&lives), &lives);
        held += f64::from((rate.interval()[0]..rate.interval()[1]).contains(&0.01)) / f64::from(trials);
        rates.push(100.0 * rate.value());
    }
    // The share's standard error is 0.5%, and whole counts make the interval a little wide.
    assert!((0.93..0.98).contains(&held), "{held}");
    assert_consistent(Estimate::of(rates), 1.0, 0.02);
}
