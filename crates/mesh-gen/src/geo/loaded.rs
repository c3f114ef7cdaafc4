//! The functions of `gmsh-sys`, from a library that is found when it is needed, so that the program starts without one.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::{env, fs, mem};

const INITIALIZE: &str = "gmshInitialize\0";
const REMEDY: &str = "Install it with `pip install gmsh` or as libgmsh-dev on Debian and Ubuntu, or name its folder in \
                      GMSH_LIB_DIR. Or mesh with Gmsh itself: `gmsh -3 FILE -o FILE.msh`";

type Initialize = unsafe extern "C" fn(c_int, *mut *mut c_char, c_int, *mut c_int);

/// Gives `gmshInitialize`, with the arguments that it had before Gmsh 4.9.
pub fn load() -> Result<Initialize, String> {
    open_library()?;
    if let Some(name) = NAMES.iter().chain([&INITIALIZE]).find(|name| address(name).is_null()) {
        return Err(format!("the Gmsh library is too old: it lacks {}. {REMEDY}", name.trim_end_matches('\0')));
    }
    // SAFETY: the symbol is a function, and the caller finds out its arguments before calling it.
    Ok(unsafe { mem::transmute::<*mut c_void, Initialize>(address(INITIALIZE)) })
}

/// From `GMSH_LIB_DIR`, from the `lib` beside this program's `bin`, where pip puts it, or from the system.
fn open_library() -> Result<(), String> {
    let beside = env::current_exe().ok().and_then(|program| Some(program.parent()?.with_file_name("lib")));
    let own = env::var_os("GMSH_LIB_DIR").map(PathBuf::from).into_iter().chain(beside).find_map(library_in);
    let of_system = [format!("libgmsh{}", env::consts::DLL_SUFFIX)].into_iter();
    let of_system = of_system.chain((8..=15).rev().map(|minor| format!("libgmsh.so.4.{minor}")));
    let names: Vec<PathBuf> = own.map_or_else(|| of_system.map(PathBuf::from).collect(), |own| vec![own]);

    let mut reasons = Vec::new();
    for name in names.into_iter().filter_map(|name| CString::new(name.into_os_string().into_vec()).ok()) {
        // SAFETY: the name ends in NUL, and a failure leaves a message that lives until the next call.
        unsafe {
            if !libc::dlopen(name.as_ptr(), libc::RTLD_LAZY | libc::RTLD_GLOBAL).is_null() {
                return Ok(());
            }
            reasons.push(CStr::from_ptr(libc::dlerror()).to_string_lossy().into_owned());
        }
    }
    // The reason may be a library that Gmsh itself needs.
    Err(format!("Gmsh's library cannot be loaded ({}). {REMEDY}", reasons.first().map_or("", String::as_str)))
}

fn library_in(folder: PathBuf) -> Option<PathBuf> {
    let is_library = |name: &str| name.starts_with("libgmsh.") && name.contains(env::consts::DLL_SUFFIX);
    let files = fs::read_dir(folder).ok()?.flatten();
    files.filter(|file| file.file_name().to_str().is_some_and(is_library)).map(|file| file.path()).min()
}

fn address(name: &str) -> *mut c_void {
    // SAFETY: every name here ends in NUL.
    unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr().cast()) }
}

macro_rules! functions {
    ($($name:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)?;)*) => {
        const NAMES: &[&str] = &[$(concat!(stringify!($name), "\0")),*];
        $(
            /// # Safety
            /// [`load`] has succeeded, and the arguments are as Gmsh requires.
            #[allow(non_snake_case)]
            pub unsafe extern "C" fn $name($($argument: $kind),*) $(-> $result)? {
                type Function = unsafe extern "C" fn($($kind),*) $(-> $result)?;
                // SAFETY: the symbol exists, and is a function of this type.
                unsafe { mem::transmute::<*mut c_void, Function>(address(concat!(stringify!($name), "\0")))($($argument),*) }
            }
        )*
    };
}

functions! {
    gmshFinalize(status: *mut c_int);
    gmshFree(memory: *mut c_void);
    gmshLoggerGet(lines: *mut *mut *mut c_char, count: *mut usize, status: *mut c_int);
    gmshLoggerGetLastError(error: *mut *mut c_char, status: *mut c_int);
    gmshLoggerStart(status: *mut c_int);
    gmshLoggerStop(status: *mut c_int);
    gmshMerge(path: *const c_char, status: *mut c_int);
    gmshModelGetDimension(status: *mut c_int) -> c_int;
    gmshModelGetEntities(entities: *mut *mut c_int, count: *mut usize, dimension: c_int, status: *mut c_int);
    gmshModelGetPhysicalGroups(groups: *mut *mut c_int, count: *mut usize, dimension: c_int, status: *mut c_int);
    gmshModelMeshGenerate(dimension: c_int, status: *mut c_int);
    gmshModelMeshGetElementTypes(types: *mut *mut c_int, count: *mut usize, dimension: c_int, tag: c_int, status: *mut c_int);
    gmshOpen(path: *const c_char, status: *mut c_int);
    gmshOptionGetNumber(name: *const c_char, value: *mut f64, status: *mut c_int);
    gmshOptionGetString(name: *const c_char, value: *mut *mut c_char, status: *mut c_int);
    gmshOptionSetNumber(name: *const c_char, value: f64, status: *mut c_int);
    gmshWrite(path: *const c_char, status: *mut c_int);
}

#[cfg(test)]
mod tests {
    /// A linked build would not notice a missing one.
    #[test]
    fn every_function_that_is_called_is_declared() {
        let calls = include_str!("library.rs").split("sys::gmsh").skip(1);
        for name in calls.filter_map(|call| call.split(|letter: char| !letter.is_alphanumeric()).next()) {
            assert!(super::NAMES.contains(&format!("gmsh{name}\0").as_str()), "gmsh{name}");
        }
    }
}
