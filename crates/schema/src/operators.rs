//! What a solver is given: matrices, and for a part of a mesh, the way to the other parts.

use std::sync::Arc;

use crate::outcome::Error;

/// Compressed by rows.
pub type Matrix = sprs::CsMatI<f64, u32, usize>;

/// Velocity component `k` of node `i` is unknown `dimension * i + k`.
#[derive(Clone)]
pub struct Operators {
    pub dimension: usize,
    pub positions: Vec<[f64; 3]>,
    pub volumes: Vec<f64>,
    pub gradient: Matrix,
    /// A consistent mass matrix. Without one, the mass is `volumes`.
    pub mass: Option<Matrix>,
    pub shear: Viscous,
    pub bulk: Option<Viscous>,
    /// L_A, with a row for each node. Without it, the shear factor's slices serve.
    pub laplace_factor: Option<Matrix>,
    pub share: Option<Share>,
}

/// K at unit viscosity, and L with L Lᵀ = K.
#[derive(Clone)]
pub struct Viscous {
    pub stiffness: Matrix,
    pub factor: Matrix,
}

/// The noise factors alone.
pub struct Factors {
    pub shear: Matrix,
    pub bulk: Option<Matrix>,
    pub laplace: Option<Matrix>,
}

/// One process's part of a mesh.
///
/// Owned nodes come first, and their rows are complete. The gradient's ghost rows hold their entries in owned columns.
/// The factors' columns keep their global numbers, which key the noise.
///
/// For `split`, every node of a column that touches an owned node is local, and the factors' ghost rows hold those columns.
#[derive(Clone)]
pub struct Share {
    pub owned: usize,
    /// The number in the whole mesh of each local node.
    pub global: Vec<u32>,
    pub neighbours: Vec<Neighbour>,
    pub communicator: Arc<dyn Communicator>,
}

/// Local node numbers, in the order in which the other process lists the same nodes.
#[derive(Clone)]
pub struct Neighbour {
    pub rank: usize,
    pub send: Vec<u32>,
    pub receive: Vec<u32>,
}

pub struct Message {
    pub rank: usize,
    pub send: Vec<f64>,
    pub receive: Vec<f64>,
}

/// Every process makes the same calls in the same order, from one thread at a time.
pub trait Communicator: Send + Sync {
    /// Calls `meanwhile` once, while the messages travel.
    fn exchange(&self, messages: &mut [Message], meanwhile: &mut dyn FnMut());
    fn sum(&self, values: &mut [f64]);
    fn max(&self, values: &mut [f64]);
    /// Each process's bytes, by rank.
    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;
}

impl Operators {
    pub fn owned(&self) -> usize {
        self.share.as_ref().map_or(self.volumes.len(), |share| share.owned)
    }

    /// The number in the whole mesh of a local node.
    pub fn global(&self, node: usize) -> u32 {
        self.share.as_ref().map_or(node as u32, |share| share.global[node])
    }

    /// Collective. See [`together`].
    pub fn together<T>(&self, own: Result<T, Error>) -> Result<T, Error> {
        together(self.share.as_ref(), own)
    }

    /// Frees all else.
    pub fn into_factors(self) -> (Option<Share>, Factors) {
        let bulk = self.bulk.map(|bulk| bulk.factor);
        (self.share, Factors { shear: self.shear.factor, bulk, laplace: self.laplace_factor })
    }

    /// The kernels index without checks, so they rely on this.
    pub fn check_shapes(&self) -> Result<(), Error> {
        let (nodes, unknowns) = (self.volumes.len(), self.dimension * self.volumes.len());
        let require = |holds: bool, what| if holds { Ok(()) } else { Err(Error::Shape(what)) };
        let fits = |matrix: &Matrix, shape| matrix.is_csr() && matrix.shape() == shape;
        require((1..=3).contains(&self.dimension), "the dimension")?;
        require(self.positions.len() == nodes, "the node table")?;
        require(fits(&self.gradient, (unknowns, nodes)), "the gradient")?;
        require(self.mass.iter().all(|mass| fits(mass, (nodes, nodes))), "the mass matrix")?;
        for Viscous { stiffness, factor } in [&self.shear].into_iter().chain(&self.bulk) {
            require(fits(stiffness, (unknowns, unknowns)), "a viscous matrix")?;
            require(factor.is_csr() && factor.rows() >= self.dimension * self.owned(), "a viscous factor")?;
        }
        let is_factor = |factor: &Matrix| factor.is_csr() && (self.owned()..=nodes).contains(&factor.rows());
        require(self.laplace_factor.iter().all(is_factor), "the scalar noise factor")?;
        let Some(share) = &self.share else { return require(nodes > 0, "the node table") };
        let is_halo = |neighbour: &Neighbour| {
            neighbour.send.iter().all(|&node| (node as usize) < share.owned)
                && neighbour.receive.iter().all(|&node| (share.owned..nodes).contains(&(node as usize)))
        };
        require(share.global.len() == nodes && share.owned <= nodes && share.neighbours.iter().all(is_halo), "the halo")
    }
}

/// Collective. Fails on all processes if on any, since the others would otherwise wait for it for ever.
pub fn together<T>(share: Option<&Share>, own: Result<T, Error>) -> Result<T, Error> {
    const ELSEWHERE: &str = "another process cannot set up the solver: its processor lacks the instructions asked for, or its share of the mesh is too large";
    let mut faults = [f64::from(own.is_err())];
    share.iter().for_each(|share| share.communicator.max(&mut faults));
    own.and_then(|value| if faults[0] == 0.0 { Ok(value) } else { Err(Error::unsupported(ELSEWHERE)) })
}

/// The columns and values of one row.
#[inline]
pub fn entries(matrix: &Matrix, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
    let range = matrix.indptr().outer_inds_sz(row);
    matrix.indices()[range.clone()].iter().zip(&matrix.data()[range]).map(|(&column, &value)| (column as usize, value))
}
