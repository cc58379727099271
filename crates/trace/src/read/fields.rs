//! Splits a line into fields, and reads numbers from them.

use crate::Cause;

/// The fields of a line, up to its comment.
#[derive(Clone)]
pub(super) struct Fields<'a> {
    rest: &'a [u8],
}

impl<'a> Fields<'a> {
    pub(super) fn new(line: &'a [u8]) -> Self {
        Self { rest: line }
    }

    /// The text after the last field taken.
    pub(super) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub(super) fn require(&mut self, what: &'static str) -> Result<&'a [u8], Cause> {
        match self.next() {
            Some(field) => Ok(field),
            None => Err(Cause::Missing(what)),
        }
    }

    #[inline]
    pub(super) fn decimal(&mut self, what: &'static str) -> Result<u64, Cause> {
        decimal(self.require(what)?, what)
    }

    #[inline]
    pub(super) fn end(&mut self) -> Result<(), Cause> {
        match self.next() {
            Some(_) => Err(Cause::ExtraField),
            None => Ok(()),
        }
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        while let Some(rest) = strip_blank(self.rest) {
            self.rest = rest;
        }
        let mut after = self.rest;
        while let [byte, rest @ ..] = after {
            // The first test alone settles every digit and letter.
            if !(b'0'..=b'z').contains(byte) && ends_field(after) {
                break;
            }
            after = rest;
        }
        let field = &self.rest[..self.rest.len() - after.len()];
        self.rest = after;
        (!field.is_empty()).then_some(field)
    }
}

#[inline]
fn ends_field(text: &[u8]) -> bool {
    matches!(text, [b' ' | b'#', ..] | [b'/', b'/', ..]) || strip_blank(text).is_some()
}

/// Takes one blank off the front, counting the invisible characters that editors and web pages add.
#[inline]
pub(super) fn strip_blank(text: &[u8]) -> Option<&[u8]> {
    match text {
        [b'0'..=b'z', ..] => None,
        // The last is the end-of-file mark of DOS.
        [b' ' | b'\t' | 0x0b | 0x0c | 0x1a, rest @ ..]
        // No-break space, in UTF-8 and in Latin-1.
        | [0xc2, 0xa0, rest @ ..]
        | [0xa0, rest @ ..]
        // Typographic, zero-width and ideographic spaces, and direction marks.
        | [0xe2, 0x80, 0x80..=0x8f | 0xaf, rest @ ..]
        | [0xe3, 0x80, 0x80, rest @ ..]
        // A byte-order mark, which joining files leaves in the middle.
        | [0xef, 0xbb, 0xbf, rest @ ..] => Some(rest),
        _ => None,
    }
}

#[inline]
pub(super) fn decimal(field: &[u8], what: &'static str) -> Result<u64, Cause> {
    let digits = match field {
        [b'+', digits @ ..] => digits,
        _ => field,
    };
    match value(digits, 10) {
        Some(value) => Ok(value),
        None => Err(why_not_decimal(digits, what)),
    }
}

/// A number as glibc prints it: `0x18`, or a plain `0`.
#[inline]
pub(super) fn hexadecimal(field: &[u8], what: &'static str) -> Result<u64, Cause> {
    match field {
        b"0" => Ok(0),
        [b'0', b'x' | b'X', digits @ ..] => match value(digits, 16) {
            Some(value) => Ok(value),
            None if digits.is_empty() => Err(Cause::Missing(what)),
            None if digits.iter().all(u8::is_ascii_hexdigit) => Err(Cause::TooLarge(what)),
            None => Err(Cause::NotHexadecimal(what)),
        },
        [b'-', ..] => Err(Cause::Negative(what)),
        _ => Err(Cause::NotHexadecimal(what)),
    }
}

/// Whether a field was meant as a number, even if it is not a valid one.
pub(super) fn is_numeric(field: &[u8]) -> bool {
    matches!(field, [b'0'..=b'9', ..] | [b'-' | b'+', b'0'..=b'9', ..])
}

/// A table, because in an address digits and letters alternate too freely for a branch.
const DIGIT_VALUES: [u8; 256] = {
    let mut values = [u8::MAX; 256];
    let mut byte = 0;
    while byte < values.len() {
        if let Some(value) = (byte as u8 as char).to_digit(16) {
            values[byte] = value as u8;
        }
        byte += 1;
    }
    values
};

#[inline]
fn value(digits: &[u8], radix: u8) -> Option<u64> {
    digits.first()?;
    digits.iter().try_fold(0u64, |value, &byte| {
        let digit = Some(DIGIT_VALUES[usize::from(byte)]).filter(|&digit| digit < radix)?;
        value.checked_mul(radix.into())?.checked_add(digit.into())
    })
}

#[cold]
fn why_not_decimal(field: &[u8], what: &'static str) -> Cause {
    let is_grouped = |byte: &u8| byte.is_ascii_digit() || b",._'".contains(byte);
    match field {
        [b'-', b'0'..=b'9', ..] | [0xe2, 0x88, 0x92, ..] => Cause::Negative(what),
        [_, ..] if field.iter().all(u8::is_ascii_digit) => Cause::TooLarge(what),
        [b'0'..=b'9', ..] if field.iter().all(is_grouped) => Cause::Separator(what),
        _ => Cause::NotDecimal(what),
    }
}
