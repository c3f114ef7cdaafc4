use std::fs;

use serde_json::json;

use crate::{SQUARE, edit_json, sandbox_with_run};

const FLAGS: &str = "--scheme linear --density 1 --dt 0.5 --steps 20 --snapshot-every 5 --replicas 2";

#[test]
fn bad_arguments_are_refused_and_leave_no_output() {
    let sandbox = sandbox_with_run(SQUARE, FLAGS);
    sandbox.write("words.csv", "a,b\n1,2\n");
    let cases = [
        ("variance missing", "cannot read missing"),
        ("variance box.msh", "is a file"),
        ("variance box.ops", "no run.json"),
        ("variance run --from nan", "finite number"),
        ("variance run --from 10", "has reached t = 10"),
        ("variance run --from 5 --to 1", "widen --from and --to"),
        ("table run missing -o out", "cannot read missing"),
        ("table run --paper words.csv -o out", "no header with a `table` column"),
        ("table run -o out/", "add a name"),
        ("theory run --theta 2", "above 1"),
        ("theory run --theta 0 --dt 1000 --steps 1000 -o out", "unstable"),
        ("check run", "required"),
        ("check run --within heat=1", "the quantities are"),
        ("dynamic run --mode 1 -o out", "one whole number for each"),
        ("dynamic run --mode 0,0 -o out", "not all zero"),
        ("dynamic run --lags 50 -o out", "fewer lags"),
        ("dynamic run --lags 99999999999 -o out", "--lags"),
        ("structure run --periods 1 -o out", "2 lengths"),
        ("probe run --at 1,2,3 -o out", "2 coordinates"),
        ("figure scaling run/nodes.parquet -o out", "found no header"),
        ("figure meshes box.msh -o out", "is a file"),
        ("report words.csv --results . -o out", "no title"),
    ];
    for (line, message) in cases {
        sandbox.refuse(&format!("analyze {line}"), message);
    }
    let names = fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    assert!(!names.into_iter().any(|name| name.to_string_lossy().contains("out")));
}

#[test]
fn damaged_runs_are_refused_by_name() {
    let sandbox = sandbox_with_run(SQUARE, FLAGS);
    let copy = || sandbox.copy_folder(&sandbox.path("run"), "bad");
    let edits = [
        ("run.json", "format", json!(99), "format"),
        ("run.json", "dimension", json!(7), "dimension"),
        ("run.json", "density", json!(-1), "`density` must be positive"),
        ("operators.json", "periodic", json!([[0, 0]]), "`periodic` does not fit"),
        (
            "operators.json",
            "lattice",
            json!({"cells": [4e9 as u64, 7], "spacing": [1, 1], "volume": 1, "stencil": []}),
            "`lattice`",
        ),
    ];
    for (file, key, value, message) in edits {
        copy();
        edit_json(&sandbox, &format!("bad/{file}"), |info| drop(info.insert(key.into(), value)));
        sandbox.refuse("analyze variance bad", message);
    }
    for (folder, flag) in [("series", ""), ("snapshots", "--snapshots")] {
        copy();
        let part = fs::read_dir(sandbox.path("bad").join(folder)).unwrap().next().unwrap().unwrap().path();
        let bytes = fs::read(&part).unwrap();
        for length in [0, bytes.len() / 2] {
            fs::write(&part, &bytes[..length]).unwrap();
            sandbox.refuse(&format!("analyze variance bad {flag}"), part.file_name().unwrap().to_str().unwrap());
        }
    }
}

#[test]
fn paths_may_hold_spaces_and_any_letters() {
    let sandbox = sandbox_with_run(SQUARE, FLAGS);
    fs::rename(sandbox.path("run"), sandbox.path("mein Lauf ü")).unwrap();
    sandbox.command("analyze figure history -o").arg("новый/dt 0.5").arg("mein Lauf ü").finish().expect_code(0);
    assert!(fs::read(sandbox.path("новый/dt 0.5.png")).unwrap().starts_with(b"\x89PNG"));
    assert!(sandbox.read("новый/dt 0.5.svg").contains("quadrilaterals, V = 400"));
}
