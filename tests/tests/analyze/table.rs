use fluctfem_tests::{Sandbox, root};

use crate::{csv, number};

#[test]
fn the_paper_s_table_may_come_from_a_spreadsheet() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("box", "--size 600,600 --cells 21,21 --element tri --periodic x,y");
    sandbox.run("simulate box.ops -o run --scheme linear --density 0.6 --dt 0.5 --steps 4");
    let semicolons = std::fs::read_to_string(root().join("data/paper-tables.csv")).unwrap().replace(',', ";");
    for text in
        [semicolons.clone(), format!("\u{feff}Tables\r\n{}", semicolons.replace('.', ",").replace('\n', ";\r\n"))]
    {
        sandbox.write("paper.csv", text);
        sandbox.run("analyze table run --paper paper.csv -o table");
        assert_eq!(csv(&sandbox, "table.csv")[0]["paper_u_variance"], "0.002485");
    }
}

#[test]
fn the_table_follows_from_the_ratios_and_sets_the_paper_beside_them() {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&root().join("data"), "data");
    for cells in [21, 25, 31] {
        sandbox.box_operators("box", &format!("--size 600,600 --cells {cells},{cells} --element tri --periodic x,y"));
        sandbox.run(&format!(
            "simulate box.ops -o r{cells} --scheme linear --density 0.6 --dt 0.5 --steps 20 --replicas 4"
        ));
    }
    sandbox.run("analyze table r21 r25 r31 --from 5 --number 2 --paper data/paper-tables.csv -o table");
    let printed = sandbox.read("data/paper-tables.csv");
    assert!(sandbox.read("table.csv").starts_with(printed.lines().next().unwrap()));

    let rows = csv(&sandbox, "table.csv");
    let value = |row: usize, column: &str| rows[row][column].parse::<f64>().unwrap();
    let close = |found: f64, expected: f64| assert!((found / expected - 1.0).abs() < 1e-9, "{found}, not {expected}");
    let [ratios, exact] =
        ["variance", "theory"].map(|command| sandbox.run(&format!("analyze {command} r31 --from 5 --json")).json());
    let volume = (600.0_f64 / 31.0).powi(2);
    close(value(2, "volume"), volume);
    for (field, theory) in [("rho", 0.6 / volume), ("u", 2.0 / volume)] {
        let (ratio, error) =
            (number(&ratios, &format!("{field}_ratio")), number(&ratios, &format!("{field}_ratio_error")));
        let column = |row, name: &str| value(row, &name.replace('*', field));
        close(column(2, "*_theory"), theory);
        close(column(2, "*_variance"), ratio * theory);
        close(column(2, "*_variance_se"), error * theory);
        close(column(2, "*_error_percent"), 100.0 * (ratio - 1.0));
        close(column(2, "*_error_percent_se"), 100.0 * error);
        close(column(2, "exact_*_error_percent"), 100.0 * (number(&exact, &format!("{field}_ratio")) - 1.0));
        let refinement = 2.0 * (31.0_f64 / 25.0).ln();
        close(column(2, "*_rate"), (column(2, "*_variance") / column(1, "*_variance")).ln() / refinement);
        close(
            column(2, "*_rate_se"),
            (error / ratio).hypot(column(1, "*_variance_se") / column(1, "*_variance")) / refinement,
        );
    }
    // The first row has no rate, and the paper has no mesh of 25 cells.
    assert_eq!([&rows[0]["u_rate"], &rows[1]["paper_u_variance"], &rows[2]["paper_u_variance"]], ["", "", "0.005384"]);
    assert!(sandbox.read("table.md").contains("0.005384") && sandbox.read("table.tex").contains(r"Error \%"));

    sandbox.write("a&b.mk", "#: <script>\n#: 1 < 2 and `code`\n");
    std::fs::copy(sandbox.path("table.csv"), sandbox.path("a&b.csv")).unwrap();
    sandbox.run("analyze report a&b.mk --results . --settings X=<b> -o report.html");
    let page = sandbox.read("report.html");
    for text in
        ["<h2>&lt;script&gt;</h2>", "1 &lt; 2 and <code>code</code>", "make a&amp;b X=&lt;b&gt;", ">0.005384</td>"]
    {
        assert!(page.contains(text), "{text}");
    }
}
