//! A safe handle on Gmsh's library.
//!
//! `gmsh-sys` declares the functions of Gmsh 4.4, and many have gained arguments since. Apart from `gmshInitialize`,
//! only those that are the same in 4.8 and 4.15 are called here.

use std::ffi::{CStr, CString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering};

#[cfg(feature = "gmsh")]
use super::linked as sys;
#[cfg(not(feature = "gmsh"))]
use super::loaded as sys;

/// What Gmsh said was wrong.
pub type Result<T> = std::result::Result<T, String>;

const REMEDY: &str = "use a Gmsh from 4.8 to 4.15, or run Gmsh itself";
const MOST_MESSAGES: usize = 10;

/// The mesh is whole without it.
const MISSING_OPTIMISER: &str = "optimizer is not compiled";

static RUNNING: AtomicBool = AtomicBool::new(false);

/// Gmsh keeps its state in globals, so there is one of these at a time.
pub struct Gmsh {
    messages_seen: usize,
    warnings_shown: Vec<String>,
    /// Names to replace in messages, and by what.
    aliases: Vec<[String; 2]>,
}

impl Gmsh {
    /// Starts Gmsh with these command-line options.
    pub fn start(options: &[String], aliases: Vec<[String; 2]>) -> Result<Self> {
        assert!(!RUNNING.swap(true, Ordering::SeqCst), "Gmsh is running already");
        initialize(options).inspect_err(|_| RUNNING.store(false, Ordering::SeqCst))?;
        // SAFETY: the handler is a plain function that lives as long as the process.
        unsafe { libc::atexit(report_early_exit) };
        let mut gmsh = Self { messages_seen: 0, warnings_shown: Vec::new(), aliases };
        let version = gmsh.text(c"General.Version")?;
        let mut numbers = version.split(|c: char| !c.is_ascii_digit()).map(str::parse::<u32>);
        if !matches!((numbers.next(), numbers.next()), (Some(Ok(4)), Some(Ok(8..)))) {
            return Err(format!("the Gmsh library is version {version}, which is not supported; {REMEDY}"));
        }
        // SAFETY: the only argument is the status.
        gmsh.call(|status| unsafe { sys::gmshLoggerStart(status) })?;
        gmsh.restore_log()?;
        Ok(gmsh)
    }

    /// Undoes what a script did to the log, and fails with an error that it kept out of there.
    pub fn restore_log(&mut self) -> Result<()> {
        // Errors stop the meshing and go to the log. The default, an exception, can end the process.
        for (name, value) in [(c"General.Terminal", 0.0), (c"General.Verbosity", 2.0), (c"General.AbortOnError", 1.0)] {
            self.set(name, value)?;
        }
        let mut error = null_mut();
        // SAFETY: on success the call gives a string of its own.
        self.call(|status| unsafe { sys::gmshLoggerGetLastError(&mut error, status) })?;
        // SAFETY: see above.
        let error = unsafe { take_string(error) };
        if error.is_empty() || error.contains(MISSING_OPTIMISER) { Ok(()) } else { Err(self.renamed(error)) }
    }

    pub fn set(&mut self, option: &CStr, value: f64) -> Result<()> {
        // SAFETY: the name ends in NUL.
        self.call(|status| unsafe { sys::gmshOptionSetNumber(option.as_ptr(), value, status) })
    }

    pub fn number(&mut self, option: &CStr) -> Result<f64> {
        let mut value = 0.0;
        // SAFETY: the name ends in NUL, and the call writes one number.
        self.call(|status| unsafe { sys::gmshOptionGetNumber(option.as_ptr(), &mut value, status) })?;
        Ok(value)
    }

    pub fn open(&mut self, path: &Path) -> Result<()> {
        self.on_file(sys::gmshOpen, path)
    }

    pub fn merge(&mut self, path: &Path) -> Result<()> {
        self.on_file(sys::gmshMerge, path)
    }

    pub fn write(&mut self, path: &Path) -> Result<()> {
        self.on_file(sys::gmshWrite, path)
    }

    pub fn dimension(&mut self) -> Result<usize> {
        // SAFETY: the only argument is the status.
        Ok(self.call(|status| unsafe { sys::gmshModelGetDimension(status) })?.clamp(0, 3) as usize)
    }

    pub fn has_physical_groups(&mut self) -> Result<bool> {
        let (mut groups, mut count) = (null_mut(), 0);
        // SAFETY: the call gives an array of its own, or leaves the pointer null; either may be freed.
        self.call(|status| unsafe {
            sys::gmshModelGetPhysicalGroups(&mut groups, &mut count, -1, status);
            sys::gmshFree(groups.cast());
        })?;
        Ok(count > 0)
    }

    /// For each entity of this dimension, whether it has cells.
    pub fn meshed_entities(&mut self, dimension: usize) -> Result<Vec<bool>> {
        // SAFETY: each call gives an array of its own with its length, or leaves the pointer null; either may be freed.
        self.call(|status| unsafe {
            let (mut entities, mut count) = (null_mut(), 0);
            sys::gmshModelGetEntities(&mut entities, &mut count, dimension as c_int, status);
            let has_cells = |pair: usize| {
                let (mut types, mut count) = (null_mut(), 0);
                sys::gmshModelMeshGetElementTypes(
                    &mut types,
                    &mut count,
                    dimension as c_int,
                    *entities.add(2 * pair + 1),
                    &mut 0,
                );
                sys::gmshFree(types.cast());
                count > 0
            };
            let meshed = (0..count / 2).map(has_cells).collect();
            sys::gmshFree(entities.cast());
            meshed
        })
    }

