//! The subcommands, one to a file.

mod bubbles;
mod capillary;
mod centreline;
mod check;
mod correlation;
mod drop;
mod dynamic;
mod flow;
mod histogram;
mod long_range;
mod nucleation;
mod picture;
mod probe;
mod profile;
mod report;
mod series;
mod shadowgraph;
mod structure;
mod table;
mod theory;
mod variance;
mod vtk;

use crate::figures;

subcommands! {
    Picture => picture,
    Vtk => vtk,
    Profile => profile,
    Centreline => centreline,
    Probe => probe,
    Series => series,
    Flow => flow,
    Bubbles => bubbles,
    Drop => drop,
    Nucleation => nucleation,
    Capillary => capillary,
    Variance => variance,
    Check => check,
    Theory => theory,
    Table => table,
    Histogram => histogram,
    Structure => structure,
    Correlation => correlation,
    Dynamic => dynamic,
    Shadowgraph => shadowgraph,
    LongRange => long_range,
    Figure => figures,
    Report => report,
}

/// What a user wants to know, each with the first of the commands above that answer it.
const QUESTIONS: [(&str, &str); 6] = [
    ("picture", "What do the fields look like?"),
    ("series", "What flows through, and what are the forces?"),
    ("bubbles", "What do liquid and vapour do?"),
    ("variance", "Do the fluctuations have the right size?"),
    ("structure", "How are they correlated in space and time?"),
    ("figure", "How are the pipelines' results drawn?"),
];

/// The layout of `--help`, with the commands under their questions.
pub(crate) fn help_template() -> String {
    let mut list = String::new();
    for command in <Command as clap::Subcommand>::augment_subcommands(clap::Command::new("")).get_subcommands() {
        let (name, about) = (command.get_name(), command.get_about().cloned().unwrap_or_default());
        list.extend(
            QUESTIONS.iter().filter(|(first, _)| *first == name).map(|(_, question)| format!("\n{question}\n")),
        );
        list += &format!("  {name:<12} {about}\n");
    }
    format!("{{about}}\n\n{{usage-heading}} {{usage}}\n{list}\nOptions:\n{{options}}{{after-help}}")
}
