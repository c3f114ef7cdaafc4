use super::Shape;

pub(super) const SHAPE: Shape = Shape {
    name: "pyramid",
    dimension: 3,
    corners: &[[0,0,0],[1,0,0],[1,1,0],[0,1,0],[0,0,1]],
    facets: &[&[0,3,2,1],&[0,1,4],&[1,2,4],&[2,3,4],&[3,0,4]],
    // No pyramids alone give a cube alike on opposite faces, so two tetrahedra fill the gaps.
    cube: &[&[0,4,5,1,7],&[2,3,7,6,0],&[0,1,3,7],&[0,6,4,7]],
    #[rustfmt::skip]
    gmsh_types: &[
        (7, 5), (14, 14), (118, 30), (119, 55), (120, 91), (121, 140), (122, 204), (123, 285), (124, 385),
        (19, 13), (125, 21), (126, 29), (127, 37), (128, 45), (129, 53), (130, 61), (131, 69),
    ],
};
