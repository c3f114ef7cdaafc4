//! The case file, in TOML.

use std::path::Path;

use fluctfem_cli::Result;
use fluctfem_formats::{Error, read_text};
use serde_json::{Map, Value};
use toml::de::{DeTable, DeValue};

use super::key::Key;
use super::key::Shape;
use super::options::{Case, keys};
use super::request::Request;

impl Request {
    /// Paths in the file start from its folder.
    pub fn from_file(path: &Path) -> Result<Self> {
        let text = read_text(path)?;
        let at = |offset: Option<usize>, problem: String| {
            let line = offset.map(|offset| 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64);
            Error::Invalid { path: path.into(), line, problem }
        };
        let table = DeTable::parse(&text).map_err(|error| {
            let hint = "a line of TOML reads like `density = 0.6` or `scheme = \"split\"`";
            at(error.span().map(|span| span.start), format!("{}; {hint}", error.message()))
        })?;
        let mut entries: Vec<_> = table.get_ref().iter().collect();
        entries.sort_by_key(|(name, _)| name.span().start);

        let (mut request, mut seen) = (Self::default(), Vec::new());
        for (name, value) in entries {
            let added = Self::key(name.get_ref()).and_then(|key| {
                if seen.contains(&key.name) {
                    return Err(format!("`{}` is given twice; keep one", key.name));
                }
                seen.push(key.name);
                match (key.shape, plain(value.get_ref())) {
                    (Shape::Path(names), Value::String(given)) if !names.contains(&given.as_str()) => {
                        let beside = path.with_file_name("").join(&given);
                        let is_shape = given.contains(':') && !beside.exists();
                        request.add(key.name, if is_shape { given.into() } else { beside })
                    }
                    (Shape::Repeated, Value::Object(items)) => {
                        let strayed = items.iter().find(|(name, item)| item.is_number() && Self::key(name).is_ok());
                        let hint =
                            strayed.map(|(name, _)| format!("; if `{name}` is an option, move it above the table"));
                        let added = request.add_value(key.name, &Value::Object(items));
                        added.map_err(|problem| problem + &hint.unwrap_or_default())
                    }
                    (_, value) => request.add_value(key.name, &value),
                }
            });
            added.map_err(|problem| at(Some(name.span().start), problem))?;
        }
        Ok(request)
    }
}

/// A number that JSON cannot hold stays text, for the option's own parser to judge.
fn plain(value: &DeValue) -> Value {
    let number = |text: &str| text.trim_start_matches('+').parse().map_or_else(|_| text.into(), Value::Number);
    match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(whole) => match i128::from_str_radix(whole.as_str(), whole.radix()) {
            Ok(whole) => number(&whole.to_string()),
            Err(_) => whole.to_string().into(),
        },
        DeValue::Float(real) => number(real.as_str()),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(date) => date.to_string().into(),
        DeValue::Array(items) => items.iter().map(|item| plain(item.get_ref())).collect(),
        DeValue::Table(table) => {
            let mut entries: Vec<_> = table.iter().collect();
            entries.sort_by_key(|(name, _)| name.span().start);
            entries.into_iter().map(|(name, item)| (name.get_ref().to_string(), plain(item.get_ref()))).collect()
        }
    }
}

/// With every default spelled out, so that a later version's defaults cannot change the run.
pub(crate) fn repeatable_values(case: &Case) -> Map<String, Value> {
    let values = case.values();
    // A stand-in is kept, so that a molecular mass still holds when a flag changes the temperature.
    let given = || keys().iter().filter(|key| key.stands_in_for.is_some() && !values[key.name].is_null());
    let is_written = |key: &&Key| {
        (key.is_repeated_by_run || key.stands_in_for.is_some())
            && given().all(|own| own.stands_in_for != Some(key.name))
    };
    keys().iter().filter(is_written).map(|key| (key.name.into(), values[key.name].clone())).collect()
}

pub(crate) fn to_toml(case: &Case) -> String {
    let (values, mut text, mut heading) = (repeatable_values(case), String::new(), "");
    for (key, value) in keys().iter().filter_map(|key| Some((key, values.get(key.name)?))) {
        if value.is_null() || value.as_array().is_some_and(Vec::is_empty) {
            continue;
        }
        if std::mem::replace(&mut heading, key.heading) != key.heading {
            text.push('\n');
        }
        // JSON's values are TOML's, except for an integer beyond 63 bits and a bare DEL.
        let quote = if value.is_u64() && !value.is_i64() { "\"" } else { "" };
        text += &format!("{} = {quote}{}{quote}\n", key.name, value.to_string().replace('\x7f', "\\u007f"));
    }
    text
}
