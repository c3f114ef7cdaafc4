// A tube, periodic along z, that a ring narrows to a pore at z = 0. The cells grow from the pore to the ends.
// Override a constant with `mesh-gen geo --set NAME=VALUE`.
SetFactory("OpenCASCADE");
DefineConstant[radius = 60, neck = 22, length = 180, fine = 7, coarse = 24];

Cylinder(1) = {0, 0, -length / 2, 0, 0, length, radius};
Torus(2) = {0, 0, 0, 1.1 * radius, 1.1 * radius - neck};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

reach = 2 * radius;
margin = length / 1000;
bottom() = Surface In BoundingBox{-reach, -reach, -length / 2 - margin, reach, reach, -length / 2 + margin};
top() = Surface In BoundingBox{-reach, -reach, length / 2 - margin, reach, reach, length / 2 + margin};
wall() = Surface{:};
wall() -= {bottom(), top()};
Periodic Surface{top()} = {bottom()} Translate{0, 0, length};

Field[1] = MathEval;
Field[1].F = Sprintf("%.9g + %.9g * z * z", fine, (coarse - fine) / (length / 2)^2);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = coarse;

Physical Surface("wall") = {wall()};
Physical Volume("fluid") = {3};
