use fluctfem_formats::{InitialStates, Result};
use fluctfem_schema::Field;
use proptest::prelude::*;

use crate::{assert_refused, damaged, file, finite, seeded};

const PLAIN: &str = "node,rho,ux,uy\n0,0.5,-1.25,0\n1,1.5e-3,2,0.75\n";
pub const STATE: [[f64; 3]; 2] = [[0.5, -1.25, 0.0], [1.5e-3, 2.0, 0.75]];

/// Two nodes in two dimensions.
pub fn read(contents: impl AsRef<[u8]>) -> Result<[[f64; 3]; 2]> {
    let (_folder, path) = file("start", contents);
    let mut state = [[f64::NAN; 3]; 2];
    InitialStates::open(&path, 2)?.read(&Field::flow(2, 1.0), |_, node, values| {
        state[node as usize].copy_from_slice(values);
        Ok(())
    })?;
    Ok(state)
}

#[test]
fn every_way_of_saving_gives_the_same_state() {
    let european = PLAIN.replace(',', ";").replace('.', ",");
    let texts = [
        PLAIN.into(),
        PLAIN.trim_end().into(),
        PLAIN.to_uppercase(),
        PLAIN.replace('\n', "\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace('\n', ",,\n\n,,,,,\n"),
        PLAIN.replace(',', " , "),
        PLAIN.replace(',', "\t"),
        PLAIN.replace("-1", "\u{2212}1"),
        format!("# {}", PLAIN.replace(',', "  ")),
        format!("\u{feff}{european}"),
        format!("sep=;\n{european}"),
        format!("State of each node, at the start\n\n{PLAIN}"),
        "\"node\",\"rho\",\"ux\",\"uy\"\n\"0\",\"0,5\",\"-1,25\",\"0\"\n1,\"0,0015\",2,\"0,75\"\n".into(),
        ",uy,note,ux,Rho,node,uz\n7,0.75,\"a, \"\"b\"\"\nc\",2,0.0015,1.0,0\n8,0,5\" pipe,-1.25,0.5,0.0,0\n".into(),
    ];
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{european}").encode_utf16().flat_map(bytes).collect();
    let latin1 = b"node,rho,ux,uy,\xb5\n0,0.5,-1.25,0,\xe9\n1,1.5e-3,2,0.75,\n".to_vec();
    for bytes in
        texts.map(String::into_bytes).into_iter().chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin1])
    {
        let text = String::from_utf8_lossy(&bytes);
        assert_eq!(read(&bytes).unwrap_or_else(|error| panic!("{error}\n{text}")), STATE, "{text}");
    }
}

#[test]
fn any_field_may_be_left_out_and_the_last_step_counts() {
    assert_eq!(read("node,rho,ux\n0,2,4\n1,3,5\n").unwrap(), [[2.0, 4.0, 0.0], [3.0, 5.0, 0.0]]);
    assert_eq!(read("node,uy\n0,4\n1,5\n").unwrap(), [[1.0, 0.0, 4.0], [1.0, 0.0, 5.0]]);
    assert_eq!(read("node,rho\n1,3\n0,2\n").unwrap(), [[2.0, 0.0, 0.0], [3.0, 0.0, 0.0]]);
    assert_eq!(read("step,node,rho\n7,1,3\n2,0,9\n7,0,2\n2,1,9\n").unwrap(), [[2.0, 0.0, 0.0], [3.0, 0.0, 0.0]]);
    // With one row for each node, other columns mean nothing.
    assert_eq!(read("replica,node,rho\na,1,3\nb,0,2\n").unwrap(), [[2.0, 0.0, 0.0], [3.0, 0.0, 0.0]]);
    assert_refused(read("replica,node,rho\n0,0,1\n0,1,1\n4,0,1\n"), "replica 4 at step 0: node 1 is missing");
}

#[test]
fn faults_are_named_with_their_line() {
    for (text, message) in [
        ("", "the file is empty"),
        ("PK\x03\x04", "save it as CSV"),
        ("0,1,0,0\n1,1,0,0\n", "found no header"),
        ("node,density\n0,1\n1,1\n", "no column `rho`"),
        ("node,rho,RHO,ux,uy\n", "two columns are called `rho`"),
        ("node,rho,ux,uy\n0,1,0,0\n", "node 1 is missing"),
        ("node,rho,ux,uy\n0,1,0,0\n0,1,0,0\n", "line 3: node 0 is listed twice"),
        ("node,rho,ux,uy\n1,1,0,0\n2,1,0,0\n", "line 3: there is no node 2"),
        ("node,rho,ux,uy\n0.5,1,0,0\n", "line 2: `node` is 0.5"),
        ("node,rho,ux,uy\r\n\r\n0,,0,0\r\n", "line 3: `rho` is empty"),
        ("node,rho,ux,uy\n0,1,#DIV/0!,0\n", "line 2: `ux` is `#DIV/0!`"),
        ("node,rho,ux,uy\n0,inf,0,0\n", "not a finite number"),
        ("node,rho,ux,uy\n0,0,5,1,1\n", "decimal commas need semicolons"),
        ("node;rho;ux;uy\n0;0,5;1.200;0\n", "thousands separators"),
        ("node,rho,ux,uy,uz\n0,1,0,0,1\n", "moves along an axis"),
    ] {
        assert_refused(read(text), message);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn numbers_keep_every_bit(state in prop::array::uniform2(prop::array::uniform3(finite())), european: bool) {
        let rows = state.iter().enumerate().map(|(node, [rho, ux, uy])| format!("{node},{rho:e},{ux:?},{uy}\n"));
        let text = format!("node,rho,ux,uy\n{}", rows.collect::<String>());
        let text = if european { text.replace(',', ";").replace('.', ",") } else { text };
        prop_assert_eq!(read(text).unwrap(), state);
    }

    #[test]
    fn a_damaged_file_is_refused_or_complete(bytes in damaged(PLAIN.into())) {
        match read(bytes) {
            Ok(state) => prop_assert!(state.as_flattened().iter().all(|value| value.is_finite())),
            Err(error) => prop_assert!(error.is_bad_input()),
        }
    }
}
