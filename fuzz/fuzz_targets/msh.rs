#![no_main]

use fluctfem_fem::{Assembler, Operators, Options, lattice};

// Whatever the reader accepts must also assemble.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(fluctfem_mesh::Import { mut mesh, .. }) = fluctfem_mesh::read_msh(bytes) else { return };
    let operators = Operators::assemble(&mesh, Options::default());
    assert!(operators.volumes.iter().all(|volume| volume.is_normal() && *volume > 0.0));
    assert!(operators.shear.data().iter().chain(operators.shear_factor.data()).all(|value| value.is_finite()));
    let _ = (lattice(&mesh, Options::default()), Assembler::new(&mesh, Options::default()).unwrap().overlap());
    let _ = (mesh.pieces(), mesh.pair_faces(0));
});
