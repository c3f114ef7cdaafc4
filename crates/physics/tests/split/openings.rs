//! Reservoirs and inflows. `--nocapture` shows the figures that the manual quotes.

use std::f64::consts::PI;

use fluctfem_fem::Options;
use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::tensor::{Point, apply};
use fluctfem_schema::{Precision, WallKind};
use fluctfem_thermo::Fluid;

use crate::case::{Case, SPACINGS, cube, distorted, no_slip};
use crate::samples::{Estimate, Samples};

/// A rotation that leaves no face along an axis.
fn tilt(point: Point) -> Point {
    apply(&[[2.0, -1.0, 2.0], [2.0, 2.0, -1.0], [-1.0, 2.0, 2.0]], point).map(|x| x / 3.0)
}

fn mapped(mesh: BoxMesh, map: impl Fn(Point) -> Point) -> Case {
    let mut mesh = mesh.build().unwrap();
    mesh.points.iter_mut().for_each(|point| *point = map(*point));
    Case::on(&mesh, Options::default(), 1.0)
}

/// Between reservoirs at the ends of x, whose densities are these times the case's.
fn open(case: Case, [inlet, outlet]: [f64; 2]) -> Case {
    let density = case.settings.density;
    case.wall("xmin", WallKind::Reservoir { density: inlet * density })
        .wall("xmax", WallKind::Reservoir { density: outlet * density })
}

/// Likewise, with no slip on the other faces.
fn duct(case: Case, ends: [f64; 2]) -> Case {
    ["ymin", "ymax", "zmin", "zmax"].iter().fold(open(case, ends), |case, name| case.wall(name, no_slip([0.0; 3])))
}

