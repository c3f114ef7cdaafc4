//! Vectors and tensors of three components, of which those beyond the dimension are zero.

pub type Point = [f64; 3];
pub type Tensor = [Point; 3];

pub fn identity(dimension: usize) -> Tensor {
    std::array::from_fn(|k| std::array::from_fn(|l| f64::from(k == l && k < dimension)))
}

pub fn trace(tensor: &Tensor) -> f64 {
    tensor[0][0] + tensor[1][1] + tensor[2][2]
}

#[inline]
pub fn apply(tensor: &Tensor, vector: Point) -> Point {
    tensor.map(|row| dot(row, vector))
}

#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub fn length(vector: Point) -> f64 {
    dot(vector, vector).sqrt()
}

/// a + factor · b
#[inline]
pub fn add(a: Point, factor: f64, b: Point) -> Point {
    std::array::from_fn(|k| a[k] + factor * b[k])
}

pub fn cross(a: Point, b: Point) -> Point {
    std::array::from_fn(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

pub fn unit(vector: Point) -> Point {
    let length = length(vector);
    vector.map(|component| component / length)
}

/// The indices of a tensor's entries.
pub fn pairs(dimension: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..dimension).flat_map(move |k| (0..dimension).map(move |l| (k, l)))
}

/// Makes the projector annihilate a unit vector too, if more than `threshold` of it survives now.
pub fn remove_direction(projector: &mut Tensor, direction: Point, threshold: f64) {
    let rest = apply(projector, direction);
    if dot(rest, rest) > threshold * threshold {
        let rest = unit(rest);
        (0..3).for_each(|k| projector[k] = add(projector[k], -rest[k], rest));
    }
    if trace(projector) < 0.5 {
        *projector = [[0.0; 3]; 3];
    }
}

/// An orthonormal basis of the directions that a mean of projectors, `held`, leaves alone.
pub fn free_directions(dimension: usize, held: &Tensor) -> Vec<Point> {
    // Normals that are rounded to six digits hold a direction by about 1e-12.
    const HELD: f64 = 1e-9;
    let mut free = identity(dimension);
    loop {
        let rests = held.map(|row| apply(&free, row));
        let longest = rests.into_iter().max_by(|a, b| dot(*a, *a).total_cmp(&dot(*b, *b))).unwrap_or_default();
        if dot(longest, longest) <= HELD * HELD {
            break;
        }
        remove_direction(&mut free, unit(longest), 0.0);
    }
    let mut basis = Vec::new();
    while trace(&free) > 0.5 {
        let axis = (0..3).rev().max_by(|&a, &b| free[a][a].total_cmp(&free[b][b])).unwrap_or(0);
        basis.push(unit(free[axis]));
        remove_direction(&mut free, basis[basis.len() - 1], 0.0);
    }
    basis
}

/// Kahan's sum. A plain one over a million equal terms would lose five digits.
pub fn compensated_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let add = |(sum, lost): (f64, f64), term: f64| {
        let total = sum + (term + lost);
        (total, (term + lost) - (total - sum))
    };
    terms.fold((0.0, 0.0), add).0
}
