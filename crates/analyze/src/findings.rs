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
    pub fn value(&mut self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        self.lines.push((key.into(), readable(&value)));
        self.object.insert(key.into(), value);
    }

    /// In JSON, `KEY` and `KEY_error`.
    pub fn estimate(&mut self, key: &str, estimate: Estimate) {
        self.lines.push((key.into(), with_error(estimate)));
        self.object.extend([(key.into(), estimate.mean.into()), (format!("{key}_error"), estimate.error.into())]);
    }

    /// In text, a paragraph for each.
    pub fn list(&mut self, key: &str, items: impl IntoIterator<Item = Self>) {
        let mut objects = Vec::new();
        for item in items {
            self.lines.extend([Default::default()].into_iter().chain(item.lines));
            objects.push(Value::Object(item.object));
        }
        self.object.insert(key.into(), objects.into());
    }

    /// The same, where people have a plot to read instead.
    pub fn list_in_json(&mut self, key: &str, items: impl IntoIterator<Item = Self>) {
        self.object.insert(key.into(), items.into_iter().map(Self::into_json).collect());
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
