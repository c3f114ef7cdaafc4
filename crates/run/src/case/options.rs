//! Every option, declared once: its help, its default, its parser, and what a resumed run may do with it.

use std::ffi::OsString;
use std::sync::LazyLock;

use fluctfem_cli::parse::{finite, non_negative, positive};
use fluctfem_cli::{Error, Result};
use fluctfem_schema::{FreeEnergy, Instructions, Interpolation, Precision, Scheme, Variates};
use serde::Serialize;
use serde_json::{Map, Value};

use super::key::{Declared, Key, name_or_file, optional, or, repeated, required, switch};
use super::presets::Preset;
use super::values::{Components, Distribution, NameOrFile, Named, angle, count, fraction, seed, tolerance};
use super::walls::WallOption;
use crate::wording::flag;

/// For a case that any scheme could run.
pub(crate) const DEFAULT_SCHEME: Scheme = Scheme::Split;
const MOST_STEPS: u64 = 1_000_000_000_000_000;

macro_rules! options {
    ($($heading:literal { $($(#[doc = $help:literal])+ $name:ident: $kind:ty = $declared:expr,)* })*) => {
        /// All options of a run. A resumed run must repeat each that is not declared to be free.
        ///
        /// An option whose default depends on others is None until the case has met its mesh.
        #[derive(Debug, Clone, Serialize)]
        #[non_exhaustive]
        pub struct Case {
            $($($(#[doc = $help])+ pub $name: $kind,)*)*
        }

        /// In the order of the help.
        pub fn keys() -> &'static [Key] {
            static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| vec![$($({
                let Declared::<$kind> { mut key, .. } = $declared;
                (key.name, key.heading, key.help) = (stringify!($name), $heading, concat!($($help),+).trim_start());
                key
            },)*)*]);
            &KEYS
        }

        impl Case {
            pub(super) fn read<'a>(given: impl Fn(&str) -> &'a [OsString]) -> Result<Self> {
                Ok(Self {$($(
                    $name: Declared::<$kind>::value($declared, given(stringify!($name)))
                        .map_err(|problem| Error::input(format!("{} {problem}", flag(stringify!($name)))))?,
                )*)*})
            }
        }
    };
}

options! {
    "Run" {
        /// Mean density (required, unless a preset gives it)
        density: f64 = required(positive),
        /// Time step. `split` divides it as needed, and without it takes the longest that needs no division
        dt: Option<f64> = optional(positive),
        /// The step at which the run ends
        steps: Option<u64> = optional(count::<0, MOST_STEPS>).shown_as("N").may_change(),
        /// The time at which the run ends, in place of --steps
        time: Option<f64> = optional(non_negative).stands_in_for("steps"),
        /// rest, equilibrium (a thermal draw), drop:RADIUS[@X,Y,Z], bubble:RADIUS[@X,Y,Z], slab:WIDTH[@AXIS], a run folder,
        /// or a Parquet or CSV file with the columns node, rho, ux...
        initial: NameOrFile = name_or_file(&["rest", "equilibrium"]).shown_as("START"),
    }
    "Fluid" {
        /// The properties of a real fluid in SI: water or argon
        preset: Option<Preset> = optional(str::parse).shown_as("FLUID").indirect(),
        /// Shear viscosity
        viscosity: f64 = or("10", non_negative),
        /// Bulk viscosity
        bulk_viscosity: f64 = or("0", non_negative),
        /// Temperature
        temperature: f64 = or("1.2", non_negative),
        /// k_BT over a molecule's mass: an ideal gas's pressure over density [default: the temperature]
        sound_speed_squared: Option<f64> = optional(positive).shown_as("C2"),
        /// A molecule's mass, in place of --sound-speed-squared
        molecular_mass: Option<f64> = optional(positive).shown_as("M").stands_in_for("sound_speed_squared"),
        /// Boltzmann's constant; 0 turns the noise off
        kb: f64 = or("1", non_negative),
        /// Body acceleration, one component for each dimension [default: 0]
        acceleration: Option<Components> = optional(str::parse).shown_as("GX,GY,GZ"),
    }
    "Liquid and vapour" {
        /// ideal, van-der-waals, lennard-jones, or a Parquet or CSV file with columns of density and pressure
        fluid: NameOrFile = name_or_file(crate::fluid::NAMES).needs_split(),
        /// Of a table: smooth, or cubic (through the rows as they are, and never bridged) [default: smooth]
        interpolation: Option<Interpolation> = optional(str::parse).shown_as("CURVE"),
        /// Of van der Waals, or to scale Lennard-Jones from its reduced units
        critical_density: Option<f64> = optional(positive).shown_as("RHO"),
        /// Of van der Waals, or to scale Lennard-Jones from its reduced units
        critical_temperature: Option<f64> = optional(positive).shown_as("T"),
        /// The coefficient of half the squared gradient of density in the free energy
        capillarity: f64 = or("0", non_negative).shown_as("KAPPA").needs_split(),
        /// The tension of a flat interface, in place of --capillarity
        surface_tension: Option<f64> = optional(positive).shown_as("SIGMA").stands_in_for("capillarity").needs_split(),
        /// renormalised (the fluctuating fluid has the given isotherm on any mesh) or bare (the isotherm is that at the
        /// mesh's scale) [default: renormalised, or that of a resumed run]
        free_energy: Option<FreeEnergy> = optional(str::parse).shown_as("KIND"),
    }
    "Mixture" {
        /// Of a second species; turns the mixture on
        diffusivity: Option<f64> = optional(non_negative).shown_as("D").needs_split(),
        /// Its mass fraction at the start [default: 0.5]
        concentration: Option<f64> = optional(fraction).shown_as("C").needs("diffusivity"),
        /// Buoyancy multiplies the acceleration by 1 + BETA (c - C)
        solutal_expansion: f64 = or("0", finite).shown_as("BETA").needs("diffusivity"),
        /// A mean gradient that is imposed on a periodic box
        concentration_gradient: Option<Components> = optional(str::parse).shown_as("GX,GY,GZ").needs("diffusivity"),
    }
    "Heat" {
        /// Thermal conductivity; turns heat on
        conductivity: Option<f64> = optional(non_negative).shown_as("LAMBDA").needs_split(),
        /// At constant volume, per mass [default: a monatomic gas's]
        heat_capacity: Option<f64> = optional(positive).shown_as("CV").needs("conductivity"),
    }
    "Boundaries (each option is repeatable)" {
        /// natural (the default), slip, no-slip, no-slip:UX,UY,UZ (sliding), rotating:OMEGA@CX,CY (2D),
        /// rotating:WX,WY,WZ@CX,CY,CZ (3D), reservoir, reservoir:DENSITY, reservoir:pressure=P, reservoir:overpressure=P,
        /// reservoir:hydrostatic, outlet (which takes what reservoir takes), inflow:UX,UY,UZ or developed-inflow:UX,UY,UZ
        wall: Vec<WallOption> = repeated(str::parse).shown_as("NAME=KIND"),
        /// Measured through the liquid [default: 90]
        contact_angle: Vec<Named> = repeated(|text| Named::parse(text, angle)).shown_as("NAME=DEGREES").needs_split(),
        /// Holds the concentration there [default: impermeable]
        wall_concentration: Vec<Named> = repeated(|text| Named::parse(text, fraction)).shown_as("NAME=C").needs("diffusivity"),
        /// Holds the temperature there [default: insulating]
        wall_temperature: Vec<Named> = repeated(|text| Named::parse(text, positive)).shown_as("NAME=T").needs("conductivity"),
    }
    "Method" {
        /// split, conservative, coupled, decoupled or linear [default: split, or that of a resumed run]
        scheme: Option<Scheme> = optional(str::parse),
        /// Implicitness of coupled, decoupled and linear: 0 is explicit Euler, 0.5 Crank-Nicolson, 1 implicit Euler
        theta: f64 = or("0.5", fraction),
        /// double or single
        precision: Precision = or("double", str::parse).needs_split(),
        /// What `split` draws for the random stress: light (cheaper) or gaussian [default: light]
        noise: Option<Variates> = optional(str::parse),
        /// Relative tolerance of each solve [default: 1e-8, and in single precision what the statistics need]
        tolerance: Option<f64> = optional(tolerance),
        /// Iterations after which a solve counts as failed
        max_iterations: u64 = or("1000", count::<1, 1_000_000_000>).shown_as("N").may_change(),
        /// Seed of the noise
        seed: u64 = or("0", seed),
        /// Independent trajectories, which give the error bars
        replicas: u64 = or("1", count::<1, 10_000_000>).shown_as("N"),
        /// Let the other replicas go on when one fails
        drop_failed: bool = switch().may_change(),
    }
    "Output" {
        /// Steps between the rows of the series; 0 writes none
        series_every: u64 = or("1", count::<0, MOST_STEPS>).shown_as("N"),
        /// Steps between snapshots [default: the last step only]
        snapshot_every: Option<u64> = optional(count::<1, MOST_STEPS>).shown_as("N"),
        /// Steps between checkpoints [default: about once a minute]
        checkpoint_every: Option<u64> = optional(count::<1, MOST_STEPS>).shown_as("N").may_change(),
    }
    "Machine" {
        /// Threads of each process [default: all cores]
        threads: Option<u64> = optional(count::<1, 1024>).shown_as("N").indirect(),
        /// Vector instructions: portable, avx2 or avx512 [default: the widest that the processor has]
        instructions: Option<Instructions> = optional(str::parse).shown_as("SET").indirect(),
        /// What MPI ranks share out: auto, replicas or mesh
        distribute: Distribution = or("auto", str::parse).shown_as("WHAT").indirect(),
    }
}

impl Case {
    /// As `run.json` has them.
    pub fn values(&self) -> Map<String, Value> {
        match serde_json::to_value(self) {
            Ok(Value::Object(values)) => values,
            _ => unreachable!("a case is a struct of plain data"),
        }
    }

    /// The options that differ from what they are when not given.
    pub(crate) fn set_keys(&self) -> Vec<&'static Key> {
        let values = self.values();
        keys().iter().filter(|key| values[key.name] != key.unset).collect()
    }

    /// The step at which the run ends: the first that reaches `time`, if that stands in.
    pub(crate) fn last_step(&self, dt: f64) -> Result<Option<u64>> {
        // The margin keeps 0.7/0.1 from counting as more than 7.
        let steps = self.time.map(|time| (time / dt * (1.0 - 1e-12)).ceil());
        if steps.is_some_and(|steps| steps > MOST_STEPS as f64) {
            return Err(Error::input(format!("--time takes more than {MOST_STEPS} steps of {dt:e}; check its units")));
        }
        Ok(steps.map(|steps| steps as u64).or(self.steps))
    }

    pub(crate) fn snapshot_falls_on(&self, step: u64) -> bool {
        self.snapshot_every.is_some_and(|every| step.is_multiple_of(every))
    }
}
