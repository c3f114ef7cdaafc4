//! What to simulate: every option, from its text to its checked value.

mod file;
mod key;
mod options;
mod presets;
mod request;
mod values;
mod walls;

pub(crate) use file::{repeatable_values, to_toml};
pub(crate) use key::OnResume;
pub use key::{Key, Shape};
pub(crate) use options::DEFAULT_SCHEME;
pub use options::{Case, keys};
pub(crate) use presets::Preset;
pub use request::Request;
pub(crate) use values::{Components, Distribution, Named};
pub(crate) use walls::{Level, Motion, WallOption};