    pub fn generate(&mut self, dimension: usize) -> Result<()> {
        // SAFETY: the arguments are a number and the status.
        self.call(|status| unsafe { sys::gmshModelMeshGenerate(dimension as c_int, status) })
    }

    /// The first warning so far that begins with `start`.
    pub fn warning(&self, start: &str) -> Option<String> {
        log()
            .iter()
            .filter_map(|line| line.strip_prefix("Warning: "))
            .find(|text| text.starts_with(start))
            .map(String::from)
    }

    pub fn text(&mut self, option: &CStr) -> Result<String> {
        let mut value = null_mut();
        // SAFETY: the name ends in NUL, and on success the call gives a string of its own.
        self.call(|status| unsafe { sys::gmshOptionGetString(option.as_ptr(), &mut value, status) })?;
        // SAFETY: see above.
        Ok(unsafe { take_string(value) })
    }

    fn renamed(&self, message: String) -> String {
        self.aliases.iter().fold(message, |message, [alias, name]| message.replace(alias, name))
    }

    fn on_file(&mut self, function: unsafe extern "C" fn(*const c_char, *mut c_int), path: &Path) -> Result<()> {
        let path = CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
        // SAFETY: the name ends in NUL.
        self.call(|status| unsafe { function(path.as_ptr(), status) })
    }

    /// Makes one call, prints its warnings, and fails with its errors, which Gmsh may log without setting the status.
    fn call<T>(&mut self, function: impl FnOnce(&mut c_int) -> T) -> Result<T> {
        let mut status = 0;
        let value = function(&mut status);
        let mut errors = Vec::new();
        for message in log().into_iter().skip(self.messages_seen) {
            self.messages_seen += 1;
            let message = self.renamed(message);
            if let Some(error) = message.strip_prefix("Error: ").filter(|error| !error.contains(MISSING_OPTIMISER)) {
                errors.push(error.to_owned());
            } else if let Some(warning) = message.strip_prefix("Warning: ").or(message.strip_prefix("Error: "))
                && self.warnings_shown.len() < MOST_MESSAGES
                && !self.warnings_shown.contains(&message)
            {
                self.warnings_shown.push(message.clone());
                fluctfem_cli::warn(format_args!("Gmsh: {warning}"));
            }
        }
        errors.truncate(MOST_MESSAGES);
        match (status, errors.is_empty()) {
            (0, true) => Ok(value),
            (_, true) => Err("it failed without a reason, which may be a lack of memory".into()),
            _ => Err(errors.join("\n  ")),
        }
    }
}

impl Drop for Gmsh {
    fn drop(&mut self) {
        // SAFETY: the only argument is the status.
        unsafe {
            sys::gmshLoggerStop(&mut 0);
            sys::gmshFinalize(&mut 0);
        }
        RUNNING.store(false, Ordering::SeqCst);
    }
}

/// Gmsh tells its version only once it has started, and a file's name can mislead. But the C function wraps a C++ one,
/// whose symbol spells out the arguments.
fn initialize(options: &[String]) -> Result<()> {
    type Before49 = unsafe extern "C" fn(c_int, *mut *mut c_char, c_int, *mut c_int);
    type Since49 = unsafe extern "C" fn(c_int, *mut *mut c_char, c_int, c_int, *mut c_int);
    let function = sys::load()?;
    // SAFETY: the name ends in NUL, and the address is not used.
    let has = |symbol: &CStr| !unsafe { libc::dlsym(libc::RTLD_DEFAULT, symbol.as_ptr()) }.is_null();
    // Gmsh may keep the pointers, so they are never freed.
    let words = ["mesh-gen"].into_iter().chain(options.iter().map(String::as_str));
    let words = words.map(|word| CString::new(word).expect("an argument holds no NUL").into_raw());
    let arguments = words.chain([null_mut()]).collect::<Vec<_>>().leak();
    let (count, mut status) = (arguments.len() as c_int - 1, 0);
    if has(c"_ZN4gmsh10initializeEiPPcbb") {
        // SAFETY: the symbol shows that the function takes these arguments.
        unsafe { std::mem::transmute::<Before49, Since49>(function)(count, arguments.as_mut_ptr(), 0, 0, &mut status) };
    } else if has(c"_ZN4gmsh10initializeEiPPcb") {
        // SAFETY: as above.
        unsafe { function(count, arguments.as_mut_ptr(), 0, &mut status) };
    } else {
        return Err(format!("the Gmsh library is of an unknown version; {REMEDY}"));
    }
    if status == 0 { Ok(()) } else { Err(format!("the Gmsh library did not start; {REMEDY}")) }
}

/// All that has been logged.
fn log() -> Vec<String> {
    let (mut lines, mut count) = (null_mut(), 0);
    // SAFETY: the call gives an array of `count` strings, all of them ours to free.
    unsafe {
        sys::gmshLoggerGet(&mut lines, &mut count, &mut 0);
        let messages = (0..count).map(|line| take_string(*lines.add(line))).collect();
        sys::gmshFree(lines.cast());
        messages
    }
}

/// # Safety
/// `text` is a string that Gmsh allocated, and is not used again.
unsafe fn take_string(text: *mut c_char) -> String {
    // SAFETY: the caller's promise.
    unsafe {
        let copy = CStr::from_ptr(text).to_string_lossy().into_owned();
        sys::gmshFree(text.cast());
        copy
    }
}

/// An `Exit` that was not edited out of a script ends the whole process, which must not pass for success.
extern "C" fn report_early_exit() {
    if RUNNING.load(Ordering::SeqCst) {
        fluctfem_cli::note(
            "error: Gmsh quit before the mesh was written; remove `Exit` from the geometry and what it includes",
        );
        // SAFETY: ends the process at once, which was ending anyway.
        unsafe { libc::_exit(2) }
    }
}
