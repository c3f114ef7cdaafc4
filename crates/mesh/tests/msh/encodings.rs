//! Binary layouts that Gmsh on a little-endian 64-bit machine no longer writes, or never did.

use crate::{outline, read, square};

/// Between braces, `i`, `z` and `d` make the numbers after them ints, sizes and doubles.
fn encode(template: &str, big_endian: bool, size_bytes: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (index, part) in template.split(['{', '}']).enumerate() {
        if index % 2 == 0 {
            bytes.extend(part.bytes());
            continue;
        }
        let mut kind = "i";
        for word in part.split_whitespace() {
            let Ok(number) = word.parse::<f64>() else {
                kind = word;
                continue;
            };
            let mut value = match kind {
                "d" => number.to_le_bytes().to_vec(),
                _ => (number as i64).to_le_bytes()[..if kind == "i" { 4 } else { size_bytes }].to_vec(),
            };
            if big_endian {
                value.reverse();
            }
            bytes.extend(value);
        }
    }
    bytes
}

const V22: &str = "$MeshFormat\n2.2 1 8\n{1}\n$EndMeshFormat
$Nodes\n4\n{i 1 d 0 0 0 i 2 d 1 0 0 i 3 d 1 1 0 i 4 d 0 1 0}\n$EndNodes
$Elements\n2\n{2 2 2  1 1 1 1 2 3  2 1 1 1 3 4}\n$EndElements
$Periodic\n1\n1 2 4\n2\n2 1\n3 4\n$EndPeriodic\n";

const V40: &str = "$MeshFormat\n4 1 8\n{1}\n$EndMeshFormat
$Entities\n{z 1 0 1 0  i 1 d 0 0 0 0 0 0 z 0  i 1 d 0 0 0 1 1 0 z 1 i 1 z 0}\n$EndEntities
$Nodes\n{z 1 4 i 1 2 0 z 4 i 1 d 0 0 0 i 2 d 1 0 0 i 3 d 1 1 0 i 4 d 0 1 0}\n$EndNodes
$Elements\n{z 1 2 i 1 2 2 z 2 i 1 1 2 3  2 1 3 4}\n$EndElements
$Periodic\n{i 2  0 2 1 z 1 i 2 1  0 3 4 z -1 d 1 0 0 1 0 1 0 0 0 0 1 0 0 0 0 1 z 1 i 3 4}\n$EndPeriodic\n";

const V41: &str = "$MeshFormat\n4.1 1 SIZE\n{1}\n$EndMeshFormat
$Nodes\n{z 1 4 1 4 i 2 1 0 z 4 1 2 3 4 d 0 0 0 1 0 0 1 1 0 0 1 0}\n$EndNodes
$Elements\n{z 1 2 1 2 i 2 1 2 z 2 1 1 2 3  2 1 3 4}\n$EndElements
$Periodic\n{z 1 i 1 2 4 z 0 2 2 1 3 4}\n$EndPeriodic\n";

#[test]
fn both_byte_orders_and_both_widths_are_read() {
    let expected = outline(&read(square() + "$Periodic\n1\n1 2 4\n2\n2 1\n3 4\n$EndPeriodic\n"));
    for (template, size_bytes) in [(V22, 8), (V40, 8), (V41, 8), (V41, 4)] {
        for big_endian in [false, true] {
            let bytes = encode(&template.replace("SIZE", &size_bytes.to_string()), big_endian, size_bytes);
            assert_eq!(outline(&read(bytes)), expected);
        }
    }
}
