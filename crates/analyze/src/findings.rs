//! Named results, printed as aligned lines or as one JSON object.

use fluctfem_cli::{Error, print};
use fluctfem_stats::Estimate;
use serde_json::{Map, Value};

use crate::text::{MISSING, significant, with_error};

#[derive(Default)]
pub(crate) struct Findings {
    object: Map<String, Value>,
    lines: Vec<(String, String)>,
}

impl Findings {
    /// A number that is not finite is null.
    pub fn value(mut self, key: &str, value: impl Into<Value>) -> Self {
        let value = value.into();
        self.lines.push((key.into(), readable(&value)));
        self.in_json(key, value)
    }

    /// Only there, as where people have a plot to read instead.
    pub fn in_json(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.object.insert(key.into(), value.into());
        self
    }

    /// In JSON, `KEY` and `KEY_error`.
    pub fn estimate(mut self, key: &str, estimate: Estimate) -> Self {
        self.lines.push((key.into(), with_error(estimate)));
        self.in_json(key, estimate.mean).in_json(&format!("{key}_error"), estimate.error)
    }

    pub fn estimates<K: AsRef<str>>(self, all: impl IntoIterator<Item = (K, Estimate)>) -> Self {
        all.into_iter().fold(self, |findings, (key, estimate)| findings.estimate(key.as_ref(), estimate))
    }

    /// In text, a paragraph for each.
    pub fn list(mut self, key: &str, items: impl IntoIterator<Item = Self>) -> Self {
        let (lines, objects): (Vec<_>, Vec<_>) = items.into_iter().map(|item| (item.lines, item.object)).unzip();
        self.lines.extend(lines.into_iter().flat_map(|lines| [Default::default()].into_iter().chain(lines)));
        self.in_json(key, objects)
    }

    pub fn into_json(self) -> Value {
        self.object.into()
    }

    pub fn print(self, as_json: bool) -> Result<(), Error> {
        if as_json {
            return print(format_args!("{:#}", self.into_json()));
        }
        let width = self.lines.iter().map(|(key, _)| key.chars().count()).max().unwrap_or(0);
        let lines: Vec<String> =
            self.lines.iter().map(|(key, text)| format!("{key:<width$}  {text}").trim_end().into()).collect();
        print(lines.join("\n").trim_start())
    }
}

fn readable(value: &Value) -> String {
    match value {
        Value::Null => MISSING.into(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(readable).collect::<Vec<_>>().join(", "),
        Value::Number(number) if number.is_f64() => significant(number.as_f64().unwrap_or(f64::NAN), 5),
        other => other.to_string(),
    }
}
