//! The static structure factor, averaged over shells of wave number.

use crate::ensemble::TimeAverages;
use crate::waves::Transform;
use crate::{Error, Estimate, Frame, Lattice, Medium, Polarised, Wave};

const MOST_SHELLS: f64 = 48.0;

/// S(k) over its equilibrium value.
pub struct StructureFactor<'a> {
    medium: &'a Medium,
    transform: Transform,
    shell_width: f64,
    shells: usize,
    averages: TimeAverages,
}

pub struct Shell {
    /// The mean over the shell's waves.
    pub wave_number: f64,
    pub waves: Vec<Wave>,
    pub factor: Polarised<Estimate>,
}

impl<'a> StructureFactor<'a> {
    pub fn new(medium: &'a Medium, lattice: Option<&Lattice>) -> Result<Self, Error> {
        let transform = Transform::new(medium, lattice)?;
        let numbers = || transform.waves.iter().map(Wave::number);
        let (smallest, largest) = (numbers().fold(f64::INFINITY, f64::min), numbers().fold(0.0, f64::max));
        let shell_width = smallest.max(largest / MOST_SHELLS);
        let shells = (largest / shell_width).round() as usize + 1;
        Ok(Self { medium, transform, shell_width, shells, averages: TimeAverages::new(3 * shells) })
    }

    pub fn add(&mut self, frame: &Frame) {
        let amplitudes = self.transform.apply(self.medium, &self.medium.fluctuations(frame));
        let sums = self.averages.next_frame(frame.replica);
        for (wave, amplitude) in self.transform.waves.iter().zip(&amplitudes) {
            let power = wave.product(self.medium.dimension, amplitude, amplitude);
            let shell = (wave.number() / self.shell_width).round() as usize;
            (0..3).for_each(|part| sums[3 * shell + part] += power[part]);
        }
    }

    pub fn shells(&self) -> Vec<Shell> {
        let mut members = vec![Vec::new(); self.shells];
        for wave in &self.transform.waves {
            members[(wave.number() / self.shell_width).round() as usize].push(*wave);
        }
        let shell = |(index, waves): (usize, Vec<Wave>)| Shell {
            wave_number: Estimate::of(waves.iter().map(Wave::number)).mean,
            factor: std::array::from_fn(|part| {
                self.averages.estimate(3 * index + part).scaled(1.0 / waves.len() as f64)
            }),
            waves,
        };
        members.into_iter().enumerate().filter(|(_, waves)| !waves.is_empty()).map(shell).collect()
    }
}
