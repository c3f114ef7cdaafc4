use fluctfem_stats::BlockMeans;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

const SAMPLES: u64 = 200;

/// The share of the trials that are called unsteady. The noise has unit variance and this memory, and time runs to 1.
fn alarms(trials: u32, replicas: u32, memory: f64, value: impl Fn(f64, f64) -> f64) -> f64 {
    let (mut random, kept) = (ChaCha8Rng::seed_from_u64(0), (-1.0 / (memory * SAMPLES as f64)).exp());
    let mut normal = || Distribution::<f64>::sample(&StandardNormal, &mut random);
    let is_alarm = |_: &u32| {
        let mut blocks = BlockMeans::default();
        for replica in 0..replicas {
            let mut noise = normal();
            for sample in 0..SAMPLES {
                noise = kept * noise + (1.0 - kept * kept).sqrt() * normal();
                blocks.add(replica, 1000 + 7 * sample, value(sample as f64 / SAMPLES as f64, noise));
            }
        }
        blocks.drift(true, 1).is_some()
    };
    let share = (0..trials).filter(is_alarm).count() as f64 / f64::from(trials);
    println!("{replicas} replicas with a memory of {memory}: {share}");
    share
}

#[test]
fn steady_noise_seldom_gives_an_alarm() {
    // At the nominal 0.5%, 1000 trials exceed 1.4% with a chance of 2e-4.
    for (replicas, memory) in [(1, 1e-3), (1, 0.1), (3, 0.1), (4, 1e-3), (4, 10.0), (16, 0.1), (16, 10.0)] {
        assert!(alarms(1000, replicas, memory, |_, noise| noise) <= 0.014, "{replicas} {memory}");
    }
    assert!(alarms(1000, 16, 0.05, |_, noise| noise * noise) <= 0.025);
    // One replica that has not forgotten its start looks like a drift.
    assert!(alarms(1000, 1, 10.0, |_, noise| noise) < 0.12);
}

#[test]
fn a_drift_a_transient_and_a_ringing_stand_out_from_noise() {
    let shapes: [fn(f64) -> f64; 4] =
        [|t| t, |t| 3.0 * (-10.0 * t).exp(), |t| 3.0 * (-4.0 * t).exp() * (12.0 * t).sin(), |t| f64::from(t > 0.75)];
    for shape in shapes {
        assert_eq!(alarms(20, 16, 1e-3, |t, noise| 0.7 * shape(t) + noise), 1.0);
    }
    // One replica cannot tell a ringing that lasts, or a late jump, from slow noise.
    for shape in &shapes[..2] {
        assert_eq!(alarms(20, 1, 1e-3, |t, noise| 15.0 * shape(t) + noise), 1.0);
    }
}

#[test]
fn without_noise_a_percent_counts_in_any_order_of_samples() {
    let drift = |rise: f64, negligible: f64, stride: u64| {
        let mut blocks = BlockMeans::default();
        blocks.negligible = negligible;
        (0..1024).map(|i| i * stride % 1024).for_each(|step| blocks.add(0, step, 5.0 + rise * (step / 256) as f64));
        blocks.drift(false, 1)
    };
    for stride in [1, 377] {
        assert_eq!(drift(0.25, 0.0, stride), Some(vec![5.0, 5.25, 5.5, 5.75]));
        assert!(drift(0.02, 0.0, stride).is_some() && drift(0.01, 0.0, stride).is_none());
        assert_eq!(drift(0.25, 1.0, stride), None);
    }
    assert_eq!(BlockMeans::default().drift(false, 1), None);
}
