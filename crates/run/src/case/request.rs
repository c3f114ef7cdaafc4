//! Options as they were given. Flags, case files and Python all pass through here as text, and so agree to the bit.

use std::collections::BTreeMap;
use std::ffi::OsString;

use fluctfem_cli::{Error, Result};
use serde_json::Value;

use super::key::{Key, Shape};
use super::options::{Case, keys};
use super::presets::Preset;
use super::values::split_name;
use crate::wording::flag;

/// These say where a run goes, not what it is.
const NOT_OF_THE_CASE: [&str; 6] = ["operators", "output", "resume", "overwrite", "case", "dry_run"];

#[derive(Debug, Clone, Default)]
pub struct Request(BTreeMap<&'static str, Vec<OsString>>);

impl Request {
    /// The option of this name, with `-` or `_`.
    pub(super) fn key(name: &str) -> Result<&'static Key, String> {
        let spelling = name.replace('-', "_");
        if NOT_OF_THE_CASE.contains(&spelling.as_str()) {
            return Err(format!("`{name}` is no part of a case; give it to the command"));
        }
        keys().iter().find(|key| key.name == spelling).ok_or_else(|| {
            let likeness = |key: &&Key| strsim::jaro_winkler(&spelling.to_lowercase(), key.name);
            let nearest = keys().iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).map_or("", |key| key.name);
            format!("there is no key `{name}`; the nearest is `{nearest}`")
        })
    }

    /// Gives an option a value, or one more if it is repeatable.
    pub fn add(&mut self, name: &str, value: impl Into<OsString>) -> Result<(), String> {
        let (key, value) = (Self::key(name)?, value.into());
        key.check(&value).map_err(|problem| format!("invalid value '{}' for `{name}`: {problem}", value.display()))?;
        self.0.entry(key.name).or_default().push(value);
        Ok(())
    }

    /// The same for a number, a string or a list. Boundaries may also come as a table by name. Null gives nothing.
    pub fn add_value(&mut self, name: &str, value: &Value) -> Result<(), String> {
        let is_repeated = Self::key(name)?.shape == Shape::Repeated;
        let text = |value: &Value| as_text(value).ok_or_else(|| format!("`{name}` cannot be {value}"));
        match value {
            Value::Null => Ok(()),
            Value::Array(items) if is_repeated => items.iter().try_for_each(|item| self.add(name, text(item)?)),
            Value::Object(items) if is_repeated => {
                items.iter().try_for_each(|(boundary, item)| self.add(name, format!("{boundary}={}", text(item)?)))
            }
            _ => self.add(name, text(value)?),
        }
    }

    /// This request, with what it leaves open taken from `lower`.
    pub fn over(mut self, lower: Self) -> Self {
        let own: Vec<&Key> = keys().iter().filter(|key| self.0.contains_key(key.name)).collect();
        let boundary = |value: &OsString| Some(split_name(value.to_str()?)?.0.to_owned());
        for key in keys() {
            let Some(mut values) = lower.0.get(key.name).cloned() else { continue };
            let has_rival =
                own.iter().any(|own| own.stands_in_for == Some(key.name) || key.stands_in_for == Some(own.name));
            match self.0.get_mut(key.name) {
                Some(upper) if key.shape == Shape::Repeated => {
                    values.retain(|value| upper.iter().all(|other| boundary(other) != boundary(value)));
                    upper.splice(..0, values);
                }
                None if !has_rival => drop(self.0.insert(key.name, values)),
                _ => {}
            }
        }
        self
    }

    /// Fills in the preset and the defaults, and refuses options that contradict each other.
    pub fn into_case(self) -> Result<Case> {
        for key in keys().iter().filter(|key| self.0.contains_key(key.name)) {
            if let Some(other) = key.stands_in_for.filter(|other| self.0.contains_key(other)) {
                return Err(Error::input(format!("{} stands in for {}; give only one", flag(key.name), flag(other))));
            }
        }
        let preset = self.0.get("preset").and_then(|given| given.last()?.to_str()?.parse::<Preset>().ok());
        let properties = preset.iter().flat_map(|preset| preset.properties);
        let all = self.over(Self(properties.map(|&(name, value)| (name, vec![value.into()])).collect()));
        let case = Case::read(|name| all.0.get(name).map_or(&[], Vec::as_slice))?;

        let set = case.set_keys();
        for key in &set {
            if let Some(other) = key.needs.filter(|&other| set.iter().all(|key| key.name != other)) {
                return Err(Error::input(format!(
                    "{} means nothing without {}; add that",
                    flag(key.name),
                    flag(other)
                )));
            }
        }
        Ok(case)
    }
}

fn as_text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        Value::Array(items) if !items.iter().any(Value::is_array) => {
            Some(items.iter().map(as_text).collect::<Option<Vec<_>>>()?.join(","))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(options: &[(&str, &str)]) -> Request {
        let mut request = Request::default();
        options.iter().for_each(|(name, value)| request.add(name, value).unwrap());
        request
    }

    #[test]
    fn every_declaration_names_real_keys_and_has_a_valid_default() {
        for key in keys() {
            assert!(key.needs.into_iter().chain(key.stands_in_for).all(|other| Request::key(other).is_ok()));
            assert!(key.default.iter().all(|default| key.check(&default.into()).is_ok()), "{}", key.name);
        }
        for preset in Preset::ALL {
            request(preset.properties).into_case().unwrap();
        }
    }

    #[test]
    fn an_upper_layer_replaces_values_stand_ins_and_single_boundaries() {
        let file = request(&[("density", "1"), ("steps", "5"), ("seed", "2"), ("wall", "a=slip"), ("wall", "b=slip")]);
        let flags = request(&[("density", "2"), ("time", "3"), ("wall", "a=reservoir:pressure=1")]);
        let case = flags.over(file).into_case().unwrap();
        assert_eq!((case.density, case.steps, case.time, case.seed), (2.0, None, Some(3.0), 2));
        assert_eq!(case.values()["wall"], serde_json::json!(["b=slip", "a=pressure:1.0"]));
    }
}
