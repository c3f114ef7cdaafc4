//! The numbers that a node holds. Files, starts and views loop over a model's list of them, and name none.

use serde::{Deserialize, Serialize};

/// One column of a state.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub role: Role,
    /// The vector of which it is the next component, if any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vector: Option<String>,
    /// Its value in a fluid at rest, which an initial file that lacks it gets.
    pub rest: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// In snapshots and checkpoints, and in every initial file.
    Required,
    /// In snapshots and checkpoints.
    Optional,
    /// In checkpoints only.
    Internal,
}

impl Field {
    pub const DENSITY: &str = "rho";
    pub const VELOCITY: [&str; 3] = ["ux", "uy", "uz"];
    pub const CONCENTRATION: &str = "concentration";
    pub const TEMPERATURE: &str = "temperature";

    pub fn scalar(name: &str, role: Role, rest: f64) -> Self {
        Self { name: name.into(), role, vector: None, rest }
    }

    /// Density and velocity, with which every list begins.
    pub fn flow(dimension: usize, density: f64) -> Vec<Self> {
        let component = |name| Self { vector: Some("velocity".into()), ..Self::scalar(name, Role::Optional, 0.0) };
        let velocity = Self::VELOCITY.into_iter().take(dimension).map(component);
        [Self::scalar(Self::DENSITY, Role::Required, density)].into_iter().chain(velocity).collect()
    }
}

/// One replica: for each field, its value at each of the process's own nodes.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct State {
    pub columns: Vec<Vec<f64>>,
}

impl State {
    pub fn at_rest(fields: &[Field], nodes: usize) -> Self {
        Self { columns: fields.iter().map(|field| vec![field.rest; nodes]).collect() }
    }
}
