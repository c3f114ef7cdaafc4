//! The fields beside density and velocity.

/// What equilibrium says of a scalar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Concentration {
        molecular_mass: f64,
    },
    Temperature {
        kb: f64,
        capacity: f64,
    },
    /// It is shown and measured, with no theory beside it.
    Unknown,
}

impl Law {
    /// Of a node with this mass, about this value. NaN if it is unknown.
    pub fn variance(self, value: f64, mass: f64) -> f64 {
        match self {
            Self::Concentration { molecular_mass } => molecular_mass * value * (1.0 - value) / mass,
            Self::Temperature { kb, capacity } => kb * value * value / (capacity * mass),
            Self::Unknown => f64::NAN,
        }
    }

    /// The theory's results end with concentration and temperature. This picks the law's own.
    pub fn own_result(self, results: &[f64]) -> f64 {
        match (self, results) {
            (Self::Concentration { .. }, [.., own, _]) | (Self::Temperature { .. }, [.., own]) => *own,
            _ => f64::NAN,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Scalar {
    pub name: String,
    pub law: Law,
    /// For each node, the value at which a wall holds it. Empty if none is held.
    pub held: Vec<Option<f64>>,
}

impl Scalar {
    pub fn new(name: &str, law: Law) -> Self {
        Self { name: name.into(), law, held: Vec::new() }
    }

    pub fn is_free(&self, node: usize) -> bool {
        self.held.get(node).is_none_or(Option::is_none)
    }

    /// Out of so many nodes.
    pub fn free_nodes(&self, nodes: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..nodes).filter(|&node| self.is_free(node))
    }

    /// The mean under a weight, and the weighted squares about it over the degrees of freedom.
    pub(crate) fn moments(&self, values: &[f64], volumes: &[f64], weight: impl Fn(usize) -> f64) -> (f64, f64) {
        let all = || 0..values.len();
        let mean = all().map(|i| weight(i) * values[i]).sum::<f64>() / all().map(&weight).sum::<f64>();
        let squares: f64 = all().map(|i| weight(i) * (values[i] - mean).powi(2)).sum();
        (mean, squares / degrees(volumes, |node| self.is_free(node)))
    }
}

/// The free nodes, less their share of the volume, which is what taking out the mean costs.
pub(crate) fn degrees(volumes: &[f64], is_free: impl Fn(usize) -> bool) -> f64 {
    let total: f64 = volumes.iter().sum();
    (0..volumes.len()).filter(|&node| is_free(node)).map(|node| 1.0 - volumes[node] / total).sum()
}
