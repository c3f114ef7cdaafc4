//! Each case must end with exit code 2 and a message, under caps on memory and time, and leave no output.

use std::fs;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch};
use fluctfem_tests::Sandbox;
use parquet::arrow::ArrowWriter;

use crate::{SIMULATE, square};

#[track_caller]
pub fn refuse(sandbox: &Sandbox, options: &str, message: &str) {
    sandbox.refuse(&format!("{SIMULATE} -o run --steps 5 {options}"), message);
    assert!(!sandbox.path("run").exists(), "{options} left output");
}

/// Tries one file of the operators with other contents.
#[track_caller]
fn refuse_file(sandbox: &Sandbox, name: &str, contents: impl AsRef<[u8]>, message: &str) {
    let path = sandbox.path("a.ops").join(name);
    let original = fs::read(&path).unwrap();
    fs::write(&path, contents).unwrap();
    refuse(sandbox, "--bulk-viscosity 1", message);
    fs::write(&path, original).unwrap();
}

#[test]
fn options_that_are_out_of_range() {
    let sandbox = square();
    for option in [
        "density",
        "dt",
        "viscosity",
        "bulk-viscosity",
        "temperature",
        "sound-speed-squared",
        "kb",
        "theta",
        "tolerance",
        "steps",
        "replicas",
        "threads",
        "seed",
        "series-every",
        "snapshot-every",
        "checkpoint-every",
        "max-iterations",
    ] {
        for value in ["nan", "inf", "-1", "1e999", "x"] {
            refuse(&sandbox, &format!("--{option}={value}"), &format!("invalid value '{value}' for '--{option}"));
        }
    }
    for (options, message) in [
        ("--density 0", "must be above zero"),
        ("--theta 1.5", "must lie from 0 to 1"),
        ("--theta 1", "`split` needs --theta 0.5; for another, use --scheme coupled"),
        ("--theta 1 --scheme conservative", "`conservative` needs --theta 0.5"),
        ("--tolerance 1", "must be below 1"),
        ("--temperature 0", "give --sound-speed-squared"),
        ("--kb 1e300 --temperature 1e300", "overflows"),
        ("--replicas 0", "a whole number from 1"),
        ("--replicas 4000000000", "a whole number from 1"),
        ("--replicas 10000000", "of memory, but only"),
        ("--threads 1000000", "a whole number from 1"),
        ("--scheme euler", "conservative"),
        ("--acceleration 1,2,3", "has 3 components, but the mesh has dimension 2"),
        ("--acceleration nan,0", "expected a finite number"),
        ("--wall top=slip", "the known ones are `ymin`, `ymax`"),
        ("--wall ymin", "expected NAME=KIND"),
        ("--wall ymin=sticky", "the kind must be"),
        ("--wall ymin=no-slip:1", "has 1 components"),
        ("--wall ymin=rotating:1,2,3", "does not fit dimension 2"),
        ("--wall ymin=slip --wall ymin=no-slip", "two kinds"),
        ("--resume --overwrite", "cannot be used with"),
        ("-o a.msh", "is a file, but a run needs a folder"),
        ("-o a.msh/run", "cannot write"),
    ] {
        refuse(&sandbox, options, message);
    }
}

#[test]
fn files_that_are_missing_empty_cut_or_of_the_wrong_kind() {
    let sandbox = square();
    for (operators, message) in
        [("absent", "cannot read absent"), ("a.msh", "is a file, not an"), (".", "has no operators.json")]
    {
        sandbox.refuse(&format!("simulate {operators} -o run --density 1 --dt 1 --steps 1"), message);
    }
    for name in [
        "operators.json",
        "nodes.parquet",
        "mass.mtx",
        "gradient.mtx",
        "shear.mtx",
        "shear_factor.mtx",
        "bulk.mtx",
        "bulk_factor.mtx",
    ] {
        let path = sandbox.path("a.ops").join(name);
        let bytes = fs::read(&path).unwrap();
        for contents in [&[][..], &bytes[..30], &bytes[..bytes.len() / 2], sandbox.read("a.msh").as_bytes(), &[0; 4096]]
        {
            refuse_file(&sandbox, name, contents, name);
        }
        fs::remove_file(&path).unwrap();
        if name != "mass.mtx" {
            refuse(&sandbox, "--bulk-viscosity 1", name);
        }
        fs::write(&path, bytes).unwrap();
    }
}

