//! What each field is called in plots, keys and files.

use fluctfem_schema::Field;

use super::record::Run;

/// A field with one value at each node.
#[derive(Clone)]
pub(crate) struct Quantity {
    pub name: String,
    pub symbol: String,
}

impl Quantity {
    pub fn new(name: &str) -> Self {
        let symbol = match name {
            "density" => "ρ",
            "velocity" => "u",
            Field::CONCENTRATION => "c",
            Field::TEMPERATURE => "T",
            other => other,
        };
        Self { name: name.into(), symbol: symbol.into() }
    }

    /// Such as `Density`.
    pub fn title(&self) -> String {
        let mut letters = self.name.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
    }

    /// Such as `density ρ`.
    pub fn label(&self) -> String {
        if self.name == self.symbol { self.name.clone() } else { format!("{} {}", self.name, self.symbol) }
    }

    /// What its keys and columns begin with. Plain `temperature` there is the kinetic one.
    pub fn prefix(&self) -> &str {
        match self.name.as_str() {
            "density" => "rho",
            "velocity" => "u",
            Field::TEMPERATURE => "temperature_variance",
            other => other,
        }
    }
}

/// A field's variance over its equilibrium value.
pub(crate) struct Variance {
    pub of: Quantity,
    /// Its place among the ratios.
    pub ratio: usize,
}

impl Variance {
    pub fn label(&self) -> String {
        format!("Var({}) / theory", self.of.symbol)
    }
}

impl Run {
    /// The density, and then each scalar.
    pub(crate) fn quantities(&self) -> Vec<Quantity> {
        let scalars = self.medium.scalars.iter().map(|scalar| scalar.name.as_str());
        ["density"].into_iter().chain(scalars).map(Quantity::new).collect()
    }

    /// Of density, velocity and each scalar.
    pub(crate) fn variances(&self) -> Vec<Variance> {
        let mut quantities = self.quantities();
        quantities.insert(1, Quantity::new("velocity"));
        quantities.into_iter().zip([0, 1].into_iter().chain(4..)).map(|(of, ratio)| Variance { of, ratio }).collect()
    }

    /// As columns of the series, and as keys of `analyze variance --json`.
    pub fn ratio_names(&self) -> Vec<String> {
        let mut prefixes: Vec<String> = self.variances().iter().map(|variance| variance.of.prefix().into()).collect();
        prefixes.splice(2..2, ["temperature".into(), "rho_third_moment".into()]);
        prefixes.into_iter().map(|prefix| prefix + "_ratio").collect()
    }

    /// The parts of a wave that this run has, each with its place among them all.
    pub(crate) fn wave_parts(&self) -> Vec<(usize, String)> {
        let mut titles: Vec<String> = self.quantities().iter().map(Quantity::title).collect();
        titles.splice(1..1, ["Longitudinal velocity".into(), "Transverse velocity".into()]);
        titles.into_iter().enumerate().filter(|(part, _)| *part != 2 || self.medium.dimension > 1).collect()
    }
}
