// A slab, periodic in x: hexahedra, then tetrahedra with pyramids on the hexahedra, then a layer of prisms.
Point(1) = {0, 0, 0};  Point(2) = {60, 0, 0};  Point(3) = {60, 40, 0};  Point(4) = {0, 40, 0};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {4, 3};  Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 5;  Transfinite Curve{2, 4} = 4;  Transfinite Surface{1};  Recombine Surface{1};
middle[] = Extrude{0, 0, 30}{Surface{1};};
below[] = Extrude{0, 0, -20}{Surface{1}; Layers{2}; Recombine;};
above[] = Extrude{0, 0, 20}{Surface{middle[0]}; Layers{2}; Recombine;};
Mesh.MeshSizeMax = 15;
Periodic Surface{middle[3]} = {middle[5]} Translate{60, 0, 0};
Physical Surface("floor") = {below[0]};
Physical Volume("fluid") = {below[1], middle[1], above[1]};
