//! The time loop allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::Scheme;

use crate::case::{Case, on_threads};
use crate::kernels::with_walls;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it passes everything on.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn steps_allocate_nothing() {
    let cases = Scheme::IMPLICIT.map(|scheme| (scheme, 0.2)).into_iter().chain([(Scheme::Linear, 100.0)]);
    for ((scheme, dt), replicas) in cases.flat_map(|case| [(case, 1), (case, 9)]) {
        let case = with_walls(Case::new(BoxMesh::cube(Element::Tri, 600.0, 30), scheme, dt));
        on_threads(1, || {
            let (mut solver, mut samples) = (case.at_equilibrium(replicas), Vec::new());
            solver.advance(10, 1, &mut samples);
            samples.clear();
            let before = ALLOCATIONS.get();
            solver.advance(10, 1, &mut samples);
            assert!(before > 0 && ALLOCATIONS.get() == before, "{scheme}, step {dt}");
        });
    }
}
