//! The functions of the Gmsh library that the program is linked to.

use std::ffi::{c_char, c_int};

pub use gmsh_sys::*;

unsafe extern "C" {
    /// Newer than `gmsh-sys`.
    pub fn gmshLoggerGetLastError(error: *mut *mut c_char, status: *mut c_int);
}

/// Gives `gmshInitialize`, with the arguments that it had before Gmsh 4.9.
pub fn load() -> Result<unsafe extern "C" fn(c_int, *mut *mut c_char, c_int, *mut c_int), String> {
    Ok(gmshInitialize)
}
