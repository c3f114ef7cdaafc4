//! The first-order bases, sampled at the points of a quadrature rule.

use fluctfem_mesh::vector::{IDENTITY, Vector, add, cross, dot, largest, scaled};
use fluctfem_mesh::{Element, MOST_CORNERS};

use crate::Quadrature;

/// A basis function at one place.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Basis {
    pub value: f64,
    pub gradient: Vector,
}

/// A quadrature point of the reference cell.
pub(crate) struct Point {
    weight: f64,
    pub basis: [Basis; MOST_CORNERS],
    /// The corners whose basis function has a value or a gradient here.
    pub active: Vec<usize>,
}

/// The points for each element. Those of [`Rule::new`] lie near the first corners, in their order.
pub(crate) struct Rule([Vec<Point>; Element::ALL.len()]);

impl Rule {
    /// The rule for V, G and K. On a simplex their integrands are linear at most, so its centre does for its corners.
    /// Prisms and pyramids are always exact for V and G: they stand where cells are distorted, and a pyramid has no
    /// gradient at its apex.
    pub fn new(quadrature: Quadrature) -> Self {
        let gauss = |side: u8| 0.5 + (f64::from(side) - 0.5) / 3f64.sqrt();
        let inset = if quadrature == Quadrature::Gauss { 0.5 - (1.0f64 / 12.0).sqrt() } else { 0.0 };
        Self(Element::ALL.map(|element| {
            let corners = element.corners().iter();
            match element {
                _ if element.is_simplex() => on_simplex(element, vec![[1.0 / corners.len() as f64; 3]]),
                Element::Prism => {
                    let inner = |side: u8| 1.0 / 6.0 + f64::from(side) / 2.0;
                    corners.map(|&[x, y, z]| Point::new(element, [inner(x), inner(y), gauss(z)], 1.0 / 12.0)).collect()
                }
                // Gradients are constant along rays from the apex, so one height will do: that of the centre of mass.
                // The Jacobian there is (3/4)² of the base's, and its mean is 1/3.
                Element::Pyramid => corners
                    .take(4)
                    .map(|&[x, y, _]| Point::new(element, [gauss(x), gauss(y), 0.25], 4.0 / 27.0))
                    .collect(),
                _ => {
                    let near = |corner: &[u8; 3]| corner.map(|side| if side == 0 { inset } else { 1.0 - inset });
                    let weight = 1.0 / corners.len() as f64;
                    corners.map(|corner| Point::new(element, near(corner), weight)).collect()
                }
            }
        }))
    }

    /// A rule that is exact for the product of two basis functions on any cell.
    pub fn for_products() -> Self {
        Self(Element::ALL.map(|element| {
            let dimension = element.dimension();
            if element.is_simplex() {
                let pull = 1.0 / (dimension as f64 + 2.0).sqrt();
                let near =
                    |corner: &[u8; 3]| corner.map(|x| pull * f64::from(x) + (1.0 - pull) / (dimension + 1) as f64);
                return on_simplex(element, element.corners().iter().map(near).collect());
            }
            let gauss = [(0.5 - 0.15f64.sqrt(), 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.5 + 0.15f64.sqrt(), 5.0 / 18.0)];
            let point = |index: usize| {
                let factors = [1, 3, 9].map(|stride| gauss[index / stride % 3]);
                let ([x, y, z], weight) =
                    (factors.map(|f| f.0), factors[..dimension].iter().map(|f| f.1).product::<f64>());
                // A triangle is a square that narrows to a point.
                let width = if element == Element::Prism { 1.0 - y } else { 1.0 };
                Point::new(element, [x * width, y, z], weight * width)
            };
            (0..3usize.pow(dimension as u32)).map(point).collect()
        }))
    }

    pub fn points(&self, element: Element) -> &[Point] {
        &self.0[element as usize]
    }
}

fn on_simplex(element: Element, places: Vec<Vector>) -> Vec<Point> {
    let weight = 1.0 / ((1..=element.dimension()).product::<usize>() * places.len()) as f64;
    places.into_iter().map(|place| Point::new(element, place, weight)).collect()
}

/// The function that is 1 at `corner` of the reference cell, at `place`: a simplex's along the first axes, times a
/// line's along each other one. A pyramid is a cube whose top is drawn together into the apex.
fn basis(element: Element, corner: [u8; 3], place: Vector) -> Basis {
    let (simplex, lines) = match element {
        _ if element.is_simplex() => (element.dimension(), 0..0),
        Element::Prism => (2, 2..3),
        Element::Pyramid if corner[2] == 1 => (0, 2..3),
        _ => (0, 0..element.dimension()),
    };
    let at_origin = corner[..simplex].iter().all(|&side| side == 0);
    let slope = |k: usize| if at_origin { -1.0 } else { f64::from(corner[k]) };
    let gradient = [0, 1, 2].map(|k| if k < simplex { slope(k) } else { 0.0 });
    lines.fold(Basis { value: f64::from(at_origin) + dot(gradient, place), gradient }, |product, axis| {
        let (value, slope) = if corner[axis] == 1 { (place[axis], 1.0) } else { (1.0 - place[axis], -1.0) };
        let gradient = add(scaled(product.gradient, value), scaled(IDENTITY[axis], slope * product.value));
        Basis { value: product.value * value, gradient }
    })
}

impl Point {
    fn new(element: Element, place: Vector, weight: f64) -> Self {
        let mut all = [Basis::default(); MOST_CORNERS];
        all.iter_mut().zip(element.corners()).for_each(|(slot, &corner)| *slot = basis(element, corner, place));
        Self {
            weight,
            basis: all,
            active: (0..MOST_CORNERS).filter(|&corner| all[corner] != Basis::default()).collect(),
        }
    }

    /// The derivative of the position along each reference axis; beyond `dimension`, that axis itself.
    #[inline]
    pub fn jacobian(&self, dimension: usize, corners: &[Vector; MOST_CORNERS]) -> [Vector; 3] {
        let mut tangents = [[0.0; 3]; 3];
        for &corner in &self.active {
            for axis in 0..3 {
                tangents[axis] = add(tangents[axis], scaled(corners[corner], self.basis[corner].gradient[axis]));
            }
        }
        std::array::from_fn(|axis| if axis < dimension { tangents[axis] } else { IDENTITY[axis] })
    }

    /// This point in the cell with the given corners.
    #[inline]
    pub fn map(&self, dimension: usize, corners: &[Vector; MOST_CORNERS]) -> Mapped {
        let [a, b, c] = self.jacobian(dimension, corners);
        let cofactors = [cross(b, c), cross(c, a), cross(a, b)];
        let determinant = dot(a, cofactors[0]);
        Mapped { weight: self.weight * determinant.abs(), inverse: cofactors.map(|row| scaled(row, 1.0 / determinant)) }
    }
}

/// A quadrature point of a real cell.
pub(crate) struct Mapped {
    /// The volume that it stands for.
    pub weight: f64,
    /// The gradient of each reference coordinate.
    inverse: [Vector; 3],
}

impl Mapped {
    /// A reference basis function in real coordinates, less the components below `round_off` of the largest.
    #[inline]
    pub fn basis(&self, reference: Basis, round_off: f64) -> Basis {
        let gradient =
            (0..3).fold([0.0; 3], |sum, axis| add(sum, scaled(self.inverse[axis], reference.gradient[axis])));
        let floor = round_off * largest(gradient);
        Basis { value: reference.value, gradient: gradient.map(|x| if x.abs() > floor { x } else { 0.0 }) }
    }
}
