//! The JSON file that describes a folder.

use std::io::{Read, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Map, Value};

use crate::error::open_input;
use crate::{Error, Result, write_atomically};

/// The version that is written, and the newest that is read.
const FORMAT: u64 = 1;

/// A small text file in UTF-8 or UTF-16, without its byte-order mark.
pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    open_input(path)?.take(1 << 27).read_to_end(&mut bytes).map_err(Error::reading(path))?;
    Ok(crate::text::decode(&bytes).into_owned())
}

/// Reads a description, after checking its `format` and that the `required` keys hold numbers.
pub(crate) fn read<T: DeserializeOwned>(path: &Path, required: &[&str]) -> Result<T> {
    let mut keys: Map<String, Value> = serde_json::from_str(&read_text(path)?)
        .map_err(|error| Error::invalid(path, format!("not a JSON object ({error}); write it again")))?;
    for key in ["format"].iter().chain(required) {
        let Some(value) = keys.get_mut(*key) else {
            return Err(Error::invalid(path, format!("the key `{key}` is missing; add it")));
        };
        let number =
            value.as_f64().ok_or_else(|| Error::invalid(path, format!("`{key}` must be a number, not {value}")))?;
        // Some languages write every number as a float.
        if value.is_f64() && number.fract() == 0.0 && (0.0..1e15).contains(&number) {
            *value = (number as u64).into();
        }
        if *key == "format" && value.as_u64() != Some(FORMAT) {
            let problem = if number > FORMAT as f64 {
                format!("format {value} is newer than format {FORMAT}, which this version reads; upgrade fluctfem")
            } else {
                format!("there is no format {value}; formats start at 1")
            };
            return Err(Error::invalid(path, problem));
        }
    }
    if !matches!(keys["dimension"].as_u64(), Some(1..=3)) {
        return Err(Error::invalid(path, format!("`dimension` must be 1, 2 or 3, not {}", keys["dimension"])));
    }
    keys.shift_remove("format");
    serde_json::from_value(keys.into()).map_err(|error| Error::invalid(path, error))
}

pub(crate) fn write(path: &Path, description: &impl Serialize) -> Result<()> {
    #[derive(Serialize)]
    struct Versioned<T> {
        format: u64,
        #[serde(flatten)]
        description: T,
    }
    write_atomically(path, |file| {
        serde_json::to_writer_pretty(&mut *file, &Versioned { format: FORMAT, description })?;
        writeln!(file)
    })
}

/// For optional keys: another program may use the same name for something else, which counts as absent.
pub(crate) fn lenient<'de, D: Deserializer<'de>, T: DeserializeOwned + Default>(input: D) -> Result<T, D::Error> {
    Ok(serde_json::from_value(Value::deserialize(input)?).unwrap_or_default())
}
