//! Turns runs into statistics, tables, figures and ParaView files.

fn main() {}
