//! Takes out of a line what a terminal or an editor has put in.

use crate::read::fields::strip_blank;

const ESCAPE: u8 = 0x1b;

/// Leaves in `text` the line in lower-case ASCII: without colours, with one space for each run of
/// blanks and none at the ends, and with `?` for each other byte.
pub(super) fn clean(mut line: &[u8], text: &mut String) {
    text.clear();
    let mut after_blank = false;
    while let [byte, rest @ ..] = line {
        if let Some(rest) = strip_blank(line) {
            (line, after_blank) = (rest, true);
        } else if let Some(rest) = strip_escape(line) {
            line = rest;
        } else {
            if std::mem::take(&mut after_blank) && !text.is_empty() {
                text.push(' ');
            }
            let shown = if byte.is_ascii_graphic() { *byte } else { b'?' };
            text.push(shown.to_ascii_lowercase().into());
            line = rest;
        }
    }
}

/// Takes a control sequence off the front. Tools that save a log may spell out or drop its escape.
fn strip_escape(text: &[u8]) -> Option<&[u8]> {
    let (rest, certain) = match text {
        // What `tput sgr0` starts with.
        [ESCAPE, b'(', b'B', rest @ ..] => return Some(rest),
        [ESCAPE, b'[', rest @ ..] | [b'^', b'[', b'[', rest @ ..] => (rest, true),
        [b'[', rest @ ..] => (rest, false),
        _ => return None,
    };
    let is_parameter = |byte: &&u8| matches!(byte, b'0'..=b'9' | b';' | b'?');
    match &rest[rest.iter().take_while(is_parameter).count()..] {
        [b'm' | b'M', after @ ..] if after.len() + 1 < rest.len() => Some(after),
        [b'@'..=b'~', after @ ..] if certain => Some(after),
        [] if certain => Some(&[]),
        _ => None,
    }
}