#[test]
fn absurd_counts_and_newer_formats() {
    let sandbox = square();
    let description =
        |keys: &str, message: &str| refuse_file(&sandbox, "operators.json", format!("{{{keys}}}"), message);
    description(r#""format": 2, "dimension": 2, "nodes": 42"#, "format 2 is newer than format 1");
    description(r#""format": 1, "dimension": 2, "nodes": 2000000000"#, "it has 42 rows");
    description(r#""format": 1, "dimension": 2, "nodes": 9e14"#, "`nodes` is 900000000000000");
    description(r#""format": 1, "dimension": 3, "nodes": 42"#, "this mesh needs 126 x 42");
    let factor = |body: &str, message: &str| {
        refuse_file(
            &sandbox,
            "shear_factor.mtx",
            format!("%%MatrixMarket matrix coordinate real general\n{body}"),
            message,
        );
    };
    factor("84 84 5000000000\n1 1 1\n", "promises 5000000000 entries");
    factor("4000000000 84 1\n1 1 1\n", "this mesh needs 84 x any");
    factor("84 4000000000 1\n1 4000000000 1\n", "L L^T differs");

    sandbox.run(&format!("{SIMULATE} -o old --steps 1"));
    sandbox.write("old/run.json", sandbox.read("old/run.json").replace(r#""format": 1"#, r#""format": 7"#));
    sandbox.refuse(&format!("{SIMULATE} -o old --steps 2 --resume"), "format 7 is newer");
}

#[test]
fn a_broken_balance_is_named() {
    let sandbox = square();
    // Scales the largest entry that passes the filter on its row and column.
    let spoil = |name: &str, filter: fn(&str, &str) -> bool, factor: f64, message: &str| {
        let text = sandbox.read(&format!("a.ops/{name}"));
        let entries = text.lines().filter(|line| !line.starts_with('%')).skip(1).map(|line| {
            let words: Vec<&str> = line.split_whitespace().collect();
            (line, words[0], words[1], words[2].parse::<f64>().unwrap())
        });
        let (line, row, column, value) =
            entries.filter(|entry| filter(entry.1, entry.2)).max_by(|a, b| a.3.abs().total_cmp(&b.3.abs())).unwrap();
        let spoilt = text.replace(&format!("\n{line}\n"), &format!("\n{row} {column} {}\n", value * factor));
        refuse_file(&sandbox, name, spoilt, message);
    };
    spoil("gradient.mtx", |_, _| true, 1.001, "the gradient's row sum is not zero at node");
    spoil("gradient.mtx", |_, _| true, f64::NAN, "`NaN` is not a finite number");
    spoil("shear.mtx", |row, column| row != column, 1.001, "shear.mtx: the matrix is not symmetric at node");
    spoil("shear.mtx", |row, column| row == column, 1.001, "L L^T differs from the shear matrix K at node");
    spoil("shear_factor.mtx", |_, _| true, -1.0, "L L^T differs from the shear matrix K");
    spoil("bulk_factor.mtx", |_, _| true, 1.01, "L L^T differs from the bulk matrix K");
    spoil("mass.mtx", |_, _| true, 2.0, "but nodes.parquet gives it the volume");
    spoil("mass.mtx", |_, _| true, -1.0, "must be positive");

    for (volume, message) in [(0.0, "node 41 has the volume 0"), (f64::INFINITY, "`volume` is inf")] {
        let column = |last: f64| Arc::new((0..41).map(f64::from).chain([last]).collect::<Float64Array>()) as ArrayRef;
        let volumes = Arc::new([1.0; 41].into_iter().chain([volume]).collect::<Float64Array>()) as ArrayRef;
        let columns = [("node", column(41.0)), ("x", column(0.0)), ("y", column(0.0)), ("volume", volumes)];
        let batch = RecordBatch::try_from_iter(columns).unwrap();
        let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
        writer.write(&batch).unwrap();
        refuse_file(&sandbox, "nodes.parquet", writer.into_inner().unwrap(), message);
    }
}

#[test]
fn initial_states_that_do_not_fit() {
    let sandbox = square();
    let rows: String = (0..41).map(|node| format!("{node},0.6,0,0\n")).collect();
    for (last, message) in [
        ("", "node 41 is missing"),
        ("41,-0.1,0,0", "start.csv, line 43: node 41 has the density -0.1"),
        ("4000000000,1,0,0", "there is no node 4000000000"),
        ("41,nan,0,0", "not a finite number"),
    ] {
        sandbox.write("start.csv", format!("node,rho,ux,uy\n{rows}{last}"));
        refuse(&sandbox, "--initial start.csv", message);
    }
    refuse(&sandbox, "--initial equilibrum", "takes rest, equilibrium or a file");
    // The search for a header must stay quick over many lines.
    sandbox.write("blank.csv", "\n".repeat(1 << 20));
    refuse(&sandbox, "--initial blank.csv", "found no header");
    refuse(&sandbox, "--initial a.ops", "is a folder");
    refuse(&sandbox, "--initial a.msh", "found no header");
    refuse(&sandbox, "--initial a.ops/nodes.parquet", "there is no column `rho`");
}
