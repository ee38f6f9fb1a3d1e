//! Most readings have a few digits, which can be parsed eight bytes at a time with no branch for
//! each. A general parser guesses wrong at every change of length.

const POWERS_OF_TEN: [f64; 8] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];

/// The number at the start of `text` and its length, if it is at most seven digits and a `mark`.
/// Whatever follows it, such as an exponent, is left to the caller.
#[inline(always)]
pub fn short_decimal(text: &[u8], mark: u8) -> Option<(f64, usize)> {
    let each = |byte: u8| u64::from_le_bytes([byte; 8]);
    let bytes = text.first_chunk::<8>()?;
    let digits = u64::from_le_bytes(*bytes) ^ each(b'0');
    // The top bit of each byte that is above 9.
    let others = (digits.wrapping_add(each(0x76)) | digits) & each(0x80);
    let whole = others.trailing_zeros() as usize / 8;
    let marked = *bytes.get(whole)? == mark;
    let after = if marked {
        others & (others - 1)
    } else {
        others
    };
    let length = after.trailing_zeros() as usize / 8;
    if whole == 0 || length == 8 {
        return None;
    }
    // Close the gap of the mark, pad with zeros in front, and join the digits in twos, fours and eights.
    let (count, before) = (length - usize::from(marked), (1 << (8 * whole)) - 1);
    let mut number = (digits & before | digits >> 8 & !before) << (8 * (8 - count));
    number = (number * 10 + (number >> 8)) & 0x00ff_00ff_00ff_00ff;
    number = (number * 100 + (number >> 16)) & 0x0000_ffff_0000_ffff;
    number = (number * 10_000 + (number >> 32)) & 0xffff_ffff;
    // Both are exact, so their quotient is the nearest float.
    Some((
        f64::from(number as u32) / POWERS_OF_TEN[count - whole],
        length,
    ))
}
