//! The steps from a geometry to Gmsh's mesh of it.

use std::fs;
use std::io::Read;
use std::path::Path;

use fluctfem_cli::{Error, note, require_memory};
use fluctfem_formats::{self as formats, open_input};

use super::library::Gmsh;
use super::{Arguments, is_name_character};

const SCRIPTS: [&str; 2] = ["geo", "geo_unrolled"];
const SOLIDS: [&str; 5] = ["step", "stp", "brep", "iges", "igs"];
const ENTITIES: [&str; 4] = ["Point", "Curve", "Surface", "Volume"];

/// The bytes of an MSH 4.1 file.
pub fn mesh(arguments: &Arguments) -> Result<Vec<u8>, Error> {
    let path = &arguments.geometry;
    check_input(path, &arguments.parameters)?;
    let reported = |errors| Error::input(format!("{}: Gmsh reports:\n  {errors}", path.display()));
    let parameters = arguments.parameters.iter();
    let options = parameters.flat_map(|(name, value)| ["-setnumber".into(), name.clone(), format!("{value:e}")]);
    let mut gmsh = Gmsh::start(&options.collect::<Vec<_>>()).map_err(Error::input)?;
    // Where curves cross, Gmsh refines them and tries again, and its ten tries can take minutes. A script may raise this.
    gmsh.set(c"Mesh.MaxRetries", 4.0).map_err(reported)?;
    gmsh.open(path).map_err(reported)?;

    let scratch =
        tempfile::tempdir().map_err(|error| Error::failed(format!("cannot make a temporary folder: {error}")))?;
    let script = |text: String| {
        let path = scratch.path().join("script.geo");
        fs::write(&path, text + "\n").map_err(formats::Error::writing(&path)).map(|()| path)
    };
    for (place, (name, value)) in arguments.parameters.iter().enumerate() {
        let is_last = arguments.parameters[place + 1..].iter().all(|later| later.0 != *name);
        if is_last && gmsh.merge(&script(format!("If ({name} != {value:e}) Error(\"assigned\"); EndIf"))?).is_err() {
            let problem = format!("the file assigns `{name}` itself, which undoes --set");
            return Err(formats::Error::invalid(
                path,
                format!("{problem}; declare it as `DefineConstant[ {name} = ... ];`"),
            )
            .into());
        }
    }
    let dimension = gmsh.dimension().map_err(reported)?;
    if dimension == 0 {
        return Err(
            formats::Error::invalid(path, "it has no curve, surface or volume to mesh; check it in Gmsh").into()
        );
    }
    if !gmsh.has_physical_groups().map_err(reported)? {
        gmsh.merge(&script(default_groups(dimension))?).map_err(reported)?;
        let face = ENTITIES[dimension - 1].to_lowercase();
        note(format_args!("note: the geometry has no physical groups, so each {face} goes by its number in Gmsh"));
    }
    if let Some(size) = arguments.size {
        let job = format!("meshing {} at --size {size:e}", path.display());
        require_memory(least_memory(&mut gmsh, dimension, size).map_err(reported)?, &job, "use a larger size")?;
    }

    let file = scratch.path().join("mesh.msh");
    generate(&mut gmsh, arguments, dimension).map_err(reported)?;
    gmsh.write(&file).map_err(|errors| Error::failed(format!("Gmsh cannot write {}: {errors}", file.display())))?;
    fs::read(&file).map_err(|error| Error::failed(format!("cannot read back {}: {error}", file.display())))
}

/// Gmsh would take any file for a script, and ignore a parameter whose name is misspelt.
fn check_input(path: &Path, parameters: &[(String, f64)]) -> Result<(), formats::Error> {
    let file = open_input(path)?;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut bytes = Vec::new();
    if SCRIPTS.contains(&extension.as_str()) {
        file.take(1 << 28)
            .read_to_end(&mut bytes)
            .map_err(|source| formats::Error::Read { path: path.into(), source })?;
    } else if !SOLIDS.contains(&extension.as_str()) {
        return Err(formats::Error::invalid(
            path,
            format!("this is no geometry; give a .geo file, or .{}", SOLIDS.join(", .")),
        ));
    }
    if bytes.contains(&0) {
        return Err(formats::Error::invalid(
            path,
            "this is not a text file that Gmsh can read; save the script as UTF-8",
        ));
    }
    let text = String::from_utf8_lossy(&bytes);
    let mentions = |name: &str| text.split(|c| !is_name_character(c)).any(|word| word == name);
    match parameters.iter().find(|(name, _)| !mentions(name) && !mentions("Include")) {
        Some((name, _)) => {
            Err(formats::Error::invalid(path, format!("it has no parameter `{name}` to set; check the spelling")))
        }
        None => Ok(()),
    }
}

/// Without groups, as in a STEP file, no wall could be named.
fn default_groups(dimension: usize) -> String {
    let (face, body) = (ENTITIES[dimension - 1], ENTITIES[dimension]);
    format!(
        "fluctfem_faces[] = {face}{{:}};
         For fluctfem_face In {{0 : #fluctfem_faces[] - 1}}
           Physical {face}(fluctfem_faces[fluctfem_face]) = {{fluctfem_faces[fluctfem_face]}};
         EndFor
         Physical {body}(\"fluid\") = {body}{{:}};"
    )
}

/// Gmsh takes over 1000 bytes a node. The geometry may fill little of its bounding box, so a twentieth is assumed.
fn least_memory(gmsh: &mut Gmsh, dimension: usize, size: f64) -> Result<u64, String> {
    let bounds =
        [(c"General.MinX", c"General.MaxX"), (c"General.MinY", c"General.MaxY"), (c"General.MinZ", c"General.MaxZ")];
    let mut nodes = 1.0;
    for (low, high) in &bounds[..dimension] {
        nodes *= 1.0 + (gmsh.number(high)? - gmsh.number(low)?) / size;
    }
    Ok((1000.0 * nodes / 20.0) as u64)
}

fn generate(gmsh: &mut Gmsh, arguments: &Arguments, dimension: usize) -> Result<(), String> {
    gmsh.set(c"Mesh.MshFileVersion", 4.1)?;
    gmsh.set(c"Mesh.Binary", 0.0)?;
    arguments.size.map_or(Ok(()), |size| gmsh.set(c"Mesh.MeshSizeMax", size))?;
    if arguments.recombine {
        gmsh.set(c"Mesh.RecombineAll", 1.0)?;
    }
    // The curves of a script that meshes itself would otherwise keep their old sizes.
    gmsh.generate(1)?;
    if dimension > 1 {
        gmsh.generate(dimension)?;
    }
    // To Gmsh a hole in the fluid is only worth a warning.
    match gmsh.warning(&format!("No elements in {}", ENTITIES[dimension].to_lowercase())) {
        Some(hole) => Err(format!("{hole}; check that its boundary does not cross itself, or use a smaller size")),
        None => Ok(()),
    }
}
