//! UUIDs, hashes and other ids, stored place by place, so that what they all share costs nothing.

use crate::error::{Result, ensure};
use crate::model::values::Values;
use crate::wire::Wire;

/// `bytes` has each value's length, then the first byte of every value, then the second, and so on.
pub(crate) fn read(bytes: &[u8], count: usize, limit: usize) -> Result<Values> {
    let mut wire = Wire(bytes);
    let lengths = wire.take(count)?;
    let mut of_length = [0; 256];
    for &length in lengths {
        of_length[usize::from(length)] += 1;
    }
    // For each place in a value: where its next byte lies.
    let mut cursors = [0; 256];
    let mut total = 0;
    let mut longer = count;
    for place in 0..256 {
        cursors[place] = total;
        longer -= of_length[place];
        total += longer;
    }
    ensure(total == wire.0.len(), "a transposed page has the wrong length")?;
    let mut values = Values::new(limit);
    for &length in lengths {
        for (byte, cursor) in values.text.room(length.into()).into_iter().flatten().zip(&mut cursors) {
            *byte = wire.0[*cursor];
            *cursor += 1;
        }
        values.end_value();
    }
    values.text.check()?;
    Ok(values)
}
