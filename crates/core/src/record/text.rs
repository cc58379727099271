//! Text without allocation.

use core::ffi::CStr;
use core::fmt::{self, Write};

/// Fewer than `N` bytes, and then a NUL. What does not fit is left out.
#[derive(Clone, Debug)]
pub struct Text<const N: usize> {
    bytes: [u8; N],
    len: usize,
}

#[allow(
    missing_docs,
    clippy::new_without_default,
    reason = "no part of the API"
)]
impl<const N: usize> Text<N> {
    pub const fn new() -> Self {
        Self {
            bytes: [0; N],
            len: 0,
        }
    }

    pub fn of(bytes: &[u8]) -> Self {
        let mut text = Self::new();
        text.push(bytes);
        text
    }

    pub fn push(&mut self, bytes: &[u8]) {
        let count = bytes.len().min(N - 1 - self.len);
        self.bytes[self.len..][..count].copy_from_slice(&bytes[..count]);
        self.len += count;
    }

    /// Adds a space and a decimal number, with less code and time than `fmt` takes.
    pub(super) fn push_field(&mut self, mut number: usize) {
        let mut digits = [b' '; 1 + 3 * size_of::<usize>()];
        let mut start = digits.len() - 1;
        for digit in digits.iter_mut().rev() {
            *digit = b'0' + (number % 10) as u8;
            (number, start) = (number / 10, start - 1);
            if number == 0 {
                break;
            }
        }
        self.push(&digits[start..]);
    }

    /// Adds a space and every digit of an address.
    pub(super) fn push_address(&mut self, address: usize) {
        self.push(b" 0x");
        for shift in (0..usize::BITS).step_by(4).rev() {
            self.push(&[b"0123456789abcdef"[(address >> shift) & 15]]);
        }
    }

    pub fn append(&mut self, text: fmt::Arguments<'_>) {
        // `write_str` never fails.
        let _ = self.write_fmt(text);
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub fn as_c_str(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.bytes).unwrap_or_default()
    }
}

impl<const N: usize> Write for Text<N> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text.as_bytes());
        Ok(())
    }
}
