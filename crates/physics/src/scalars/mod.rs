//! The fields that mass carries and that diffuse. States, halos, files, walls and statistics loop over this list.

mod carried;
mod heat;
mod mixture;
mod scalar;

use fluctfem_schema::Settings;

pub(crate) use carried::Carried;
pub(crate) use scalar::{Mean, Scalar, Variance};

use crate::properties::Properties;

pub(crate) type Declare = fn(&Settings, &Properties) -> Vec<Scalar>;

/// Those of this run.
pub(crate) fn declare(settings: &Settings, properties: &Properties) -> Vec<Scalar> {
    [mixture::declare, heat::declare].into_iter().filter_map(|declare| declare(settings, properties)).collect()
}

#[cfg(test)]
mod tests {
    use fluctfem_engine::Batch;
    use fluctfem_engine::simd::Plain;
    use fluctfem_schema::{Mixture, Series, State};

    use super::*;
    use crate::scratch::Workspace;
    use crate::step::Stepper;
    use crate::{observables, start};

    /// The last of so many dyes after some steps in a wave, and the row of the series.
    fn carried<const DYES: usize>() -> (Vec<f64>, Vec<f64>) {
        let setup = crate::testing::line(|settings, properties| {
            let mixture = Some(Mixture { diffusivity: 0.3, concentration: 0.5, expansion: 0.0, gradient: [0.0; 3] });
            (0..DYES).flat_map(|_| mixture::declare(&Settings { mixture, ..settings.clone() }, properties)).collect()
        });
        let (mut state, members) = (State::at_rest(&start::fields(&setup), 20), [0].into_iter().collect());
        for (node, place) in (0..20).flat_map(|node| (0..=DYES).map(move |place| (node, place))) {
            state.columns[1 + DYES - place][node] = 0.3 + 0.1 * (0.314 * (node * (1 + place % DYES)) as f64).sin();
        }
        let mut batch = Batch { first_replica: 0, members, alive: members, state: setup.new_state() };
        let (workspace, mut series) = (&mut Workspace::<Plain, 1>::new(&setup, false), Series::default());
        start::put(&setup, &mut batch.state, 0, &state, true);
        Stepper { setup: &setup, workspace, failures: &mut Vec::new() }.step(&mut batch, 1, 4);
        start::get(&setup, &batch.state, 0, &mut state);
        observables::sample(
            (&setup, &crate::model::summarise::<Plain, 1, 2>(&setup).unwrap()),
            workspace,
            &mut batch,
            1,
            &mut series,
        );
        (state.columns.swap_remove(1 + DYES), series.rows().flat_map(|row| row.2.to_vec()).collect())
    }

    #[test]
    fn the_fifth_scalar_moves_as_a_lone_one_does() {
        let ((alone, short_row), (fifth, long_row)) = (carried::<1>(), carried::<5>());
        assert!(alone == fifth && (alone[0] - 0.3).abs() > 1e-3);
        assert_eq!(
            (long_row.len(), long_row[long_row.len() - 2]),
            (short_row.len() + 8, short_row[short_row.len() - 2])
        );
    }
}
