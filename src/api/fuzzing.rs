//! What the fuzz targets in `tests/fuzz` cannot reach through an archive. It is built only for
//! them.

use crate::entropy::header::HeaderCoder;
use crate::entropy::header::range::RangeDecoder;
use crate::kernel::Kernel;

/// The probabilities of up to `count` headers that follow one another in `script`. It stops at one
/// that is refused.
pub fn read_headers(kernel: Kernel, script: &[u8], count: usize) -> Vec<[u32; 256]> {
    let (mut coder, mut source) = (HeaderCoder::default(), RangeDecoder::new(script));
    let mut tables = Vec::new();
    while tables.len() < count
        && let Ok((_, table)) = coder.read(kernel, tables.last(), &mut source)
    {
        tables.push(table);
    }
    tables.iter().map(|table| *table.units()).collect()
}
