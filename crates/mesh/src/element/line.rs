use super::Shape;

pub(super) const SHAPE: Shape = Shape {
    name: "line",
    dimension: 1,
    corners: &[[0,0,0],[1,0,0]],
    facets: &[&[0],&[1]],
    cube: &[&[0,1]],
    #[rustfmt::skip]
    gmsh_types: &[
        (1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11),
    ],
};
