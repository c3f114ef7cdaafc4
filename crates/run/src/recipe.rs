//! What it takes to make a simulation again, in another process and with the same bits.

use std::path::Path;

use fluctfem_cli::{Error, Result};
use fluctfem_schema::Field;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::case::{Request, Shape, keys, repeatable_values};
use crate::setup::Setup;
use crate::simulation::Simulation;
use crate::world::World;

/// All but the operators' place and the state. Files go by their numbers, as when a run is resumed.
#[derive(Serialize, Deserialize)]
struct Recipe {
    options: Map<String, Value>,
    operators_checksum: String,
    fluid_checksum: String,
    columns: Vec<Field>,
}

impl Recipe {
    fn of(simulation: &Simulation) -> Self {
        let case = simulation.case();
        let mut options = repeatable_values(case);
        options.insert("instructions".into(), case.values()["instructions"].take());
        for key in keys() {
            if let (Shape::Path(names), Some(Value::String(given))) = (key.shape, options.get_mut(key.name))
                && !names.contains(&given.as_str())
                && let Ok(path) = Path::new(given).canonicalize()
            {
                *given = path.display().to_string();
            }
        }
        Self {
            options,
            operators_checksum: simulation.checksum.text(),
            fluid_checksum: simulation.setup.substance.identity(case),
            columns: simulation.ensemble().fields().to_vec(),
        }
    }
}

impl Simulation {
    /// As JSON. Paths are resolved from the present folder.
    pub fn recipe(&self) -> String {
        serde_json::to_string(&Recipe::of(self)).expect("a recipe is plain data")
    }

    /// At rest, and without a word of advice, for the caller to put a state into.
    pub fn from_recipe(operators: &Path, recipe: &str, threads: Option<u64>, world: &World) -> Result<Self> {
        let (was, mut request): (Recipe, _) = (serde_json::from_str(recipe).map_err(Error::input)?, Request::default());
        was.options.iter().try_for_each(|(name, value)| request.add_value(name, value)).map_err(Error::input)?;
        let mut case = request.into_case()?;
        case.threads = threads;
        let simulation = Self::at_rest(Setup::new(operators, case, world)?)?;
        let is = Recipe::of(&simulation);
        let difference = if is.operators_checksum != was.operators_checksum {
            format!("the operators in {} have changed since", operators.display())
        } else if is.fluid_checksum != was.fluid_checksum {
            format!("the table {} has changed since", simulation.case().fluid)
        } else if is.columns != was.columns {
            "another version of fluctfem made it".into()
        } else {
            return Ok(simulation);
        };
        Err(Error::input(format!("this copy of a simulation cannot go on: {difference}")))
    }
}
