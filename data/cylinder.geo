// The channel and cylinder of Schäfer and Turek's benchmark. The cells grow with the distance from the cylinder.
// Override a constant with `mesh-gen geo --set NAME=VALUE`.
SetFactory("OpenCASCADE");
DefineConstant[length = 2.2, width = 0.41, radius = 0.05, centre = 0.2, fine = 0.007, coarse = 0.035];

Rectangle(1) = {0, 0, 0, length, width};
Disk(2) = {centre, centre, 0, radius};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

margin = radius / 100;
inlet() = Curve In BoundingBox{-margin, -margin, -margin, margin, width + margin, margin};
outlet() = Curve In BoundingBox{length - margin, -margin, -margin, length + margin, width + margin, margin};
reach = radius + margin;
cylinder() = Curve In BoundingBox{centre - reach, centre - reach, -margin, centre + reach, centre + reach, margin};
walls() = Curve{:};
walls() -= {inlet(), outlet(), cylinder()};

Field[1] = MathEval;
Field[1].F = Sprintf("%.9g * Sqrt(Sqrt((x - %.9g)^2 + (y - %.9g)^2) / %.9g)", fine, centre, centre, radius);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = coarse;

Physical Curve("inlet") = {inlet()};
Physical Curve("outlet") = {outlet()};
Physical Curve("walls") = {walls()};
Physical Curve("cylinder") = {cylinder()};
Physical Surface("fluid") = {3};
