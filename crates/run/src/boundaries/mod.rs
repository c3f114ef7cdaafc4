//! From the options that name boundaries to the walls of the whole mesh. They take memory only for its surface.

mod developed;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::{BoundaryGroup, OperatorFolder};
use fluctfem_schema::{Corner, Scheme, Wall, WallKind};

use crate::case::{Case, Components, Level, Motion, Named, WallOption};
use crate::fluid::Substance;
use crate::wording::with_digits;
use crate::world::World;

/// Collective.
pub(crate) fn walls(case: &Case, substance: &Substance, folder: &OperatorFolder, world: &World) -> Result<Vec<Wall>> {
    let mut walls = world.agree(named_walls(case, substance, folder))?;
    for place in 0..walls.len() {
        let asks = |option: &&WallOption| option.name == walls[place].name;
        if let Some(option @ WallOption { motion: Motion::DevelopedInflow(_), .. }) = case.wall.iter().find(asks) {
            let found = world.delegate(|| {
                let profile = developed::profile(&walls[place], &walls, folder)?;
                profile.map_err(|problem| Error::input(format!("--wall {option}: {problem}")))
            })?;
            if let WallKind::Inflow { profile, .. } = &mut walls[place].kind {
                *profile = Some(found);
            }
        }
    }
    Ok(walls)
}

fn named_walls(case: &Case, substance: &Substance, folder: &OperatorFolder) -> Result<Vec<Wall>> {
    type Apply = fn(&mut Wall, f64);
    let properties: [(&str, &[Named], Apply); 3] = [
        ("--contact-angle", &case.contact_angle, |wall, angle| wall.contact_angle = angle),
        ("--wall-concentration", &case.wall_concentration, |wall, value| wall.concentration = Some(value)),
        ("--wall-temperature", &case.wall_temperature, |wall, value| wall.temperature = Some(value)),
    ];
    let used = properties.iter().find(|property| !property.1.is_empty()).map(|property| property.0);
    let Some(flag) = (!case.wall.is_empty()).then_some("--wall").or(used) else { return Ok(Vec::new()) };
    let Some(groups) = folder.boundary(|_| true)? else {
        let folder = folder.path().display();
        return Err(Error::input(format!("{flag} needs boundary.parquet, which {folder} lacks; `assemble` writes it")));
    };

    let mut walls: Vec<Wall> = Vec::new();
    for (place, option) in case.wall.iter().enumerate() {
        match case.wall[..place].iter().find(|earlier| earlier.name == option.name) {
            Some(earlier) if earlier != option => {
                return Err(Error::input(format!("--wall gives `{}` two kinds; keep one", option.name)));
            }
            // For the implicit schemes a repeat stays, as it is part of a stored run's checksum.
            Some(_) if case.scheme == Some(Scheme::Split) => {}
            _ => {
                let kind = kind(option, case, substance, folder.info().dimension)?;
                walls.push(Wall::new(&option.name, kind, corners(&groups, "--wall", &option.name)?));
            }
        }
    }
    for (flag, values, apply) in properties {
        for Named { name, value } in values {
            if values.iter().any(|other| other.name == *name && other.value != *value) {
                return Err(Error::input(format!("{flag} gives `{name}` two values; keep one")));
            }
            let place = walls.iter().position(|wall| wall.name == *name).unwrap_or(walls.len());
            if place == walls.len() {
                walls.push(Wall::new(name, WallKind::Natural, corners(&groups, flag, name)?));
            }
            apply(&mut walls[place], *value);
        }
    }
    if let Some(Wall { name, .. }) = walls.iter().find(|wall| wall.kind.is_open() && wall.contact_angle != 90.0) {
        return Err(Error::input(format!("--contact-angle: `{name}` is an opening, which has none")));
    }
    locate(&mut walls, folder)?;
    Ok(walls)
}

