//! Links the Gmsh library in `GMSH_LIB_DIR`, if that is set, and lets the program find it again when it runs.

use std::path::PathBuf;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-env-changed=GMSH_LIB_DIR");
    let (Some(_), Some(folder)) = (env::var_os("CARGO_FEATURE_GMSH"), env::var_os("GMSH_LIB_DIR")) else { return };
    let files = fs::read_dir(&folder).into_iter().flatten().flatten();
    let is_library = |name: &str| name.starts_with("libgmsh.") && name.contains(env::consts::DLL_SUFFIX);
    let library = files.filter(|file| file.file_name().to_str().is_some_and(is_library)).map(|file| file.path()).min();
    let folder = PathBuf::from(folder);
    let Some(library) = library.filter(|_| folder.is_absolute()) else {
        println!(
            "cargo::error=GMSH_LIB_DIR is {}, which is not the absolute path of a folder with libgmsh",
            folder.display()
        );
        return;
    };
    // The Python wheel has only the versioned name, and the linker looks only for the plain one.
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let alias = out.join(format!("libgmsh{}", env::consts::DLL_SUFFIX));
    let _ = fs::remove_file(&alias);
    std::os::unix::fs::symlink(library, alias).expect("the build folder is writable");
    println!("cargo::rustc-link-search={}", out.display());
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
}
