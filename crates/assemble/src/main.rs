//! Turns a mesh into finite element operators.

fn main() {}
