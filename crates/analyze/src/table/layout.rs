//! The table as people read it, in Markdown, LaTeX and HTML.

use fluctfem_stats::Estimate;

use super::{FIELDS, Table};
use crate::text::{self, MISSING, percent, significant, with_error};

/// The paper's single run is set apart from ours beyond this many standard deviations of one replica.
const NOTABLE: f64 = 3.0;

/// One grid for each field, its header first, and the remarks below them.
pub(crate) struct Layout {
    grids: Vec<(&'static str, Vec<Vec<String>>)>,
    remarks: Vec<String>,
}

impl Table {
    pub fn layout(&self) -> Layout {
        // The paper has velocity first.
        let mut fields = self.fields();
        fields.swap(0, 1);
        let grids = fields.into_iter().map(|(field, name)| (name, self.grid(field))).collect();
        Layout { grids, remarks: [self.legend()].into_iter().chain(self.comparison()).collect() }
    }

    /// Leaves out the columns that are blank throughout.
    fn grid(&self, field: &str) -> Vec<Vec<String>> {
        type Format = fn(Estimate) -> String;
        let (three, four, five): (Format, Format, Format) =
            (|x| significant(x.mean, 3), |x| significant(x.mean, 4), |x| significant(x.mean, 5));
        let columns: [(&str, &str, Format); 10] = [
            ("Volume", "volume", five),
            ("N", "molecules", three),
            ("Variance", "*_variance", with_error),
            ("Paper", "paper_*_variance", |x| significant(x.mean, 6)),
            ("Theory", "*_theory", four),
            ("Error %", "*_error_percent", percent),
            ("Paper", "paper_*_error_percent", percent),
            ("Exact linear", "exact_*_error_percent", percent),
            ("Rate", "*_rate", with_error),
            ("Paper", "paper_*_rate", four),
        ];
        let cells = columns.map(|(header, name, format)| {
            let cells = self.rows().map(|row| format(self.estimate(&name.replace('*', field), row)));
            std::iter::once(header.to_string()).chain(cells).collect::<Vec<_>>()
        });
        let shown: Vec<_> = cells.iter().filter(|column| column[1..].iter().any(|cell| cell != MISSING)).collect();
        (0..=self.rows().len()).map(|row| shown.iter().map(|column| column[row].clone()).collect()).collect()
    }

    fn legend(&self) -> String {
        let replicas = |row| match (self.value("replicas", row), self.value("failed_replicas", row)) {
            (kept, failed) if failed > 0.0 => format!("{kept} ({failed} failed)"),
            (kept, _) => significant(kept, 9),
        };
        format!(
            "N is the number of molecules on a node, and ± is one standard error across replicas. Replicas by row: {}.",
            self.rows().map(replicas).collect::<Vec<_>>().join(", ")
        )
    }

    /// Names the printed values that one of our replicas would be unlikely to give.
    fn comparison(&self) -> Option<String> {
        let mut distances = Vec::new();
        for ((field, name), row) in FIELDS[..2].iter().rev().flat_map(|field| self.rows().map(move |row| (field, row)))
        {
            let ours = self.estimate(&format!("{field}_error_percent"), row);
            let spread = ours.error.unwrap_or(f64::NAN) * (self.value("replicas", row) + 1.0).sqrt();
            let distance = (self.value(&format!("paper_{field}_error_percent"), row) - ours.mean) / spread;
            let place = format!("{} at volume {}", name.to_lowercase(), significant(self.value("volume", row), 5));
            distances.extend(distance.is_finite().then_some((place, distance)));
        }
        let notable = distances.iter().filter(|(_, distance)| distance.abs() > NOTABLE);
        let notable: Vec<String> = notable.map(|(place, distance)| format!("{place} ({distance:+.1})")).collect();
        let start = "Each of the paper's values is one run. In standard deviations of one of our replicas,";
        (!distances.is_empty()).then(|| match notable.is_empty() {
            true => format!("{start} all lie within {NOTABLE} of ours."),
            false => format!("{start} these lie more than {NOTABLE} from ours: {}.", notable.join(", ")),
        })
    }
}

impl Layout {
    pub fn markdown(&self) -> String {
        let grid = |(name, rows): &(&str, Vec<Vec<String>>)| {
            let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).max(2);
            let line = |cells: &Vec<String>| {
                let padded = cells.iter().enumerate().map(|(column, cell)| format!(" {cell:>0$} |", width(column)));
                format!("|{}\n", padded.collect::<String>())
            };
            let rule = (0..rows[0].len()).map(|column| format!("{:->1$}", ":", width(column))).collect();
            format!("**{name}**\n\n{}{}{}", line(&rows[0]), line(&rule), rows[1..].iter().map(line).collect::<String>())
        };
        let remarks = self.remarks.iter().map(|remark| format!("{remark}\n"));
        self.grids.iter().map(grid).chain(remarks).collect::<Vec<_>>().join("\n")
    }

    /// A `tabular` that needs no package.
    pub fn latex(&self) -> String {
        let cell = |cell: &String| match cell.split_once('e') {
            _ if cell == MISSING => "--".into(),
            _ if cell.starts_with(char::is_alphabetic) => cell.replace('%', r"\%"),
            Some((mantissa, exponent)) => format!(r"${mantissa} \times 10^{{{exponent}}}$"),
            None => format!("${cell}$"),
        };
        let line = |cells: &Vec<String>| format!("{} \\\\\n", cells.iter().map(cell).collect::<Vec<_>>().join(" & "));
        let columns = self.grids.iter().map(|(_, rows)| rows[0].len()).max().unwrap_or(1);
        let grid = |(name, rows): &(&str, Vec<Vec<String>>)| {
            let body: String = rows[1..].iter().map(line).collect();
            format!("\\multicolumn{{{columns}}}{{c}}{{{name}}} \\\\\n{}\\hline\n{body}\\hline\n", line(&rows[0]))
        };
        let grids: String = self.grids.iter().map(grid).collect();
        let remarks: String = self.remarks.iter().map(|remark| format!("% {remark}\n")).collect();
        format!("{remarks}\\begin{{tabular}}{{{}}}\n\\hline\n{grids}\\end{{tabular}}\n", "r".repeat(columns))
            .replace('±', r"\pm")
    }

    pub fn html(&self) -> String {
        let grid = |(name, rows): &(&str, Vec<Vec<String>>)| {
            let line = |(index, cells): (usize, &Vec<String>)| {
                let tag = if index == 0 { "th" } else { "td" };
                let cell = |(cell, header): (&String, &String)| {
                    format!(
                        "<{tag}{}>{}</{tag}>",
                        if header == "Paper" { r#" class="paper""# } else { "" },
                        text::html(cell)
                    )
                };
                format!("<tr>{}</tr>\n", cells.iter().zip(&rows[0]).map(cell).collect::<String>())
            };
            let lines: String = rows.iter().enumerate().map(line).collect();
            format!("<div class=\"wide\"><table><caption>{name}</caption>\n{lines}</table></div>\n")
        };
        let remarks = self.remarks.iter().map(|remark| format!("<p class=\"remark\">{}</p>\n", text::html(remark)));
        self.grids.iter().map(grid).chain(remarks).collect()
    }
}
