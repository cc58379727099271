//! The memory for heaps, and what the host tells the program to do.

/// What `memory.x` sets aside.
const RANGE_BYTES: usize = 32 << 10;
/// Heaps start this far into the range, which is aligned no better than an `Arena` is.
const SKIPPED: usize = 16;

pub(crate) const MEMORY_BYTES: usize = RANGE_BYTES - SKIPPED;

#[repr(C, align(32768))]
struct Range([u8; RANGE_BYTES]);

#[cfg(target_arch = "arm")]
unsafe extern "C" {
    #[link_name = "_heap_start"]
    static mut RANGE: Range;
}

#[cfg(target_arch = "wasm32")]
static mut RANGE: Range = Range([0; RANGE_BYTES]);

pub(crate) fn memory(offset: usize) -> *mut u8 {
    assert!(offset <= MEMORY_BYTES, "the board has too little memory");
    (&raw mut RANGE).cast::<u8>().wrapping_add(SKIPPED + offset)
}

#[cfg(target_arch = "arm")]
pub(crate) fn orders(buffer: &mut [u8]) -> &str {
    use cortex_m_semihosting::{nr, syscall1};

    let mut text = [buffer.as_mut_ptr().expose_provenance(), buffer.len()];
    // SAFETY: the host writes no more than the buffer, and then the length that it used.
    let failed = unsafe { syscall1(nr::GET_CMDLINE, (&raw mut text).expose_provenance()) };
    assert_eq!(failed, 0);
    str::from_utf8(&buffer[..text[1]]).unwrap()
}

#[cfg(target_arch = "wasm32")]
pub(crate) fn orders(buffer: &mut [u8]) -> &str {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        safe fn input_bytes() -> usize;
        fn read_input(into: *mut u8);
    }

    let text = &mut buffer[..input_bytes()];
    // SAFETY: there is room for the input.
    unsafe { read_input(text.as_mut_ptr()) };
    str::from_utf8(text).unwrap()
}
