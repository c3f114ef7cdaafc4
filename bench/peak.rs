//! Prints one core's best GFLOP/s in fused products, and its GB/s in reading 4 MB and 512 MB.

use std::hint::black_box;
use std::time::Instant;

fn best_rate(amount: f64, mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let began = Instant::now();
        work();
        amount / began.elapsed().as_secs_f64() / 1e9
    };
    (0..9).map(once).fold(0.0, f64::max)
}

/// Twelve registers of independent sums fill the pipelines.
const SUMS: usize = if cfg!(target_feature = "avx512f") { 96 } else { 48 };

fn main() {
    let rounds = 5_000_000;
    let flops = best_rate((2 * SUMS * rounds) as f64, || {
        let (mut sums, factor) = (black_box([1.0f64; SUMS]), black_box(0.5));
        for _ in 0..rounds {
            sums.iter_mut().for_each(|sum| *sum = sum.mul_add(factor, factor));
        }
        black_box(sums);
    });
    let bandwidth = |megabytes: usize| {
        let words = vec![1u64; megabytes << 17];
        let read = |_| _ = black_box(black_box(&words).iter().fold(0, |all, word| all ^ word));
        best_rate(f64::from(512 << 20), || (0..512 / megabytes).for_each(read))
    };
    println!("{flops} {} {}", bandwidth(4), bandwidth(512));
}
