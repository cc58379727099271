//! What a recorder says in comments. Being comments, they leave the format at version 1.

use super::fields::{Fields, decimal};
use crate::Oddity;
use crate::builder::Builder;

#[derive(Clone, Copy)]
pub(super) enum Remark {
    /// `# pointer-width BITS`
    PointerWidth(u32),
    /// `# failed SIZE ALIGN`
    Failed,
    /// `# lost CALLS`, from a device.
    Lost(u64),
    /// `# calls CALLS`: how many a device has made so far, modulo 2^32.
    Calls(u32),
}

impl Remark {
    /// `None` for any other comment, and for a line that is none.
    pub(super) fn parse(line: &[u8]) -> Option<Self> {
        let mut before = Fields::new(line);
        before.next().is_none().then_some(())?;
        let mut fields = Fields::new(before.rest().strip_prefix(b"#")?);
        let word = fields.next()?;
        let is = |name: &str| word.eq_ignore_ascii_case(name.as_bytes());
        let mut number = || decimal(fields.next()?, "").ok();
        match number()? {
            bits @ (16 | 32 | 64) if is("pointer-width") => Some(Self::PointerWidth(bits as u32)),
            _ if is("failed") => number().map(|_| Self::Failed),
            calls if is("lost") => Some(Self::Lost(calls)),
            calls if is("calls") => calls.try_into().ok().map(Self::Calls),
            _ => None,
        }
    }

    /// Takes note of what does not depend on the lines around it.
    pub(super) fn apply(self, builder: &mut Builder) {
        match self {
            Self::PointerWidth(bits) => builder.pointer_width = Some(bits),
            Self::Failed => builder.warn(Oddity::FailedRequest),
            Self::Lost(_) | Self::Calls(_) => {}
        }
    }
}
