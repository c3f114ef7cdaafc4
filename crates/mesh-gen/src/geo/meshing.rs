//! The steps from a geometry to Gmsh's mesh of it.

use std::fs;
use std::path::{Path, PathBuf};

use fluctfem_cli::{Error, note, require_memory, warn};
use fluctfem_formats::{self as formats, open_input};

use super::library::Gmsh;
use super::script::{Script, Settings};
use super::{Arguments, process};

const SCRIPTS: [&str; 2] = ["geo", "geo_unrolled"];
const SOLIDS: [&str; 5] = ["step", "stp", "brep", "iges", "igs"];
const ENTITIES: [&str; 4] = ["Point", "Curve", "Surface", "Volume"];
const MESH: &str = "mesh.msh";
const SCALING: &str = "scaling";

/// The bytes of an MSH 4.1 file, and the factor by which the script had Gmsh multiply its coordinates.
pub fn mesh(arguments: &Arguments) -> Result<(Vec<u8>, f64), Error> {
    let scratch =
        tempfile::tempdir().map_err(|error| Error::failed(format!("cannot make a temporary folder: {error}")))?;
    let script = read_input(arguments, scratch.path())?;
    let job = Job { arguments, script: &script, scratch: scratch.path() };
    process::apart(arguments.geometry.display(), || job.run())?;
    let read_back = |name: &str| {
        let file = scratch.path().join(name);
        fs::read(&file).map_err(|error| Error::failed(format!("cannot read back {}: {error}", file.display())))
    };
    Ok((read_back(MESH)?, read_back(SCALING)?.try_into().map_or(1.0, f64::from_ne_bytes)))
}

/// Gmsh would take any file for a script, and ignore a parameter whose name is misspelt.
fn read_input(arguments: &Arguments, scratch: &Path) -> Result<Script, formats::Error> {
    let (path, parameters) = (&arguments.geometry, &arguments.parameters);
    open_input(path)?;
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let script = if SCRIPTS.contains(&extension.as_str()) {
        Script::prepare(path, &Settings { before_meshing: &meshing_options(arguments), parameters, scratch })?
    } else if SOLIDS.contains(&extension.as_str()) {
        Script::solid(path)
    } else {
        let problem = format!("this is no geometry; give a .geo file, or .{}", SOLIDS.join(", ."));
        return Err(formats::Error::invalid(path, problem));
    };
    match parameters.iter().find(|(name, _)| !script.mentions(name) && !script.has_unread_parts) {
        Some((name, _)) => {
            Err(formats::Error::invalid(path, format!("it has no parameter `{name}` to set; check the spelling")))
        }
        None => Ok(script),
    }
}

/// The command line's options as one line of a script. Gmsh clamps each size first, and multiplies by its factor after.
fn meshing_options(arguments: &Arguments) -> String {
    let clamp = |size: f64| {
        let limit = format!("{size:e} / Mesh.MeshSizeFactor");
        ["Mesh.MeshSizeMax", "Mesh.MeshSizeMin"]
            .map(|name| format!("{name} = ({name} < {limit}) ? {name} : {limit}; "))
            .concat()
    };
    arguments.size.map(clamp).unwrap_or_default() + if arguments.recombine { "Mesh.RecombineAll = 1; " } else { "" }
}

struct Job<'a> {
    arguments: &'a Arguments,
    script: &'a Script,
    scratch: &'a Path,
}

