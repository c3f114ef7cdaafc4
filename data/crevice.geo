// A channel, periodic along x, with a blunt wedge cut into its floor. The wedge is "notch", and the rest is "walls".
// Override a constant with `mesh-gen geo --set NAME=VALUE`.
DefineConstant[length = 40, height = 22, mouth = 11, foot = 3.6, depth = 8, size = 1.1];

Point(1) = {0, 0, 0, size};
Point(2) = {(length - mouth) / 2, 0, 0, size};
Point(3) = {(length - foot) / 2, -depth, 0, size};
Point(4) = {(length + foot) / 2, -depth, 0, size};
Point(5) = {(length + mouth) / 2, 0, 0, size};
Point(6) = {length, 0, 0, size};
Point(7) = {length, height, 0, size};
Point(8) = {0, height, 0, size};
For i In {1:7}
  Line(i) = {i, i + 1};
EndFor
Line(8) = {1, 8};
Curve Loop(1) = {1:7, -8};
Plane Surface(1) = {1};
Periodic Curve{6} = {8} Translate{length, 0, 0};

Physical Curve("walls") = {1, 5, 7};
Physical Curve("notch") = {2, 3, 4};
Physical Surface("fluid") = {1};
