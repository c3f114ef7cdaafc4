//! The static structure factor, averaged over shells of wave number.

use fluctfem_schema::Lattice;

use crate::ensemble::{Estimate, TimeAverages};
use crate::error::Error;
use crate::geometry::ends;
use crate::medium::{Frame, Medium};
use crate::waves::{Polarised, Transform, Wave, columns};

const MOST_SHELLS: f64 = 48.0;

/// S(k) over what independent nodes with the equilibrium variance would give.
pub struct StructureFactor<'a> {
    medium: &'a Medium,
    transform: Transform,
    shell_width: f64,
    shells: usize,
    parts: usize,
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
        let (smallest, largest) = ends(transform.waves.iter().map(Wave::number));
        let shell_width = smallest.max(largest / MOST_SHELLS);
        let shells = (largest / shell_width).round() as usize + 1;
        let parts = 3 + medium.scalars.len();
        Ok(Self { medium, transform, shell_width, shells, parts, averages: TimeAverages::new(parts * shells) })
    }

    pub fn add(&mut self, frame: &Frame) {
        let amplitudes = self.transform.apply(self.medium, &self.medium.fluctuations(frame));
        let sums = self.averages.next_frame(frame.replica);
        for (wave, amplitude) in self.transform.waves.iter().zip(amplitudes.chunks_exact(columns(self.medium))) {
            let shell = (wave.number() / self.shell_width).round() as usize;
            wave.add_product(self.medium.dimension, amplitude, amplitude, &mut sums[self.parts * shell..]);
        }
    }

    pub fn shells(&self) -> Vec<Shell> {
        let mut members = vec![Vec::new(); self.shells];
        for wave in &self.transform.waves {
            members[(wave.number() / self.shell_width).round() as usize].push(*wave);
        }
        let shell = |(index, waves): (usize, Vec<Wave>)| Shell {
            wave_number: Estimate::of(waves.iter().map(Wave::number)).mean,
            factor: (0..self.parts)
                .map(|part| self.averages.estimate(self.parts * index + part).scaled(1.0 / waves.len() as f64))
                .collect(),
            waves,
        };
        members.into_iter().enumerate().filter(|(_, waves)| !waves.is_empty()).map(shell).collect()
    }
}
