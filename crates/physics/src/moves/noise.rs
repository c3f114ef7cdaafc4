//! Random fluxes on the columns of a factor, and their impulse on the nodes.

use fluctfem_engine::kernels;
use fluctfem_engine::planes::{Field, Keys, Runner, Space};
use fluctfem_engine::simd::{Real, Vector};
use fluctfem_schema::Variates;

use crate::mesh::{ColumnMean, Factor};
use crate::scalars::Variance;

pub(crate) struct Noise<'a, R> {
    pub keys: Keys,
    pub variates: Variates,
    /// As a function of the column's mean of a field, which has been exchanged. Without a field it is constant.
    pub variance: Variance,
    pub field: Option<&'a Field<R>>,
}

#[kernels]
impl<R: Real> Noise<'_, R> {
    /// Writes a random number r to each column, and `weight` L r to `impulse`.
    pub fn apply<V: Vector<Real = R>, const N: usize>(
        &self,
        (runner, space): (&Runner<V>, &Space),
        (factor, columns): (&Factor<R, N>, &mut Field<R>),
        weight: f64,
        impulse: &mut Field<R>,
    ) {
        self.draw(runner, &factor.columns, factor.mean.as_ref(), columns);
        runner.over(space, |pass| {
            let (impulse, force) = (pass.vector(impulse), pass.product(&factor.to_nodes, columns.shared()));
            pass.each(move |i| impulse.set(i, force(i) * weight));
        });
    }

    fn draw<V: Vector<Real = R>>(
        &self,
        runner: &Runner<V>,
        space: &Space,
        mean: Option<&ColumnMean<R>>,
        columns: &mut Field<R>,
    ) {
        runner.over(space, |pass| {
            let (columns, variance, spread) =
                (pass.scalar(&mut *columns), self.variance, self.variance.constant.sqrt());
            let mean = mean
                .zip(self.field)
                .map(|(mean, field)| (pass.product(&mean.weights, field.shared()), pass.constants(&mean.scatter)));
            pass.each_with_variate(self.keys, self.variates, move |k, variate| match mean {
                Some((mean, scatter)) => columns.set(k, variate * variance.of_column(mean(k)[0], scatter.at(k)).sqrt()),
                None => columns.set(k, variate * spread),
            });
        });
        space.exchange([columns]);
    }
}
