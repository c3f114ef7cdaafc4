//! The contents of a compressed `DataArray`.

use std::io::{self, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;

const BLOCK: usize = 1 << 18;
/// After a block that hardly shrinks, as noise does not, this many are stored as they are.
const SKIPPED: usize = 15;

/// In base 64: the number of blocks, their size, that of the last and the compressed size of each; then the blocks.
pub(super) fn encode<const WIDTH: usize>(values: impl Iterator<Item = [u8; WIDTH]>) -> io::Result<String> {
    let values: Vec<[u8; WIDTH]> = values.collect();
    let bytes = values.as_flattened();
    let mut header = vec![bytes.len().div_ceil(BLOCK), BLOCK, bytes.len() % BLOCK];
    let (mut blocks, mut to_skip) = (Vec::new(), 0);
    for block in bytes.chunks(BLOCK) {
        let start = blocks.len();
        let mut encoder = ZlibEncoder::new(blocks, if to_skip > 0 { Compression::none() } else { Compression::fast() });
        encoder.write_all(block)?;
        blocks = encoder.finish()?;
        let size = blocks.len() - start;
        header.push(size);
        to_skip = if to_skip > 0 { to_skip - 1 } else { SKIPPED * usize::from(10 * size > 9 * block.len()) };
    }
    let header: Vec<u8> = header.into_iter().flat_map(|size| (size as u64).to_le_bytes()).collect();
    let mut text = BASE64_STANDARD.encode(header);
    BASE64_STANDARD.encode_string(blocks, &mut text);
    Ok(text)
}
