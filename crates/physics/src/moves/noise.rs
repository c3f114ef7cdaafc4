//! Random fluxes on the columns of a factor, and their impulse on the nodes.

use fluctfem_engine::planes::{Constants, Field, Keys, Output, Pass, Rows, Sparse, Team};
use fluctfem_engine::simd::{Real, Vector};
use fluctfem_schema::Variates;

use crate::mesh::Factor;
use crate::scalars::Variance;

pub(crate) struct Noise<'a, R> {
    pub keys: Keys,
    pub variates: Variates,
    /// As a function of the column's mean of a plane, which has been shared. Without a plane it is constant.
    pub variance: Variance,
    pub plane: Option<(&'a Field<R>, usize)>,
}

impl<R: Real> Noise<'_, R> {
    /// Writes a random number r to each column, and `weight` L r to `impulse`.
    pub fn apply<const N: usize>(
        &self,
        team: &mut Team,
        (space, factor): (&fluctfem_engine::planes::Space, &Factor<R, N>),
        columns: &mut Field<R>,
        weight: f64,
        impulse: &mut Field<R>,
    ) {
        factor.columns.run(team, &Draw { noise: self, mean: factor.mean.as_ref() }, [columns]);
        space.run(team, &Collect { factor: &factor.to_nodes, columns, weight }, [impulse]);
    }
}

struct Draw<'a, R> {
    noise: &'a Noise<'a, R>,
    mean: Option<&'a (Sparse<R>, Constants<R>)>,
}

impl<R: Real> Pass<R, 1, 0> for Draw<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [columns]: [Output<'r, V>; 1]) -> [V; 0] {
        let &Noise { keys, variates, variance: Variance { constant, linear, square, shortfall }, plane } = self.noise;
        let (columns, drawn) = (columns.scalar(), rows.draw(keys, variates));
        if let (Some((mean, scatter)), Some((field, plane))) = (self.mean, plane) {
            let (mean, scatter) = (rows.product(mean, rows.shared(field), plane), rows.constants(scatter));
            for column in rows.nodes() {
                columns.set(column, mean.at(column));
            }
            for column in rows.nodes() {
                let (x, gain) = (columns.at(column), scatter.at(column) * shortfall + 1.0);
                let variance = ((x * square + linear) * x + constant) * gain;
                columns.set(column, variance.max(V::zero()).sqrt() * drawn.at::<V>(column));
            }
        } else {
            for column in rows.nodes() {
                columns.set(column, drawn.at::<V>(column) * constant.sqrt());
            }
        }
        []
    }
}

struct Collect<'a, R, const N: usize> {
    factor: &'a Sparse<R, N>,
    columns: &'a Field<R>,
    weight: f64,
}

impl<R: Real, const N: usize> Pass<R, 1, 0> for Collect<'_, R, N> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [impulse]: [Output<'r, V>; 1]) -> [V; 0] {
        let (impulse, force, weight) =
            (impulse.vector::<N>(), rows.product(self.factor, self.columns, 0), V::splat(self.weight));
        for node in rows.nodes() {
            impulse.set(node, force.vector_at(node) * weight);
        }
        []
    }
}