/// With their positions still to be filled in.
fn corners(groups: &[BoundaryGroup], flag: &str, name: &str) -> Result<Vec<Corner>> {
    let group = groups.iter().find(|group| group.name == name).ok_or_else(|| {
        let names: Vec<_> = groups.iter().map(|group| format!("`{}`", group.name)).collect();
        let known = match names.len() {
            0 => "this mesh names none, so give its walls physical groups".into(),
            _ => format!("the known ones are {}", names.join(", ")),
        };
        Error::input(format!("{flag}: there is no boundary `{name}`; {known} (a periodic face is none)"))
    })?;
    Ok(group
        .corners
        .iter()
        .map(|corner| Corner { node: corner.node, position: [0.0; 3], normal: corner.normal })
        .collect())
}

fn locate(walls: &mut [Wall], folder: &OperatorFolder) -> Result<()> {
    let mut corners: Vec<&mut Corner> = walls.iter_mut().flat_map(|wall| &mut wall.corners).collect();
    corners.sort_unstable_by_key(|corner| corner.node);
    Ok(folder.for_each_node(|node, position, _| {
        let first = corners.partition_point(|corner| corner.node < node);
        let own = corners[first..].iter_mut().take_while(|corner| corner.node == node);
        own.for_each(|corner| corner.position = position);
    })?)
}

fn kind(option: &WallOption, case: &Case, substance: &Substance, dimension: usize) -> Result<WallKind> {
    let vector = |given: &Components, what: &str| given.vector(dimension, format_args!("--wall {option}: {what}"));
    let zero = [0.0; 3];
    Ok(match &option.motion {
        Motion::Natural => WallKind::Natural,
        Motion::Slip => WallKind::Slip,
        Motion::NoSlip => WallKind::NoSlip { velocity: zero, spin: zero, centre: zero },
        Motion::Sliding(u) => WallKind::NoSlip { velocity: vector(u, "the velocity")?, spin: zero, centre: zero },
        Motion::Rotating { spin, centre } => {
            let spin = match (dimension, &spin.0[..]) {
                (2, &[omega]) => [0.0, 0.0, omega],
                (3, &[x, y, z]) => [x, y, z],
                _ => {
                    let forms = "rotating:OMEGA@CX,CY in 2D, and rotating:WX,WY,WZ@CX,CY,CZ in 3D";
                    return Err(Error::input(format!(
                        "--wall {option} does not fit dimension {dimension}; write {forms}"
                    )));
                }
            };
            WallKind::NoSlip { velocity: zero, spin, centre: vector(centre, "the centre")? }
        }
        Motion::Reservoir(level) => {
            let held = case.wall_temperature.iter().find(|held| held.name == option.name);
            let warmth = held.map_or(1.0, |held| held.value / case.temperature);
            let density = reservoir_density(*level, warmth, case, substance);
            WallKind::Reservoir {
                density: density.map_err(|problem| Error::input(format!("--wall {option}: {problem}")))?,
            }
        }
        Motion::Inflow(u) | Motion::DevelopedInflow(u) => {
            WallKind::Inflow { velocity: vector(u, "the velocity")?, profile: None }
        }
    })
}

/// A pressure is met in the phase of `--density`. `warmth` is the temperature of a gas with heat over `--temperature`.
fn reservoir_density(level: Level, warmth: f64, case: &Case, substance: &Substance) -> Result<f64, String> {
    let isotherm = &substance.isotherm;
    let at = |pressure: f64| {
        isotherm.density_at(pressure / warmth, case.density).filter(|density| density.is_finite()).ok_or_else(|| {
            let [wanted, own] = [pressure, isotherm.pressure(case.density)].map(|value| with_digits(value, 6));
            format!("the phase of --density, whose pressure is {own}, never has the pressure {wanted}; give another, or a density")
        })
    };
    let density = match level {
        Level::Ambient => case.density,
        Level::Overpressure(0.0) => case.density / warmth,
        Level::Density(density) => density,
        Level::Pressure(pressure) => at(pressure)?,
        Level::Overpressure(excess) => at(isotherm.pressure(case.density) + excess)?,
    };
    let shown = with_digits(density, 6);
    substance.admit(density, f64::INFINITY).map_err(|problem| format!("the density {shown} {problem}"))?;
    if isotherm.stiffness(density) <= 0.0 {
        return Err(format!(
            "a reservoir at the density {shown} would be unstable; give one at which pressure rises with density"
        ));
    }
    Ok(density)
}
