//! The contents that the validating replay gives each block.

use std::ops::Range;
use std::ptr::NonNull;

const WORD: usize = size_of::<u64>();

/// Bytes that depend on the block and on their position in it, so that data which is lost, shifted
/// or taken from another block does not pass for the original.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fill(u64);

impl Fill {
    /// Odd and with no zero byte, so that every byte changes from one word to the next.
    const STRIDE: u64 = 0x9E37_79B9_7F4A_7C15;

    pub(super) fn new(seed: usize) -> Self {
        let mixed = (seed as u64 + 1).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        Self(mixed ^ (mixed >> 29))
    }

    fn word(self, index: usize) -> u64 {
        self.0.wrapping_add(Self::STRIDE.wrapping_mul(index as u64))
    }

    fn byte(self, position: usize) -> u8 {
        self.word(position / WORD).to_ne_bytes()[position % WORD]
    }

    /// # Safety
    ///
    /// `range` of `block` may be written.
    pub(super) unsafe fn write(self, block: NonNull<u8>, range: Range<usize>) {
        let (head, words, tail) = split(range);
        // SAFETY: all three parts are inside the range.
        unsafe {
            for position in head.chain(tail) {
                block.add(position).write(self.byte(position));
            }
            for index in words {
                block
                    .cast::<u64>()
                    .add(index)
                    .write_unaligned(self.word(index));
            }
        }
    }

    /// The position of the first byte in `range` that is not as it was written.
    ///
    /// # Safety
    ///
    /// `range` of `block` may be read.
    pub(super) unsafe fn first_damage(
        self,
        block: NonNull<u8>,
        mut range: Range<usize>,
    ) -> Option<usize> {
        let (head, words, tail) = split(range.clone());
        // SAFETY: every position and word is inside the range.
        unsafe {
            let differs = |position: usize| block.add(position).read() != self.byte(position);
            // With no early exit this loop is vectorised.
            let difference = words.fold(0, |difference, index| {
                difference | (block.cast::<u64>().add(index).read_unaligned() ^ self.word(index))
            });
            if difference == 0 {
                head.chain(tail).find(|&at| differs(at))
            } else {
                range.find(|&at| differs(at))
            }
        }
    }
}

/// The bytes before the first whole word, the indices of the whole words, and the bytes after them.
fn split(range: Range<usize>) -> (Range<usize>, Range<usize>, Range<usize>) {
    let words = range.start.div_ceil(WORD)..range.end / WORD;
    if words.is_empty() {
        return (range, 0..0, 0..0);
    }
    (
        range.start..words.start * WORD,
        words.clone(),
        words.end * WORD..range.end,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_changed_byte_of_any_range_is_found_and_nothing_outside_is_written() {
        let fill = Fill::new(7);
        for (start, end) in (0..20).flat_map(|start| (start..40).map(move |end| (start, end))) {
            let mut bytes = [0_u8; 40];
            let block = NonNull::from(&mut bytes).cast::<u8>();
            // SAFETY: the range is inside the array.
            unsafe {
                fill.write(block, start..end);
                assert_eq!(fill.first_damage(block, start..end), None);
                for position in start..end {
                    *block.add(position).as_ptr() ^= 1;
                    assert_eq!(fill.first_damage(block, start..end), Some(position));
                    *block.add(position).as_ptr() ^= 1;
                }
            }
            assert!(
                bytes[..start]
                    .iter()
                    .chain(&bytes[end..])
                    .all(|&byte| byte == 0)
            );
        }
    }
}
