// The gap between two coaxial cylinders, named "inner" and "outer", about the origin.
// Override a constant with `mesh-gen geo --set NAME=VALUE`.
SetFactory("OpenCASCADE");
DefineConstant[inner = 60, outer = 160, size = 10];

Circle(1) = {0, 0, 0, inner};
Circle(2) = {0, 0, 0, outer};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {2, 1};
MeshSize{:} = size;

Physical Curve("inner") = {1};
Physical Curve("outer") = {2};
Physical Surface("fluid") = {1};