/// So small and so thin that the total mass forgets itself within a few steps.
fn small(spacing: f64) -> Case {
    Case::new(BoxMesh { distortion: 0.12, ..cube(Element::Tri, spacing, 2, [false; 3]) }, 1.0)
        .with(|s| s.viscosity = 2.0)
        .wall("ymin", no_slip([0.0; 3]))
        .wall("ymax", WallKind::Slip)
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn last_rate(samples: &Samples, name: &str, dt: f64) -> f64 {
    let totals = samples.column(name);
    (totals[totals.len() - 1] - totals[totals.len() - 2]) / dt
}

/// The total mass has the mean ρV and the variance ρV k_BT/c_T². Gives the series.
fn assert_grand_canonical(case: Case, what: &str) -> Samples {
    let case = open(case, [1.0; 2]).with(|s| s.tolerance = 1e-3).at_longest_substep();
    let (mut run, settings) = (case.at_equilibrium(32), &case.settings);
    run.advance(100, 0);
    let (samples, mass) = (run.advance(24_000, 4), settings.density * case.volume());
    samples.mean("mass").assert_is(mass, 1e-3, what);
    let stiffness = settings.fluid.isotherm(settings.sound_speed_squared).stiffness(settings.density);
    let squares = |masses: &Vec<f64>| mean(masses.iter().map(|found| (found - mass).powi(2)));
    let variance = Estimate::of(samples.by_replica("mass").iter().map(squares));
    println!(
        "{what}: {:?} of {mass}, {variance:?} of {}",
        samples.mean("mass"),
        mass * settings.thermal_energy / stiffness
    );
    variance.assert_is(mass * settings.thermal_energy / stiffness, 0.01, what);
    samples
}

#[test]
fn a_gas_is_grand_canonical() {
    assert_grand_canonical(small(SPACINGS[1]), "gas");
}

#[test]
fn tilted_openings_are_grand_canonical_in_si_and_single_precision() {
    let water = mapped(cube(Element::Tet, 1e-9, 1, [false; 3]), tilt).wall("ymin", WallKind::Slip).with(|s| {
        (s.density, s.viscosity, s.sound_speed_squared) = (997.0, 3e-4, 2.2e6);
        (s.thermal_energy, s.dt, s.precision) = (4.1e-21, 1e-13, Precision::Single);
    });
    assert_grand_canonical(water, "water");
}

/// At the bare chemical potential of its density, the liquid would be 0.2% short.
#[test]
fn a_liquid_is_grand_canonical_from_a_formula_and_from_a_table() {
    let liquid = small(1.0).van_der_waals(0.85, 1.85, 0.005);
    let isotherm = liquid.settings.fluid.isotherm(liquid.settings.sound_speed_squared);
    let densities: Vec<f64> = (1..250).map(|row| 0.01 * f64::from(row)).collect();
    let pressures: Vec<f64> = densities.iter().map(|&density| isotherm.pressure(density)).collect();
    let table = Fluid::table(&densities, &pressures).unwrap();
    assert_grand_canonical(liquid.clone().with(|s| s.fluid = table), "table");
    assert_grand_canonical(liquid, "van der Waals");
}

#[test]
fn a_mixture_with_heat_is_grand_canonical() {
    let case = small(SPACINGS[1]).with_mixture(3.0, 0.5).with_heat(6.0).with_molecules(200.0);
    let samples = assert_grand_canonical(case, "mixture with heat");
    for name in ["temperature_ratio", "concentration_ratio", "temperature_variance_ratio"] {
        println!("{name} {:?}", samples.mean(name));
        samples.mean(name).assert_is(1.0, 0.02, name);
    }
}

#[test]
fn nodes_on_an_opening_are_like_the_others() {
    let solid = mapped(BoxMesh { cells: [2, 1, 1], ..cube(Element::Hex, SPACINGS[2], 2, [false; 3]) }, tilt);
    for case in [small(SPACINGS[1]), solid.wall("ymin", no_slip([0.0; 3]))] {
        let case = open(case, [1.0; 2]).with(|s| (s.viscosity, s.tolerance) = (2.0, 1e-3)).at_longest_substep();
        let is_open = |node: usize| {
            let openings = case.walls.iter().filter(|wall| wall.kind.is_open());
            openings.flat_map(|wall| &wall.corners).any(|corner| corner.node as usize == node)
        };
        let (mut run, mut sums, records) = (case.at_equilibrium(32), vec![vec![[0.0; 2]; case.nodes()]; 32], 2000);
        let (density, molecule) = (case.settings.density, case.settings.molecule_mass());
        for _ in 0..records {
            run.advance(3, 0);
            for (replica, sums) in (0..).zip(&mut sums) {
                for ((sum, found), volume) in
                    sums.iter_mut().zip(run.field(replica, "rho")).zip(&case.operators.volumes)
                {
                    sum[0] += found / density;
                    sum[1] += volume * (found - density).powi(2) / (molecule * density);
                }
            }
        }
        for on_opening in [true, false] {
            let nodes: Vec<usize> = (0..case.nodes()).filter(|&node| is_open(node) == on_opening).collect();
            for (moment, bias) in [(0, 1e-3), (1, 0.01)] {
                let of = |sums: &Vec<[f64; 2]>| mean(nodes.iter().map(|&node| sums[node][moment])) / f64::from(records);
                let (found, what) = (Estimate::of(sums.iter().map(of)), format!("moment {moment}, open: {on_opening}"));
                println!("{what}: {found:.4?}");
                found.assert_is(1.0, bias, &what);
            }
        }
    }
}

#[test]
fn a_reservoir_is_in_hydrostatic_rest() {
    let mesh = cube(Element::Quad, SPACINGS[1], 6, [false; 3]);
    let (gravity, middle) = (-1.0 / mesh.size[1], mesh.size[1] / 2.0);
    let case = duct(Case::new(mesh, 20.0).without_noise().with(|s| s.acceleration[1] = gravity), [1.0; 2]);
    let (mut run, profile) = (case.run(1), |x: Point| 0.6 * (gravity * (x[1] - middle) / 1.2).exp());
    run.set(0, "rho", profile).advance(50, 0);
    assert!(case.distance(&run.field(0, "rho"), &case.by_position(profile), 0.0) < 1e-13);
}

/// The pressure difference across `driven`.
const PUSH: f64 = 0.03;

/// Ends in steady flow, for a width of about 1. The density and the viscosity are 1.
fn driven(case: Case) -> Samples {
    let case = case.without_noise().with(|s| {
        (s.density, s.viscosity, s.sound_speed_squared, s.dt, s.tolerance) = (1.0, 1.0, 30.0, 0.1, 1e-4);
    });
    duct(case, [1.0 + PUSH / 60.0, 1.0 - PUSH / 60.0]).run(1).advance(15, 1)
}

#[test]
fn pressure_drives_poiseuille_flow_in_a_channel_and_the_walls_bear_it() {
    for (element, distortion) in [(Element::Quad, 0.0), (Element::Tri, 0.12)] {
        let samples = driven(Case::new(BoxMesh { distortion, ..BoxMesh::cube(element, 1.0, 32) }, 1.0));
        let flow = last_rate(&samples, "outflow_xmax", 0.1) / (PUSH / 12.0);
        assert!((flow - 1.0).abs() < 0.01, "{element:?}: {flow}");
        let drag = (samples.column("force_ymin_x")[14] + samples.column("force_ymax_x")[14]) / PUSH;
        println!("{element:?}: flow {flow:.4}, drag {drag:.4}");
        assert!((drag - 1.0).abs() < 2e-3, "{element:?}: {drag}");
    }
}

#[test]
fn pressure_drives_poiseuille_flow_in_a_tilted_pipe() {
    let round = |[x, y, z]: Point| {
        let (y, z) = (2.0 * y - 1.0, 2.0 * z - 1.0);
        tilt([x, 0.5 * y * (1.0 - z * z / 2.0).sqrt(), 0.5 * z * (1.0 - y * y / 2.0).sqrt()])
    };
    let samples = driven(mapped(BoxMesh { cells: [3, 10, 10], ..BoxMesh::cube(Element::Hex, 1.0, 1) }, round));
    let flow = last_rate(&samples, "outflow_xmax", 0.1) / (PUSH * PI / 128.0);
    println!("pipe {flow}");
    assert!((flow - 1.0).abs() < 0.03, "{flow}");
}

/// At a Reynolds number of 80. Under a uniform p + ρu²/2 the outlet would double the speed in its middle.
#[test]
fn a_fast_flow_leaves_with_its_profile() {
    let mesh = BoxMesh { size: [2.0, 1.0, 1.0], ..BoxMesh::cube(Element::Quad, 1.0, 12) };
    let parabola = |x: Point| 6.0 * x[1] * (1.0 - x[1]);
    let case = Case::new(mesh, 1.0)
        .without_noise()
        .with(|s| (s.density, s.viscosity, s.sound_speed_squared, s.tolerance) = (1.0, 1.0 / 80.0, 100.0, 1e-4))
        .wall("ymin", no_slip([0.0; 3]))
        .wall("ymax", no_slip([0.0; 3]))
        .wall("xmax", WallKind::Reservoir { density: 1.0 })
        .wall_with("xmin", WallKind::Natural, |wall| {
            let profile = Some(wall.corners.iter().map(|corner| parabola(corner.position)).collect());
            wall.kind = WallKind::Inflow { velocity: [1.0, 0.0, 0.0], profile };
        });
    let mut run = case.run(1);
    let samples = run.set(0, "ux", parabola).advance(20, 1);
    // The trapezoidal rule on the parabola.
    assert!((last_rate(&samples, "outflow_xmin", 1.0) + 1.0 - 1.0 / 144.0).abs() < 1e-12);
    let error = case.distance(&run.field(0, "ux"), &case.by_position(parabola), 0.0);
    println!("profile {error}");
    assert!(error < 0.01, "{error}");
}

/// The conductance is half the rate at which the variance of the volume that has passed grows, over k_BT.
#[test]
fn the_noise_of_the_flow_at_rest_gives_the_conductance() {
    let mesh = BoxMesh { cells: [1, 2, 1], ..cube(Element::Quad, SPACINGS[1], 2, [false; 3]) };
    let case = Case::new(mesh, 1.0).with(|s| (s.viscosity, s.tolerance) = (10.0, 1e-4));
    let (rest, lag) = (duct(case, [1.0; 2]).at_longest_substep(), 8);
    let (dt, density, excess) = (rest.settings.dt, rest.settings.density, 1e-4);
    let mut pushed = rest.clone().without_noise();
    pushed.walls[0].kind = WallKind::Reservoir { density: density * (1.0 + excess) };
    let flow = last_rate(&pushed.run(1).advance(300, 1), "outflow_xmax", dt) / density;
    let conductance = flow / (excess * density * rest.settings.sound_speed_squared);

    let samples = rest.at_equilibrium(96).advance(32_000, lag);
    let from_noise = |(left, right): (Vec<f64>, Vec<f64>)| {
        let passed: Vec<f64> = left.iter().zip(right).map(|(left, right)| (right - left) / (2.0 * density)).collect();
        let square = |rows: usize| mean(passed.iter().zip(&passed[rows..]).map(|(a, b)| (b - a).powi(2)));
        (square(2) - square(1)) / (2.0 * lag as f64 * dt * rest.settings.thermal_energy)
    };
    let pairs = samples.by_replica("outflow_xmin").into_iter().zip(samples.by_replica("outflow_xmax"));
    let found = Estimate::of(pairs.map(from_noise));
    println!("conductance from noise {found:?}, driven {conductance}");
    found.assert_is(conductance, 0.005, "conductance");
}

#[test]
fn what_passes_the_openings_closes_the_mass_balance() {
    for element in [Element::Line, Element::Tri, Element::Hex] {
        let case = Case::new(distorted(element, [false; 3]), SPACINGS[element.dimension() - 1]);
        let blown = case.clone().with_mixture(1.0, 0.4).with_heat(10.0);
        let blown = blown
            .wall("xmin", WallKind::Inflow { velocity: [0.1, 0.0, 0.0], profile: None })
            .wall("xmax", WallKind::Reservoir { density: 0.55 });
        // With so few molecules the limiter acts.
        for case in [blown, duct(case.with_molecules(2.0), [1.2, 0.5])] {
            for (precision, bound) in [(Precision::Double, 1e-13), (Precision::Single, 1e-5)] {
                let mut run = case.clone().with(|s| (s.precision, s.tolerance) = (precision, 1e-2)).at_equilibrium(1);
                let (start, samples) = (run.sample().column("mass")[0], run.advance(3, 3));
                let [mass, left, right] = ["mass", "outflow_xmin", "outflow_xmax"].map(|name| samples.column(name)[0]);
                assert!(left.abs() + right.abs() > 1e-3 * start);
                assert!((mass + left + right - start).abs() < bound * start, "{element:?}, {precision}");
            }
        }
    }
}

#[test]
fn a_stretched_liquid_nucleates_and_its_bubble_reaches_the_reservoirs() {
    let liquid = Case::new(cube(Element::Quad, 1.0, 16, [false; 3]), 5.0).van_der_waals(0.85, 1.55, 0.04);
    let open = |case: Case, name| case.wall(name, WallKind::Reservoir { density: 1.55 });
    let case = ["xmin", "xmax", "ymin", "ymax"].into_iter().fold(liquid, open).with(|s| s.tolerance = 1e-3);
    for vapour in case.run(8).advance(50, 1).by_replica("vapour_volume") {
        // The nodes off the openings have 88% of the volume.
        assert!(vapour[0] < 0.1 * case.volume() && vapour[49] > 0.99 * case.volume(), "{vapour:?}");
    }
}
