use fluctfem_cli::Error;

use crate::output::Output;
use crate::plot::{Axis, Figure, Panel, Series};

/// Three hat functions on a line, and their products with the middle one
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    output: Output,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let hat = |node: usize, x: f64| (1.0 - (x + 1.0 - node as f64).abs()).max(0.0);
    let panel = |title: &str, labels: [&str; 3], function: &dyn Fn(usize, f64) -> f64| {
        let graph = |node: usize| Series::graph(labels[node], -2.0, 2.0, |x| function(node, x)).nth(node);
        // The legend needs the room to the right.
        let x = Axis::linear("(x − xᵢ) / h").between(-2.0, 3.4).whole_numbers();
        Panel::new(title, x, Axis::linear("value").between(0.0, 1.05)).with_all((0..3).map(graph)).own_legend()
    };
    let hats = panel("Hat functions", ["φᵢ₋₁", "φᵢ", "φᵢ₊₁"], &hat);
    let products =
        panel("Integrands of the mass matrix", ["φᵢ₋₁ φᵢ", "φᵢ²", "φᵢ φᵢ₊₁"], &|node, x| {
            hat(node, x) * hat(1, x)
        });
    Figure::new(2, vec![hats, products]).save(&arguments.output.stem)
}
