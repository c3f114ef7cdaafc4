//! The normals' moments, tails and independence.

use fluctfem_engine::noise::Stream;
use fluctfem_implicit::normals;

use crate::case::Estimate;

const COUNT: usize = 1 << 20;

fn draws(count: usize) -> Vec<f64> {
    normals(0, 0, Stream::Shear(0), 1, count)
}

#[track_caller]
fn assert_mean(values: impl Iterator<Item = f64>, expected: f64, what: impl std::fmt::Debug) {
    let estimate = Estimate::of(values);
    assert!((estimate.mean - expected).abs() < 4.0 * estimate.error, "{what:?}: {estimate:?} is not {expected}");
}

#[test]
fn the_moments_are_gaussian() {
    let draws = draws(4 * COUNT);
    for (power, expected) in [(1, 0.0), (3, 0.0), (5, 0.0)] {
        assert_mean(draws.iter().map(|x| x.powi(power)), expected, power);
    }
    for (power, expected) in [(2, 1.0), (4, 3.0), (6, 15.0)] {
        Estimate::of(draws.iter().map(|x| x.powi(power))).assert_is(expected, "an even moment");
    }
}

#[test]
fn both_tails_are_gaussian_to_five_sigma() {
    // ½ erfc(x / √2)
    let tails =
        [(1.0, 0.158_655_254), (2.0, 0.022_750_132), (3.0, 1.349_898e-3), (4.0, 3.167_124e-5), (5.0, 2.866_516e-7)];
    let (mut counts, steps) = ([[0.0; 2]; 5], 100);
    for x in (0..steps).flat_map(|step| normals(0, 0, Stream::Shear(0), step, COUNT)) {
        counts.iter_mut().take(x.abs() as usize).for_each(|count| count[usize::from(x > 0.0)] += 1.0);
    }
    for ((bound, chance), counts) in tails.into_iter().zip(counts) {
        let expected: f64 = chance * steps as f64 * COUNT as f64;
        assert!(
            counts.iter().all(|count| (count - expected).abs() < 4.0 * expected.sqrt()),
            "beyond {bound}: {counts:?}"
        );
    }
}

fn assert_independent(a: &[f64], b: &[f64], what: impl std::fmt::Debug) {
    assert_mean(a.iter().zip(b).map(|(a, b)| a * b), 0.0, &what);
    assert_mean(a.iter().zip(b).map(|(a, b)| (a * a - 1.0) * (b * b - 1.0)), 0.0, &what);
}

#[test]
fn columns_are_independent() {
    let draws = draws(COUNT);
    for lag in [1, 2, 15, 16, 17, 256] {
        assert_independent(&draws, &draws[lag..], lag);
    }
}

#[test]
fn seeds_replicas_streams_and_steps_are_independent_and_not_shifted_copies() {
    let keys = [
        (1, 0, Stream::Shear(0), 1),
        (0, 1, Stream::Shear(0), 1),
        (0, 0, Stream::Bulk(0), 1),
        (0, 0, Stream::Shear(1), 1),
        (0, 0, Stream::Initial, 1),
        (0, 0, Stream::Shear(0), 2),
        (0, 0, Stream::Shear(0), 1 + (1 << 32)),
    ];
    let first = draws(COUNT);
    let mut blocks: std::collections::HashSet<Vec<u64>> = std::collections::HashSet::new();
    let mut is_new =
        |draws: &[f64]| draws.chunks(16).all(|block| blocks.insert(block[..4].iter().map(|x| x.to_bits()).collect()));
    assert!(is_new(&first));
    for key @ (seed, replica, stream, step) in keys {
        let other = normals(seed, replica, stream, step, COUNT);
        assert_independent(&first, &other, key);
        assert!(is_new(&other), "{key:?}");
    }
}
