//! The numbers that a replica holds. Files, starts and views loop over a model's lists of them, and name none.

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

/// Numbers of a replica that belong to no node. A run keeps their count, and they are zero unless a state gives them.
#[derive(Debug, Clone, PartialEq)]
pub struct Block {
    pub name: String,
    pub sharing: Sharing,
    pub values: Vec<f64>,
}

/// What each of the processes that share a mesh holds of a block.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sharing {
    /// A term of a sum, so any process can take over another's.
    Summed,
    /// The same as the others.
    Whole,
}

/// One replica, on one process.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct State {
    /// For each field, its value at each of the process's own nodes.
    pub columns: Vec<Vec<f64>>,
    /// A model gives all of its own, and looks for them by name.
    pub blocks: Vec<Block>,
}

impl State {
    pub fn at_rest(fields: &[Field], nodes: usize) -> Self {
        Self { columns: fields.iter().map(|field| vec![field.rest; nodes]).collect(), blocks: Vec::new() }
    }

    pub fn block(&self, name: &str) -> Option<&[f64]> {
        self.blocks.iter().find(|block| block.name == name).map(|block| &block.values[..])
    }

    /// Those of the columns, and then of the blocks.
    pub fn numbers_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.columns.iter_mut().chain(self.blocks.iter_mut().map(|block| &mut block.values)).flatten()
    }
}
