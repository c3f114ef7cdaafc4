//! Connected bodies of nodes, in all members of a batch at once.

use std::collections::{HashMap, VecDeque};

use super::field::Field;
use super::space::Space;
use crate::packing::Members;
use crate::simd::{LANES, Lanes, Real};

/// The scratch of a search for bodies.
#[derive(Default)]
pub struct Bodies {
    /// By node: the members in which it is inside and has not been reached, and those that wait there to spread.
    unreached: Vec<Members>,
    waiting: Vec<Members>,
    queue: VecDeque<u32>,
    /// With ghosts, the label of each node's body. The first node that was reached gives it.
    labels: Option<Field<f64>>,
}

impl Bodies {
    /// Collective. For each member, the volume of the largest connected body of nodes at which `is_inside` holds.
    /// No node may have a volume of 16 or more.
    pub fn largest<R: Real>(
        &mut self,
        space: &Space,
        (volumes, global): (&[f64], &[u32]),
        field: &Field<R>,
        is_inside: impl Fn(R) -> bool,
    ) -> Lanes {
        let (owned, width) = (space.graph.compact.len(), space.members());
        let inside = |node: usize| Members::among(&field.values()[space.slot(node)..][..width], &is_inside);
        self.unreached.clear();
        self.unreached.extend((0..owned).map(inside));
        self.unreached.resize(volumes.len(), Members::default());
        self.waiting.resize(owned, Members::default());
        if space.halo.is_some() {
            self.labels.get_or_insert_with(|| space.field(1)).fill(-1.0);
        }
        let (mut largest, mut parts) = ([0.0; LANES], HashMap::new());
        for first in 0..owned {
            let members = self.unreached[first];
            if !members.is_empty() {
                let (sizes, label) = (self.flood(space, volumes, first, global[first].into()), global[first]);
                members.iter().for_each(|member| largest[member] = sizes[member].max(largest[member]));
                if space.halo.is_some() {
                    parts.extend(members.iter().map(|member| ((member, label), sizes[member])));
                }
            }
        }
        if let Some(labels) = &mut self.labels {
            space.exchange([&mut *labels]);
            space.max(&mut largest);
            for ((member, _), volume) in join(&space.gather(&seams(space, labels, &parts))) {
                largest[member] = volume.max(largest[member]);
            }
        }
        largest
    }

    /// Takes the bodies that hold the node `first` on this process, and gives their volumes.
    fn flood(&mut self, space: &Space, volumes: &[f64], first: usize, label: f64) -> Lanes {
        // In fixed point, since the order of the terms depends on the other members.
        let (mut sizes, unit) = ([0u128; LANES], 2f64.powi(-60));
        self.waiting[first] = std::mem::take(&mut self.unreached[first]);
        self.queue.push_back(first as u32);
        while let Some(node) = self.queue.pop_front() {
            let members = std::mem::take(&mut self.waiting[node as usize]);
            let volume = u128::from((volumes[node as usize] / unit) as u64);
            members.iter().for_each(|member| sizes[member] += volume);
            if let Some(labels) = &mut self.labels {
                members.iter().for_each(|member| labels.set(0, space.slot(node as usize), member, label));
            }
            for &other in space.graph.neighbours(node) {
                let reached = self.unreached[other as usize].within(members);
                if !reached.is_empty() {
                    let waiting = &mut self.waiting[other as usize];
                    self.queue.extend(waiting.is_empty().then_some(other));
                    *waiting = waiting.and(reached);
                    self.unreached[other as usize] = self.unreached[other as usize].without(reached);
                }
            }
        }
        sizes.map(|size| if size > 0 { size as f64 * unit } else { 0.0 })
    }
}

/// A member, and the label of a part of a body that one process owns.
type Part = (usize, u32);

/// For each part that touches another process's: the member, its label and volume, and the other's label.
fn seams(space: &Space, labels: &Field<f64>, volumes: &HashMap<Part, f64>) -> Vec<f64> {
    let (owned, mut seams) = (space.graph.compact.len() as u32, Vec::new());
    for node in 0..owned {
        for &ghost in space.graph.neighbours(node).iter().filter(|&&other| other >= owned) {
            for member in 0..space.members() {
                let [own, other] = [node, ghost].map(|end| labels.get(0, space.slot(end as usize), member));
                seams.extend((own >= 0.0 && other >= 0.0).then_some((member, own as u32, other as u32)));
            }
        }
    }
    seams.sort_unstable();
    seams.dedup();
    let record =
        |(member, own, other): (usize, u32, u32)| [member as f64, own.into(), volumes[&(member, own)], other.into()];
    seams.into_iter().flat_map(record).collect()
}

/// The volumes of the bodies that the seams of all processes make.
fn join(seams: &[f64]) -> HashMap<Part, f64> {
    let (mut parents, mut volumes) = (HashMap::<Part, Part>::new(), std::collections::BTreeMap::new());
    let root = |parents: &HashMap<Part, Part>, part: Part| {
        std::iter::successors(Some(part), |part| parents.get(part).copied()).last().unwrap_or(part)
    };
    for &[member, own, volume, other] in seams.as_chunks().0 {
        volumes.insert((member as usize, own as u32), volume);
        let [own, other] = [own, other].map(|label| root(&parents, (member as usize, label as u32)));
        parents.extend((own != other).then_some((own.max(other), own.min(other))));
    }
    let mut bodies = HashMap::new();
    volumes.into_iter().for_each(|(part, volume)| *bodies.entry(root(&parents, part)).or_default() += volume);
    bodies
}
