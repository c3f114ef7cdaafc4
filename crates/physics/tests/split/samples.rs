//! The series of a run, and estimates with errors.

use std::collections::BTreeMap;

use fluctfem_schema::Series;

pub struct Samples {
    names: Vec<String>,
    series: Series,
}

impl Samples {
    pub fn new(names: &[String], series: Series) -> Self {
        assert!(series.rows().all(|row| row.2.len() == names.len()));
        Self { names: names.to_vec(), series }
    }

    fn rows(&self, name: &str) -> impl Iterator<Item = (u32, f64)> {
        let column = self
            .names
            .iter()
            .position(|known| known == name)
            .unwrap_or_else(|| panic!("no {name} in {:?}", self.names));
        assert!(self.series.rows().len() > 0, "no samples");
        self.series.rows().map(move |(_, replica, values)| (replica, values[column]))
    }

    /// By step, and then by replica.
    pub fn column(&self, name: &str) -> Vec<f64> {
        self.rows(name).map(|row| row.1).collect()
    }

    /// Each replica's values, by step.
    pub fn by_replica(&self, name: &str) -> Vec<Vec<f64>> {
        let mut replicas: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
        self.rows(name).for_each(|(replica, value)| replicas.entry(replica).or_default().push(value));
        replicas.into_values().collect()
    }

    /// The time average, with its error across replicas.
    pub fn mean(&self, name: &str) -> Estimate {
        Estimate::of(self.by_replica(name).iter().map(|values| values.iter().sum::<f64>() / values.len() as f64))
    }

    pub fn bits(&self) -> Vec<u64> {
        self.series.rows().flat_map(|row| row.2).map(|value| value.to_bits()).collect()
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub mean: f64,
    pub error: f64,
}

impl Estimate {
    /// From independent values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let (count, mean) = (values.len() as f64, values.iter().sum::<f64>() / values.len() as f64);
        Self { mean, error: (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count * (count - 1.0))).sqrt() }
    }

    /// Within the relative `bias` that the scheme is allowed, and four standard errors. A value 5% away must fail.
    #[track_caller]
    pub fn assert_is(self, expected: f64, bias: f64, what: &str) {
        let allowed = bias * expected.abs() + 4.0 * self.error;
        assert!((self.mean - expected).abs() <= allowed, "{what}: {self:?} is not {expected}");
        assert!(allowed + 4.0 * self.error < 0.05 * expected.abs(), "{what}: {self:?} is too vague");
    }
}

/// The order of convergence that errors at halved spacings show, between the last two.
pub fn order(errors: &[f64]) -> f64 {
    (errors[errors.len() - 2] / errors[errors.len() - 1]).log2()
}
