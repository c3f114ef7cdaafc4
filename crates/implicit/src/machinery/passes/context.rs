//! Runs passes over the mesh, on threads and across processes.

use fluctfem_engine::ordering::{Leaf, Tree};
use fluctfem_engine::simd::Total;
use fluctfem_schema::Message;

use super::access::Access;
use super::constants::Constants;
use super::fields::{Fields, Sent};
use super::pass::{Compiled, Sums};
use crate::machinery::mesh::buffer::Buffer;
use crate::machinery::mesh::noise::Noise;
use crate::machinery::mesh::space::Space;

/// The most that one pass sends, in fields of double precision.
const MOST_SENT: usize = 3;

/// What one thread of control needs to run passes.
pub(crate) struct Runner {
    /// Whether there are threads to spare for sharing the mesh.
    pub fork: bool,
    /// Applications of the stencil so far.
    pub passes: u64,
    messages: Vec<Message>,
}

impl Runner {
    pub fn new(space: &Space, fork: bool) -> Self {
        let messages = space.halo.as_ref().map_or(Vec::new(), |halo| halo.messages(MOST_SENT * space.stride()));
        Self { fork, passes: 0, messages }
    }
}

/// One batch during one step.
pub(crate) struct Context<'a> {
    pub space: &'a Space,
    pub noise: &'a Noise,
    pub constants: Constants,
    pub state: &'a mut Buffer<f64>,
    pub fields: &'a mut Fields,
    pub runner: &'a mut Runner,
}

/// Gets each leaf once, and never while another thread has a neighbouring one.
type Work<'a, T> = &'a (dyn Fn(&Access, &Leaf) -> T + Sync);

impl Context<'_> {
    /// Other processes get the border of the `written` fields.
    pub fn pass<I: Copy + Sync, T: Total>(&mut self, pass: &Compiled<I, T>, input: I, written: &[Sent]) -> T {
        // SAFETY: the leaf is the space's, and is handed out as `Work` says.
        self.on_leaves(&|access, leaf| unsafe { pass.run(access, input, leaf.rows()) }, written)
    }

    /// Two passes in a row. A leaf's core takes the second while it is still in the cache, which halves the traffic.
    pub fn twice<I: Copy + Sync>(
        &mut self,
        pass: &Compiled<I, Sums>,
        inputs: [I; 2],
        written: [&[Sent]; 2],
    ) -> [Sums; 2] {
        let both = |access: &Access, leaf: &Leaf| {
            // SAFETY: the leaf is the space's, and is handed out as `Work` says.
            let ([a, b], [c, d]) =
                unsafe { (pass.run(access, inputs[0], leaf.rows()), pass.run(access, inputs[1], leaf.core.clone())) };
            [a, b, c, d]
        };
        let [a, b, c, d] = self.on_leaves(&both, written[0]);
        // SAFETY: likewise.
        let rims = self.on_leaves(&|access, leaf| unsafe { pass.run(access, inputs[1], leaf.rim.clone()) }, written[1]);
        [[a, b], [c, d].merge(rims)]
    }

    /// Brings the ghosts of these fields up to date.
    pub fn update_ghosts(&mut self, fields: &[Sent]) {
        self.exchange(fields, &mut |_| ());
    }

    /// The messages travel during the work on the interior.
    fn on_leaves<T: Total>(&mut self, work: Work<T>, written: &[Sent]) -> T {
        let (space, fork) = (self.space, self.runner.fork);
        let on = |tree: &Tree, access: &Access| tree.run(&|leaf| work(access, leaf), fork);
        let access = Access::new(space, self.noise, self.constants, self.state, self.fields);
        if space.halo.is_none() {
            return on(&space.interior, &access);
        }
        let (border, mut interior) = (on(&space.border, &access), None);
        self.exchange(written, &mut |access| interior = Some(on(&space.interior, access)));
        border.merge(interior.expect("an exchange calls `meanwhile`"))
    }

    fn exchange(&mut self, sent: &[Sent], meanwhile: &mut dyn FnMut(&Access)) {
        let Self { space, noise, constants, state, fields, runner } = self;
        let Some(halo) = space.halo.as_ref().filter(|_| !sent.is_empty()) else {
            return meanwhile(&Access::new(space, noise, *constants, state, fields));
        };
        for &which in sent {
            if let Some((words, packed)) = fields.words(state, which) {
                halo.pack(words, space.stride() / packed, &mut runner.messages);
            }
        }
        let access = Access::new(space, noise, *constants, state, fields);
        halo.communicator.exchange(&mut runner.messages, &mut || meanwhile(&access));
        for &which in sent.iter().rev() {
            if let Some((words, packed)) = fields.words(state, which) {
                halo.unpack(words, space.stride() / packed, &mut runner.messages);
            }
        }
    }
}
