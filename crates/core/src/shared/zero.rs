//! Zeroing a new block.

use core::ptr::NonNull;

use crate::design::Design;

/// Firmware that is built for size gets a plain loop, as the library's routine is 200 bytes long.
///
/// # Safety
///
/// The bytes are a block of `D`, or a layer's payload in one.
#[inline(always)]
pub(super) unsafe fn fill<D: Design>(block: NonNull<u8>, bytes: usize) {
    // SAFETY: the caller's promise. Blocks and payloads are aligned for words if the design's are.
    unsafe {
        if cfg!(all(bare_metal, small_code)) && D::ALIGN >= size_of::<usize>() {
            by_words(block, bytes);
        } else {
            block.write_bytes(0, bytes);
        }
    }
}

/// Being volatile keeps the loops from becoming a call of the library's routine.
#[inline(always)]
unsafe fn by_words(block: NonNull<u8>, mut bytes: usize) {
    // SAFETY: the caller has the bytes, and the first is aligned for words.
    unsafe {
        while !bytes.is_multiple_of(size_of::<usize>()) {
            bytes -= 1;
            block.add(bytes).write_volatile(0);
        }
        while bytes != 0 {
            bytes -= size_of::<usize>();
            block.add(bytes).cast::<usize>().write_volatile(0);
        }
    }
}

#[test]
fn exactly_the_bytes_are_zeroed() {
    for bytes in 0..=3 * size_of::<usize>() {
        let mut words = [usize::MAX; 4];
        // SAFETY: the words hold more than that.
        unsafe { by_words(NonNull::from(&mut words).cast(), bytes) };
        let mut found = words.iter().flat_map(|word| word.to_ne_bytes()).enumerate();
        assert!(found.all(|(index, byte)| (byte == 0) == (index < bytes)));
    }
}
