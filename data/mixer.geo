// A channel with two inlets side by side, and columns of round posts, every other one shifted by half a gap.
// Override a constant with `mesh-gen geo --set NAME=VALUE`.
DefineConstant[length = 120, width = 40, columns = 5, radius = 4, size = 1.2];

Point(1) = {0, 0, 0, size};
Point(2) = {length, 0, 0, size};
Point(3) = {length, width, 0, size};
Point(4) = {0, width, 0, size};
Point(5) = {0, width / 2, 0, size};
For i In {1:5}
  Line(i) = {i, i % 5 + 1};
EndFor
Curve Loop(1) = {1:5};

holes[] = {};
posts[] = {};
For column In {1:columns}
  For row In {1:2 - column % 2}
    x = length * column / (columns + 1.5);
    y = width / 2 + (1 - column % 2) * (row - 1.5) * width / 2;
    centre = newp;
    Point(centre) = {x, y, 0, size};
    For k In {1:4}
      Point(centre + k) = {x + radius * Cos(k * Pi / 2), y + radius * Sin(k * Pi / 2), 0, size};
    EndFor
    first = newc;
    For k In {1:4}
      Circle(first + k - 1) = {centre + k, centre, centre + k % 4 + 1};
    EndFor
    hole = newll;
    Curve Loop(hole) = {first:first + 3};
    holes[] += hole;
    posts[] += {first:first + 3};
  EndFor
EndFor
Plane Surface(1) = {1, holes[]};

Physical Curve("walls") = {1, 3};
Physical Curve("outlet") = {2};
Physical Curve("upper") = {4};
Physical Curve("lower") = {5};
Physical Curve("posts") = {posts[]};
Physical Surface("fluid") = {1};
