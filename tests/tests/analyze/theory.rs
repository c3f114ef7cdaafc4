use fluctfem_tests::{Sandbox, root};

use crate::{number, plotted, sandbox_with_run};

#[test]
fn the_fourier_method_gives_the_values_of_an_independent_calculation() {
    for row in csv::Reader::from_path(root().join("tests/data/linear-from-rest.csv")).unwrap().deserialize() {
        let (element, side, cells, dt, theta, rho, u): (String, String, String, f64, f64, f64, f64) = row.unwrap();
        let axes = &["x", "y", "z"][..if element == "tet" { 3 } else { 2 }];
        let [size, cells] = [side, cells].map(|value| vec![value; axes.len()].join(","));
        let mesh = format!("--size {size} --cells {cells} --element {element} --periodic {}", axes.join(","));
        let sandbox = sandbox_with_run(&mesh, "--scheme linear --density 0.6 --dt 0.5 --steps 1");
        let flags = format!("--dt {dt} --theta {theta} --steps {}", (2000.0 / dt).round());
        let found = sandbox.run(&format!("analyze theory run --from 500 {flags} --json")).json();
        let miss = (number(&found, "rho_ratio") - rho).abs().max((number(&found, "u_ratio") - u).abs());
        assert!(miss < 1e-7 && found["method"] == "fourier", "{mesh} {flags}: {found}");
    }
}

#[test]
fn the_two_methods_agree_on_every_element() {
    let meshes = [
        "line --size 90 --cells 9 --periodic x",
        "tri --size 60,40 --cells 6,5 --periodic x,y",
        "quad --size 50,60 --cells 5,4 --periodic x,y",
        "tet --size 40,30,50 --cells 4,3,3 --periodic x,y,z",
        "hex --size 30,40,50 --cells 3,4,3 --periodic x,y,z",
    ];
    let sandbox = Sandbox::new();
    for (mesh, mass) in meshes.into_iter().zip(["consistent", "lumped"].into_iter().cycle()) {
        sandbox.run(&format!("mesh-gen box --element {mesh} -o box.msh"));
        sandbox.run(&format!("assemble box.msh -o box.ops --mass {mass}"));
        sandbox.run("simulate box.ops -o run --overwrite --scheme linear --density 2 --dt 0.7 --steps 1 --theta 0.8 --bulk-viscosity 3");
        let [fourier, dense] = ["fourier", "dense"].map(|method| {
            sandbox.run(&format!("analyze theory run --steps 300 --from 50 --json --method {method}")).json()
        });
        for key in ["rho_ratio", "u_ratio"] {
            assert!((number(&fourier, key) - number(&dense, key)).abs() < 1e-10, "{mesh}: {fourier} {dense}");
        }
    }
}

#[test]
fn a_channel_with_walls_follows_the_dense_method() {
    let flags =
        "--scheme linear --density 1 --dt 2 --steps 200 --theta 1 --replicas 256 --wall ymin=no-slip --wall ymax=slip";
    let sandbox = sandbox_with_run("--size 120,100 --cells 6,5 --element tri --periodic x", flags);
    let exact = sandbox.run("analyze theory run --from 100 --json -o curve").json();
    let measured = sandbox.run("analyze variance run --from 100 --json").json();
    for key in ["rho_ratio", "u_ratio"] {
        let tolerance = 4.0 * number(&measured, &format!("{key}_error"));
        assert!((number(&measured, key) - number(&exact, key)).abs() < tolerance, "{measured} {exact}");
        assert!(tolerance < 0.05 * number(&exact, key));
    }
    let curve = plotted(&sandbox, "curve.csv", "a", "exact, linear scheme");
    assert!(curve[0][0] == 0.0 && curve[0][1].abs() < 1e-12 && curve[curve.len() - 1][0] == 400.0);
    sandbox.refuse("analyze theory run --method fourier", "no uniform periodic box");
    sandbox.refuse("analyze theory run --max-unknowns 10", "stops at 10");
}
