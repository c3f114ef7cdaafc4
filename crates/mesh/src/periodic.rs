//! Periodic images: their translations, and the nodes that they merge into.

use std::collections::BTreeMap;

use crate::vector::{Vector, add, dot, largest, norm, scaled, sub};
use crate::{Link, Mesh};

/// The error of a difference of two coordinates that were printed with six digits, relative to the larger.
pub(crate) const SIX_DIGITS: f64 = 2e-5;

/// A mesh's points with periodic images merged, in the order of the points that stand for them.
#[derive(Debug, Clone, PartialEq)]
pub struct Nodes {
    /// The node of each point.
    pub of_point: Vec<u32>,
    /// Where each node lies: at the image that is lowest along the periods.
    pub positions: Vec<Vector>,
}

impl Mesh {
    pub fn nodes(&self) -> Nodes {
        let (mut sets, count) = (self.images(), self.points.len());
        let upward = self.periods().into_iter().fold([0.0; 3], add);
        let mut lowest: Vec<u32> = (0..count as u32).collect();
        for point in 0..count {
            let best = &mut lowest[sets.find(point as u32) as usize];
            if dot(sub(self.points[point], self.points[*best as usize]), upward) < 0.0 {
                *best = point as u32;
            }
        }
        let stand_ins: Vec<u32> = (0..count as u32).map(|point| lowest[sets.find(point) as usize]).collect();
        let (mut numbers, mut positions) = (lowest, Vec::with_capacity(count));
        for point in (0..count).filter(|&point| stand_ins[point] as usize == point) {
            numbers[point] = positions.len() as u32;
            positions.push(self.points[point]);
        }
        Nodes { of_point: stand_ins.iter().map(|&point| numbers[point as usize]).collect(), positions }
    }

    /// Independent translations that glue the mesh to itself, in the order of the axes that they are nearest to.
    pub fn periods(&self) -> Vec<Vector> {
        // Links between whole faces come before those between corners, which may be diagonal.
        let mut links: Vec<&Link> = self.links.iter().collect();
        links.sort_by(|a, b| {
            b.pairs.len().cmp(&a.pairs.len()).then(norm(a.translation).total_cmp(&norm(b.translation)))
        });
        let main_axis = |period: &Vector| period.iter().position(|x| x.abs() == largest(*period)).unwrap_or(0);
        let mut periods = Vec::new();
        for translation in links.iter().map(|link| link.translation) {
            if norm(reject(translation, &periods)) > 1e-3 * norm(translation) {
                periods.push(add([0.0; 3], scaled(translation, translation[main_axis(&translation)].signum())));
            }
        }
        periods.sort_by_key(main_axis);
        periods
    }

    /// Moves images to exactly their original plus whole periods. Coordinates that a file has rounded would
    /// otherwise leave a gap at the seam, through which momentum leaks.
    pub(crate) fn align_images(&mut self) {
        let (periods, reach) = (self.periods(), self.reach());
        let mut neighbours: BTreeMap<u32, Vec<(u32, Vector)>> = BTreeMap::new();
        for link in &mut self.links {
            let whole = nearest_combination(link.translation, &periods);
            if largest(sub(whole, link.translation)) <= tolerance(link.translation, reach) {
                link.translation = whole;
            }
            for &(image, original) in &link.pairs {
                neighbours.entry(original).or_default().push((image, link.translation));
                neighbours.entry(image).or_default().push((original, scaled(link.translation, -1.0)));
            }
        }
        let upward = periods.into_iter().fold([0.0; 3], add);
        while let Some(&first) = neighbours.keys().next() {
            let (mut images, mut pending) = (Vec::new(), vec![(first, [0.0; 3])]);
            while let Some((point, offset)) = pending.pop() {
                if let Some(next) = neighbours.remove(&point) {
                    images.push((point as usize, offset));
                    pending.extend(next.into_iter().map(|(other, step)| (other, add(offset, step))));
                }
            }
            let lowest = images.iter().min_by(|a, b| dot(a.1, upward).total_cmp(&dot(b.1, upward)));
            let &(anchor, base) = lowest.expect("a point is its own image");
            images.iter().for_each(|&(point, offset)| self.points[point] = add(self.points[anchor], sub(offset, base)));
        }
    }
}

impl Link {
    /// Takes the translation from the points, which have more digits than a link's own matrix may have.
    /// Fails with the place of a pair that the translation does not fit. `pairs` must not be empty.
    pub(crate) fn between(pairs: Vec<(u32, u32)>, points: &[Vector], reach: f64) -> Result<Self, Vector> {
        let step = |&(image, original): &(u32, u32)| sub(points[image as usize], points[original as usize]);
        let translation = [0, 1, 2].map(|axis| {
            let mut steps: Vec<f64> = pairs.iter().map(|pair| step(pair)[axis]).collect();
            let median = *steps.select_nth_unstable_by(pairs.len() / 2, f64::total_cmp).1;
            if median.abs() <= 1e-11 * reach { 0.0 } else { median }
        });
        match pairs.iter().find(|pair| largest(sub(step(pair), translation)) > tolerance(translation, reach)) {
            Some(&(image, _)) => Err(points[image as usize]),
            None => Ok(Self { translation, pairs }),
        }
    }
}

/// How far rounding may have moved an image from where `translation` puts it.
pub(crate) fn tolerance(translation: Vector, reach: f64) -> f64 {
    (1e-2 * norm(translation)).clamp(1e-11 * reach, SIX_DIGITS * reach)
}

/// The part of `vector` that is perpendicular to all of `others`, which are independent.
fn reject(vector: Vector, others: &[Vector]) -> Vector {
    let Some((&last, rest)) = others.split_last() else { return vector };
    let (vector, last) = (reject(vector, rest), reject(last, rest));
    sub(vector, scaled(last, dot(vector, last) / dot(last, last)))
}

/// A sum of whole multiples of `periods` near `vector`.
fn nearest_combination(vector: Vector, periods: &[Vector]) -> Vector {
    (0..periods.len()).fold([0.0; 3], |sum, index| {
        let dual = reject(periods[index], &[&periods[..index], &periods[index + 1..]].concat());
        add(sum, scaled(periods[index], (dot(vector, dual) / dot(dual, dual)).round()))
    })
}
