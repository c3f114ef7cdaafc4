use std::path::{Path, PathBuf};

use base64::Engine;
use fluctfem_cli::Error;
use fluctfem_formats::read_text;

use crate::output::save;
use crate::table::Table;
use crate::text::html;

/// Gather the pipelines' tables and figures into one self-contained web page
#[derive(clap::Args)]
#[command(after_help = "The `#:` lines of a pipeline file are its section: a title, then paragraphs.

Example:
  analyze report pipelines/table2.mk pipelines/figure5.mk --results out -o report.html")]
pub(crate) struct Arguments {
    /// The pipeline files, in order; NAME.mk stands for NAME-picture.svg and NAME.svg, or else for the table NAME.csv
    #[arg(required = true)]
    pipelines: Vec<PathBuf>,
    /// The folder with the tables and figures
    #[arg(long, value_name = "FOLDER")]
    results: PathBuf,
    /// A file whose `#:` lines are the page's title and opening
    #[arg(long, value_name = "FILE")]
    opening: Option<PathBuf>,
    /// The variables that `make` was given, to show with each command
    #[arg(long, value_name = "TEXT", default_value = "")]
    settings: String,
    /// The page
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
}

/// A title and its paragraphs, as HTML.
struct Prose {
    title: String,
    body: String,
}

impl Prose {
    fn read(path: &Path) -> Result<Self, Error> {
        let text = read_text(path)?;
        let lines: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("#:")).map(str::trim).collect();
        let (title, rest) = lines
            .split_first()
            .ok_or_else(|| Error::input(format!("{}: there is no title; add a line `#: Title`", path.display())))?;
        let paragraphs = rest.split(|line| line.is_empty()).filter(|lines| !lines.is_empty());
        let paragraph = |lines: &[&str]| {
            let text = html(&lines.join(" "));
            let piece =
                |(index, piece)| if index % 2 == 1 { format!("<code>{piece}</code>") } else { String::from(piece) };
            format!("<p>{}</p>\n", text.split('`').enumerate().map(piece).collect::<String>())
        };
        Ok(Self { title: html(title), body: paragraphs.map(paragraph).collect() })
    }
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let opening = arguments.opening.as_deref().map(Prose::read).transpose()?;
    let Prose { title, body: opening } = opening.unwrap_or(Prose { title: "Results".into(), body: String::new() });
    let (mut contents, mut sections) = (String::new(), String::new());
    for pipeline in &arguments.pipelines {
        let (name, Prose { title, body }) =
            (pipeline.file_stem().unwrap_or_default().to_string_lossy(), Prose::read(pipeline)?);
        let figures = ["-picture", ""].map(|suffix| arguments.results.join(format!("{name}{suffix}.svg")));
        let (mut files, mut result): (Vec<PathBuf>, _) =
            (figures.into_iter().filter(|file| file.exists()).collect(), String::new());
        for figure in &files {
            let data = base64::engine::general_purpose::STANDARD.encode(read_text(figure)?);
            result += &format!("<img alt=\"{title}\" src=\"data:image/svg+xml;base64,{data}\">\n");
        }
        if files.is_empty() {
            files.push(arguments.results.join(format!("{name}.csv")));
            result = Table::read(&files[0])?.layout().html();
        }
        let (id, make) = (html(&name), html(format!("make {name} {}", arguments.settings).trim_end()));
        let (mut seen, mut commands) = (Vec::new(), Vec::new());
        files.iter().for_each(|file| recorded_commands(&arguments.results, file, &mut seen, &mut commands));
        contents += &format!("<li><a href=\"#{id}\">{title}</a></li>\n");
        sections += &format!("<section id=\"{id}\">\n<h2>{title}</h2>\n{body}{result}<pre>{make}</pre>\n");
        if !commands.is_empty() {
            sections += &format!(
                "<details><summary>The commands behind it</summary><pre>{}</pre></details>\n",
                html(&commands.concat())
            );
        }
        sections += "</section>\n";
    }
    let page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<link rel=\"icon\" href=\"data:,\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n{opening}<nav><ul>\n{contents}</ul></nav>\n\
         {sections}<footer>Made by fluctfem {}.</footer>\n</html>\n",
        include_str!("report.css"),
        env!("CARGO_PKG_VERSION"),
    );
    save(&arguments.output, &[("html", page.as_bytes())])
}

/// The commands that the Makefile recorded for a file and for the files that those name, inputs first.
fn recorded_commands(results: &Path, file: &Path, seen: &mut Vec<PathBuf>, commands: &mut Vec<String>) {
    let Ok(name) = file.strip_prefix(results) else { return };
    if seen.iter().any(|other| other == name) {
        return;
    }
    seen.push(name.into());
    let Ok(command) = read_text(&results.join(".made").join(name)) else { return };
    command.split_whitespace().for_each(|word| recorded_commands(results, Path::new(word), seen, commands));
    commands.push(command);
}
