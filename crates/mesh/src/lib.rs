//! Meshes: MSH in and out, boxes, periodic identification.