impl Job<'_> {
    fn run(&self) -> Result<(), Error> {
        let (path, reported) = (&self.arguments.geometry, |errors| self.reported(errors));
        let gmsh = &mut self.open()?;
        self.check_parameters(gmsh)?;
        let dimension = gmsh.dimension().map_err(reported)?;
        if dimension == 0 {
            let problem = "it has no curve, surface or volume to mesh; check it in Gmsh";
            return Err(formats::Error::invalid(path, problem).into());
        }
        if !gmsh.has_physical_groups().map_err(reported)? {
            gmsh.merge(&self.snippet(default_groups(dimension))?).map_err(reported)?;
            let face = ENTITIES[dimension - 1].to_lowercase();
            note(format_args!("note: the geometry has no physical groups, so each {face} goes by its number in Gmsh"));
        }
        // A mesh that was merged to be reparametrised is a geometry, not the result.
        let is_result = self.script.meshes_itself || !self.script.mentions("CreateGeometry");
        let meshed = gmsh.meshed_entities(dimension).map_err(reported)?;
        let is_begun = is_result && meshed.contains(&true);
        // Partitions take their cells from the entities that they divide.
        if !is_begun || (meshed.contains(&false) && !self.script.mentions("PartitionMesh")) {
            if is_begun {
                warn(
                    "the script's own mesh covers only part of its geometry, so all is meshed afresh; to keep \
                     what it does to its mesh, put `Mesh` after the geometry",
                );
                gmsh.generate(1).map_err(reported)?;
            }
            self.generate(gmsh, dimension)?;
        }
        // To Gmsh a hole in the fluid is only worth a warning.
        if let Some(hole) = gmsh.warning(&format!("No elements in {}", ENTITIES[dimension].to_lowercase())) {
            return Err(reported(format!(
                "{hole}; check that its boundary does not cross itself, or use a smaller size"
            )));
        }
        for (name, value) in
            [(c"Mesh.MshFileVersion", 4.1), (c"Mesh.Binary", 0.0), (c"Mesh.PartitionSplitMeshFiles", 0.0)]
        {
            gmsh.set(name, value).map_err(reported)?;
        }
        let (file, scaling) = (self.scratch.join(MESH), gmsh.number(c"Mesh.ScalingFactor").map_err(reported)?);
        gmsh.write(&file).map_err(|errors| Error::failed(format!("Gmsh cannot write {}: {errors}", file.display())))?;
        Ok(fs::write(self.scratch.join(SCALING), scaling.to_ne_bytes())
            .map_err(formats::Error::writing(self.scratch))?)
    }

    fn open(&self) -> Result<Gmsh, Error> {
        let (parameters, reported) = (self.arguments.parameters.iter(), |errors| self.reported(errors));
        let options = parameters.flat_map(|(name, value)| ["-setnumber".into(), name.clone(), format!("{value:e}")]);
        let aliases =
            self.script.copies.iter().map(|(copy, own)| [&**copy, own].map(|path| path.display().to_string()));
        let mut gmsh = Gmsh::start(&options.collect::<Vec<_>>(), aliases.collect()).map_err(Error::input)?;
        // Where curves cross, Gmsh refines them and tries again, and its ten tries can take minutes. A script may raise this.
        gmsh.set(c"Mesh.MaxRetries", 4.0).map_err(reported)?;
        gmsh.open(&self.script.path).map_err(reported)?;
        // Gmsh looks for a script's saved options under the name that it opened.
        let saved = self.arguments.geometry.with_added_extension("opt");
        if self.script.path != self.arguments.geometry && saved.exists() {
            gmsh.merge(&saved).map_err(reported)?;
        }
        gmsh.restore_log().map_err(reported)?;
        match gmsh.warning("Unable to open file") {
            Some(missing) => Err(reported(missing)),
            None => Ok(gmsh),
        }
    }

    fn check_parameters(&self, gmsh: &mut Gmsh) -> Result<(), Error> {
        let parameters = &self.arguments.parameters;
        for (place, (name, value)) in parameters.iter().enumerate() {
            let is_last = parameters[place + 1..].iter().all(|later| later.0 != *name);
            let check = self.snippet(format!("If ({name} != {value:e}) Error(\"assigned\"); EndIf"))?;
            if is_last && gmsh.merge(&check).is_err() {
                let problem = format!("the file assigns `{name}` itself, which undoes --set");
                let problem = format!("{problem}; declare it as `DefineConstant[ {name} = ... ];`");
                return Err(formats::Error::invalid(&self.arguments.geometry, problem).into());
            }
        }
        Ok(())
    }

    /// Curves and surfaces that the script has meshed keep their cells.
    fn generate(&self, gmsh: &mut Gmsh, dimension: usize) -> Result<(), Error> {
        let reported = |errors| self.reported(errors);
        if let Some(size) = self.arguments.size {
            let job = format!("meshing {} at --size {size:e}", self.arguments.geometry.display());
            require_memory(least_memory(gmsh, dimension, size).map_err(reported)?, &job, "use a larger size")?;
        }
        let options = meshing_options(self.arguments);
        if !options.is_empty() {
            gmsh.merge(&self.snippet(options)?).map_err(reported)?;
        }
        // Gmsh's error would end the meshing before its last steps.
        let wants_netgen = gmsh.number(c"Mesh.OptimizeNetgen").map_err(reported)? != 0.0;
        if wants_netgen && !gmsh.text(c"General.BuildOptions").map_err(reported)?.contains("Netgen") {
            gmsh.set(c"Mesh.OptimizeNetgen", 0.0).map_err(reported)?;
            warn("this Gmsh lacks the Netgen optimiser, so Mesh.OptimizeNetgen is ignored; the gmsh wheel has it");
        }
        if !self.script.meshes_itself && dimension > 1 {
            gmsh.generate(1).map_err(reported)?;
        }
        gmsh.generate(dimension).map_err(reported)
    }

    fn snippet(&self, text: String) -> Result<PathBuf, formats::Error> {
        let path = self.scratch.join("snippet.geo");
        fs::write(&path, text + "\n").map_err(formats::Error::writing(&path)).map(|()| path)
    }

    fn reported(&self, errors: String) -> Error {
        let script = self.script;
        let hint = match script.mentions("\"OpenCASCADE\"") && script.has_tiny_numbers() && !errors.contains("syntax") {
            true => {
                "\nOpenCASCADE takes points closer than 1e-7 for one. If the lengths are in metres, draw in nanometres \
                 instead, and use `assemble --scale 1e-9`"
            }
            false => "",
        };
        Error::input(format!("{}: Gmsh reports:\n  {errors}{hint}", self.arguments.geometry.display()))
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
    let mut sides = bounds
        .iter()
        .map(|(low, high)| Ok(gmsh.number(high)? - gmsh.number(low)?))
        .collect::<Result<Vec<_>, String>>()?;
    sides.sort_by(|a, b| b.total_cmp(a));
    Ok((1000.0 * sides[..dimension].iter().map(|side| 1.0 + side / size).product::<f64>() / 20.0) as u64)
}
