//! All that is settled before the matrices are read.

use std::path::Path;

use fluctfem_cli::Result;
use fluctfem_formats::OperatorFolder;
use fluctfem_schema::{Constraint, Scheme, Settings, Wall};

use crate::boundaries;
use crate::case::{Case, Distribution};
use crate::extent::Extent;
use crate::fluid::Substance;
use crate::plan::Plan;
use crate::settings::{demand_for_split, resolve};
use crate::world::World;

pub(crate) struct Setup {
    pub world: World,
    pub folder: OperatorFolder,
    pub extent: Extent,
    /// With its defaults filled in.
    pub case: Case,
    pub settings: Settings,
    pub substance: Substance,
    pub plan: Plan,
    /// Those that an option names, for the whole mesh.
    pub walls: Vec<Wall>,
    pub constraints: Vec<Constraint>,
    /// The case as given, if `split` is only its default and `conservative` could run it too.
    fallback: Option<Case>,
}

impl Setup {
    /// Collective.
    pub fn new(operators: &Path, given: Case, world: &World) -> Result<Self> {
        let folder = world.agree(OperatorFolder::open(operators).map_err(Into::into))?;
        let (mut case, dimension) = (given.clone(), folder.info().dimension);
        let (settings, substance) = world.agree(resolve(&mut case, dimension))?;
        let plan = Plan::new(&case, &settings, &folder, world)?;
        case.threads = Some(plan.threads as u64);
        if world.size > 1 {
            case.distribute = if plan.shares_mesh { Distribution::Mesh } else { Distribution::Replicas };
        }
        let extent = world.agree(Extent::measure(&folder))?;
        let walls = boundaries::walls(&case, (&settings, &substance), (&folder, &extent), world)?;
        let constraints = fluctfem_physics::constrain(dimension, &walls);
        let is_free = given.scheme.is_none() && settings.scheme == Scheme::Split && demand_for_split(&given).is_none();
        let fallback = is_free.then_some(given);
        Ok(Self { world: world.clone(), folder, extent, case, settings, substance, plan, walls, constraints, fallback })
    }

    /// Collective. The same run with `conservative`, if the case leaves that open.
    pub fn with_older_scheme(&self) -> Option<Result<Self>> {
        let mut case = self.fallback.clone()?;
        case.scheme = Some(Scheme::Conservative);
        Some(Self::new(self.folder.path(), case, &self.world))
    }
}
