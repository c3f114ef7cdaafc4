//! What is known of one option, and the ways to declare one.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;

use super::values::NameOrFile;

type Read<T> = Arc<dyn Fn(&[OsString]) -> Result<T, String> + Send + Sync>;
type Parse<T> = fn(&str) -> Result<T, String>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Single,
    /// One of these names, or else a file's.
    Path(&'static [&'static str]),
    Switch,
    /// Once for each boundary.
    Repeated,
}

/// What a resumed run may do with an option.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum OnResume {
    Fixed,
    /// It may name another file with the same numbers.
    SameContents,
    MayChange,
}

/// An option. `name` is its key in a case file, in `run.json` and in Python.
#[derive(Clone)]
pub struct Key {
    pub name: &'static str,
    pub heading: &'static str,
    pub help: &'static str,
    /// What stands for the value in the help.
    pub placeholder: Option<&'static str>,
    pub default: Option<&'static str>,
    pub shape: Shape,
    pub(crate) on_resume: OnResume,
    /// Whether a run's own case file has it.
    pub(crate) is_repeated_by_run: bool,
    pub(crate) stands_in_for: Option<&'static str>,
    /// The option without which it means nothing.
    pub(crate) needs: Option<&'static str>,
    pub(crate) needs_split: bool,
    /// As `run.json` has it when it is not given. A run from before the option existed counts as having this.
    pub(crate) unset: Value,
    check: Read<()>,
}

impl Key {
    /// Says what is wrong with a value, if anything is.
    pub fn check(&self, value: &OsString) -> Result<(), String> {
        (self.check)(std::slice::from_ref(value))
    }
}

/// A key, with the way from the texts that were given for it to its value.
pub(super) struct Declared<T> {
    pub key: Key,
    pub read: Read<T>,
}

fn declare<T: Serialize + 'static>(
    shape: Shape,
    default: Option<&'static str>,
    read: impl Fn(&[OsString]) -> Result<T, String> + Send + Sync + 'static,
) -> Declared<T> {
    let read: Read<T> = Arc::new(read);
    let checking = read.clone();
    let key = Key {
        name: "",
        heading: "",
        help: "",
        placeholder: None,
        default,
        shape,
        on_resume: OnResume::Fixed,
        is_repeated_by_run: true,
        stands_in_for: None,
        needs: None,
        needs_split: false,
        unset: read(&[]).ok().and_then(|value| serde_json::to_value(value).ok()).unwrap_or_default(),
        check: Arc::new(move |given| checking(given).map(drop)),
    };
    Declared { key, read }
}

fn text(given: &OsString) -> Result<&str, String> {
    given.to_str().ok_or("is not UTF-8".into())
}

pub(super) fn required<T: Serialize + 'static>(parse: Parse<T>) -> Declared<T> {
    declare(Shape::Single, None, move |given| parse(text(given.last().ok_or("is required")?)?))
}

pub(super) fn or<T: Serialize + 'static>(default: &'static str, parse: Parse<T>) -> Declared<T> {
    declare(Shape::Single, Some(default), move |given| parse(given.last().map_or(Ok(default), text)?))
}

pub(super) fn optional<T: Serialize + 'static>(parse: Parse<T>) -> Declared<Option<T>> {
    declare(Shape::Single, None, move |given| given.last().map(|value| parse(text(value)?)).transpose())
}

pub(super) fn repeated<T: Serialize + 'static>(parse: Parse<T>) -> Declared<Vec<T>> {
    declare(Shape::Repeated, None, move |given| given.iter().map(|value| parse(text(value)?)).collect())
}

pub(super) fn switch() -> Declared<bool> {
    let parse = |value: &OsString| text(value)?.parse().map_err(|_| "expected true or false".into());
    declare(Shape::Switch, None, move |given| given.last().map_or(Ok(false), parse))
}

/// The first name is the default.
pub(super) fn name_or_file(names: &'static [&'static str]) -> Declared<NameOrFile> {
    let read = |given: &[OsString]| Ok(NameOrFile(given.last().map_or(names[0].into(), PathBuf::from)));
    declare(Shape::Path(names), Some(names[0]), read).with(|key| key.on_resume = OnResume::SameContents)
}

impl<T> Declared<T> {
    pub fn value(self, given: &[OsString]) -> Result<T, String> {
        (self.read)(given)
    }

    fn with(mut self, change: impl FnOnce(&mut Key)) -> Self {
        change(&mut self.key);
        self
    }

    pub fn shown_as(self, placeholder: &'static str) -> Self {
        self.with(|key| key.placeholder = Some(placeholder))
    }

    pub fn may_change(self) -> Self {
        self.with(|key| key.on_resume = OnResume::MayChange)
    }

    /// Only the values that follow from it are compared on resuming, and need be in a run's case file.
    pub fn indirect(self) -> Self {
        self.may_change().with(|key| key.is_repeated_by_run = false)
    }

    pub fn stands_in_for(self, other: &'static str) -> Self {
        self.indirect().with(|key| key.stands_in_for = Some(other))
    }

    pub fn needs(self, other: &'static str) -> Self {
        self.with(|key| key.needs = Some(other))
    }

    pub fn needs_split(self) -> Self {
        self.with(|key| key.needs_split = true)
    }
}
