//! What a line near the top of a file appears to be.

use super::fields::{Fields, is_numeric};
use crate::write::SIGNATURE;

pub(super) enum Shape {
    Blank,
    Signature,
    MtraceRecord,
    Numbers,
    Operation,
    /// Not an operation, but too like one to pass for a title: `x 1 8`, `free 1`, `a,1,8`.
    NearOperation,
    Text,
}

pub(super) fn shape(line: &[u8]) -> Shape {
    let mut rest = Fields::new(line);
    let Some(first) = rest.next() else {
        return Shape::Blank;
    };
    let second = rest.clone().next().unwrap_or_default();
    let rest_is_numeric = rest.clone().all(is_numeric);
    let is_hexadecimal = |text: &[u8]| matches!(text, [b'0', b'x' | b'X', ..]);
    match first {
        _ if first.eq_ignore_ascii_case(SIGNATURE.as_bytes()) && is_numeric(second) => {
            Shape::Signature
        }
        b"=" if second.eq_ignore_ascii_case(b"start") => Shape::MtraceRecord,
        b"@" if line.windows(2).any(is_hexadecimal) => Shape::MtraceRecord,
        b"+" | b"-" | b"<" if is_hexadecimal(second) => Shape::MtraceRecord,
        [letter] if is_operation(*letter) && is_numeric(second) => Shape::Operation,
        _ if is_numeric(first) && rest_is_numeric => Shape::Numbers,
        _ if is_near_operation(first, rest) => Shape::NearOperation,
        _ => Shape::Text,
    }
}

fn is_operation(letter: u8) -> bool {
    b"afrwz".contains(&letter.to_ascii_lowercase())
}

fn is_near_operation(first: &[u8], rest: Fields<'_>) -> bool {
    const VERBS: [&[u8]; 9] = [
        b"alloc",
        b"allocate",
        b"malloc",
        b"calloc",
        b"realloc",
        b"reallocate",
        b"resize",
        b"free",
        b"write",
    ];
    let arguments = rest.clone().count();
    let numbers = rest.filter(|field| is_numeric(field)).count();
    // The word ends where the first argument starts, be there a blank, a comma or nothing.
    let unquoted = first.strip_prefix(b"\"").unwrap_or(first);
    let letters = unquoted
        .iter()
        .take_while(|byte| byte.is_ascii_alphabetic())
        .count();
    let (word, attached) = unquoted.split_at(letters);
    let has_number = numbers > 0 || attached.iter().any(u8::is_ascii_digit);
    let is_short = arguments <= 1 || arguments <= numbers + 1 && arguments <= 3;
    match word {
        [letter] if is_operation(*letter) && first.len() == 1 && arguments == 0 => true,
        [letter] if is_operation(*letter) && letter.is_ascii_lowercase() && arguments == 1 => true,
        [_] => has_number && is_short,
        _ if VERBS.iter().any(|verb| verb.eq_ignore_ascii_case(word)) => {
            has_number && numbers == arguments
        }
        _ => numbers >= 2 && numbers == arguments,
    }
}
