// A square turned about its own edge, in six steps of 15 degrees. On the axis the prisms become pyramids and tetrahedra.
Point(1) = {0, 0, 0, 3};  Point(2) = {10, 0, 0, 3};  Point(3) = {10, 10, 0, 3};  Point(4) = {0, 10, 0, 3};
Line(1) = {1, 2};  Line(2) = {2, 3};  Line(3) = {3, 4};  Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Extrude{{0, 1, 0}, {0, 0, 0}, Pi / 2}{Surface{1}; Layers{6}; Recombine;}
