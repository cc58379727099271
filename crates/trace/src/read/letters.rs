//! The body of the course dialects and of ours: a letter, an id and a size on each line.

use super::Body;
use super::fields::{Fields, decimal};
use super::remark::Remark;
use crate::builder::Builder;
use crate::{Alignment, Cause, Oddity, Request};

pub(super) struct Letters {
    /// Only our format has zeroing and alignment, and only the others may leave a size out.
    ours: bool,
    previous_size: Option<u64>,
}

enum Parsed {
    Blank,
    FreeNull,
    Unsized { id: u64 },
    Request(Request),
}

impl Letters {
    pub(super) fn new(ours: bool) -> Self {
        Self {
            ours,
            previous_size: None,
        }
    }

    fn parse(&self, line: &[u8]) -> Result<Parsed, Cause> {
        let mut fields = Fields::new(line);
        let letter = match fields.next() {
            None => return Ok(Parsed::Blank),
            Some([letter]) => letter.to_ascii_lowercase(),
            Some(_) => return Err(self.unknown_operation()),
        };
        if !(matches!(letter, b'a' | b'f' | b'r' | b'w') || letter == b'z' && self.ours) {
            return Err(self.unknown_operation());
        }
        let id = match fields.require("id")? {
            b"-1" if letter == b'f' => return fields.end().map(|()| Parsed::FreeNull),
            field => decimal(field, "id")?,
        };
        if letter == b'f' {
            return fields.end().map(|()| Parsed::Request(Request::Free { id }));
        }
        let size = match fields.next() {
            Some(field) => decimal(field, "size")?,
            None if letter == b'a' && !self.ours => return Ok(Parsed::Unsized { id }),
            None => return Err(Cause::Missing("size")),
        };
        let align = if self.ours && letter != b'w' {
            fields.next().map(alignment).transpose()?
        } else {
            None
        };
        fields.end()?;
        Ok(Parsed::Request(match letter {
            b'a' => Request::Allocate { id, size, align },
            b'z' => Request::AllocateZeroed { id, size, align },
            b'r' => Request::Resize { id, size, align },
            _ => Request::Write { id, size },
        }))
    }

    fn unknown_operation(&self) -> Cause {
        Cause::UnknownOperation(if self.ours {
            "a, z, r, f or w"
        } else {
            "a, r, f or w"
        })
    }
}

/// Reads the commonest lines, spelled as programs write them, in one pass. The rest, and every
/// fault, is for [`Letters::parse`].
#[inline]
fn parse_plain(line: &[u8]) -> Option<Request> {
    let (&letter, rest) = line.split_first()?;
    let (id, rest) = space_and_digits(rest)?;
    if letter == b'f' {
        return rest.is_empty().then_some(Request::Free { id });
    }
    let align = None;
    match (letter, space_and_digits(rest)?) {
        (b'a', (size, [])) => Some(Request::Allocate { id, size, align }),
        (b'r', (size, [])) => Some(Request::Resize { id, size, align }),
        _ => None,
    }
}

#[inline]
fn space_and_digits(text: &[u8]) -> Option<(u64, &[u8])> {
    const DIGITS_THAT_ALWAYS_FIT: usize = 19;
    let [b' ', digits @ ..] = text else {
        return None;
    };
    let (mut value, mut rest) = (0u64, digits);
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        rest = after;
    }
    (1..=DIGITS_THAT_ALWAYS_FIT)
        .contains(&(digits.len() - rest.len()))
        .then_some((value, rest))
}

pub(super) fn alignment(field: &[u8]) -> Result<Alignment, Cause> {
    Alignment::new(decimal(field, "alignment")?).ok_or(Cause::Alignment)
}

/// What is wrong with a line that stands where a script's first operation might.
pub(super) fn why_not_an_operation(line: &[u8]) -> Cause {
    Letters::new(false)
        .parse(line)
        .err()
        .unwrap_or(Cause::NotATrace)
}

impl Body for Letters {
    #[inline]
    fn read_line(&mut self, line: &[u8], builder: &mut Builder) -> Result<(), Cause> {
        let parsed = match parse_plain(line) {
            Some(request) => Parsed::Request(request),
            None => self.parse(line)?,
        };
        let request = match parsed {
            Parsed::Blank => {
                if let Some(remark) = Remark::parse(line).filter(|_| self.ours) {
                    remark.apply(builder);
                }
                return Ok(());
            }
            Parsed::FreeNull => return builder.free_null(),
            Parsed::Request(request) => request,
            Parsed::Unsized { id } => {
                let size = self.previous_size.ok_or(Cause::Missing("size"))?;
                builder.warn(Oddity::MissingSize);
                Request::Allocate {
                    id,
                    size,
                    align: None,
                }
            }
        };
        if let Request::Allocate { size, .. } | Request::Resize { size, .. } = request {
            self.previous_size = Some(size);
        }
        builder.apply(request)
    }

    fn is_cut_short(&self, cause: &Cause) -> bool {
        // The first digits of an alignment are seldom a power of two.
        matches!(cause, Cause::Missing(_) | Cause::Alignment)
    }

    fn is_log(&self) -> bool {
        self.ours
    }
}
