// A round pore through a membrane, along z, with a hemisphere of fluid on each side. Lengths are in nanometres, and
// the mesh is in metres. Override a constant with `mesh-gen geo --set NAME=VALUE`.
SetFactory("OpenCASCADE");
DefineConstant[radius = 3, thickness = 3, chamber = 4.5, size = 1.4];

Cylinder(1) = {0, 0, -thickness / 2, 0, 0, thickness, radius};
Sphere(2) = {0, 0, -thickness / 2, chamber, -Pi / 2, 0};
Sphere(3) = {0, 0, thickness / 2, chamber, 0, Pi / 2};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2, 3}; Delete;};

reach = 2 * (chamber + thickness);
face = 0.51 * thickness;
membrane() = Surface In BoundingBox{-reach, -reach, -face, reach, reach, face};
inlet() = Surface In BoundingBox{-reach, -reach, -reach, reach, reach, 0};
outlet() = Surface In BoundingBox{-reach, -reach, 0, reach, reach, reach};
inlet() -= {membrane()};
outlet() -= {membrane()};

Mesh.MeshSizeMin = size;
Mesh.MeshSizeMax = size;
Mesh.ScalingFactor = 1e-9;

Physical Surface("inlet") = {inlet()};
Physical Surface("outlet") = {outlet()};
Physical Surface("membrane") = {membrane()};
Physical Volume("fluid") = {4};
