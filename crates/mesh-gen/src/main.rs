//! Makes Gmsh meshes.

fn main() {}
