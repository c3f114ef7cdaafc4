// A plane channel, periodic along x, between the two sides named "walls".
// Override a constant with `mesh-gen geo --set NAME=VALUE`.
DefineConstant[length = 200, width = 100, size = 8];

Point(1) = {0, 0, 0, size};
Point(2) = {length, 0, 0, size};
Point(3) = {length, width, 0, size};
Point(4) = {0, width, 0, size};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {4, 3};
Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};
Periodic Curve{2} = {4} Translate{length, 0, 0};

Physical Curve("walls") = {1, 3};
Physical Surface("fluid") = {1};
