//! From the options that name boundaries to the walls of the whole mesh. They take memory only for its surface.

mod developed;
mod facets;
mod levels;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::{BoundaryGroup, OperatorFolder};
use fluctfem_schema::{Corner, Scheme, Settings, Wall, WallKind};

use crate::case::{Case, Components, Motion, Named, WallOption};
use crate::extent::Extent;
use crate::fluid::Substance;
use crate::world::World;

/// Collective.
pub(crate) fn walls(
    case: &Case,
    (settings, substance): (&Settings, &Substance),
    (folder, extent): (&OperatorFolder, &Extent),
    world: &World,
) -> Result<Vec<Wall>> {
    let mut walls = world.agree(named_walls(case, folder))?;
    world.agree(
        walls.iter_mut().try_for_each(|wall| levels::resolve(wall, case, substance, (extent, settings.acceleration))),
    )?;
    if walls.iter().any(needs_slopes) {
        let slopes: Vec<Vec<_>> = world.delegate(|| {
            let Some(geometry) = folder.geometry()? else { return Ok(Vec::new()) };
            let of = |wall| if needs_slopes(wall) { facets::slopes(wall, &geometry) } else { Vec::new() };
            Ok(walls.iter().map(of).collect())
        })?;
        walls.iter_mut().zip(slopes).for_each(|(wall, slopes)| wall.slopes = slopes);
    }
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

/// To tell which of its edges jut, or for the pull of its contact lines.
pub(crate) fn needs_slopes(wall: &Wall) -> bool {
    wall.kind == WallKind::Slip || wall.contact_angle != 90.0
}

fn named_walls(case: &Case, folder: &OperatorFolder) -> Result<Vec<Wall>> {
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
                let kind = kind(option, case, folder.info().dimension)?;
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

/// With the density outside an opening still to be settled.
fn kind(option: &WallOption, case: &Case, dimension: usize) -> Result<WallKind> {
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
        Motion::Reservoir(_) => WallKind::Reservoir { density: case.density },
        Motion::Outlet(_) => WallKind::Outlet { density: case.density },
        Motion::Inflow(u) | Motion::DevelopedInflow(u) => {
            WallKind::Inflow { velocity: vector(u, "the velocity")?, profile: None }
        }
    })
}
