//! The body of a glibc `mtrace` log, which names blocks by their address.

mod queues;
mod threads;

use self::queues::Call;
use self::threads::Threads;
use super::Body;
use super::fields::{Fields, hexadecimal, strip_blank};
use crate::builder::Builder;
use crate::{Cause, Oddity};

const NULL: u64 = 0;

#[derive(Default)]
pub(super) struct Mtrace {
    /// The old address of a resize whose second record is still to come.
    resizing: Option<u64>,
    blocks: Threads,
}

enum Record {
    Blank,
    Marker,
    Allocate { address: u64, size: u64 },
    Free { address: u64 },
    ResizeFrom { address: u64 },
    ResizeTo { address: u64, size: u64 },
    Failed,
}

fn parse(line: &[u8]) -> Result<Record, Cause> {
    let mut fields = Fields::new(line);
    let symbol = match fields.next() {
        None => return Ok(Record::Blank),
        Some(b"=") => return Ok(Record::Marker),
        Some(b"@") => {
            fields = after_caller(fields.rest());
            fields.require("operation")?
        }
        Some(symbol) => symbol,
    };
    let &[symbol @ (b'+' | b'-' | b'<' | b'>' | b'!')] = symbol else {
        return Err(Cause::UnknownOperation("+, -, <, > or !"));
    };
    let address = match fields.require("address")? {
        field if field.eq_ignore_ascii_case(b"(nil)") => NULL,
        field if b"(nil)".starts_with(field) => return Err(Cause::Missing("address")),
        field => hexadecimal(field, "address")?,
    };
    let size = match symbol {
        b'-' | b'<' => 0,
        _ => hexadecimal(fields.require("size")?, "size")?,
    };
    fields.end()?;
    Ok(match symbol {
        b'-' => Record::Free { address },
        b'<' => Record::ResizeFrom { address },
        b'>' => Record::ResizeTo { address, size },
        b'+' if address != NULL => Record::Allocate { address, size },
        _ => Record::Failed,
    })
}

/// The caller is a path, which may hold anything, and then `[ADDRESS]`.
fn after_caller(text: &[u8]) -> Fields<'_> {
    let is_symbol = |field: &[u8]| matches!(field, b"+" | b"-" | b"<" | b">" | b"!");
    memchr::memchr_iter(b']', text)
        .map(|end| &text[end + 1..])
        // Looking only past brackets that end a field keeps the search linear.
        .filter_map(strip_blank)
        .map(Fields::new)
        .find(|fields| fields.clone().next().is_some_and(is_symbol))
        .unwrap_or_else(|| {
            let mut fields = Fields::new(text);
            fields.next();
            fields
        })
}

impl Body for Mtrace {
    fn read_line(&mut self, line: &[u8], builder: &mut Builder) -> Result<(), Cause> {
        match (parse(line)?, self.resizing) {
            (Record::Blank, _) | (Record::Marker, None) => {}
            (Record::ResizeFrom { address }, None) => self.resizing = Some(address),
            (Record::ResizeTo { address: NULL, .. }, Some(_)) | (Record::Failed, None) => {
                self.resizing = None;
                builder.warn(Oddity::FailedRequest);
            }
            (Record::ResizeTo { address, size }, Some(old)) => {
                self.resizing = None;
                self.blocks
                    .add(Call::Resize { old, address, size }, builder)?;
            }
            (Record::ResizeTo { .. }, None) | (_, Some(_)) => return Err(Cause::HalfResize),
            (Record::Allocate { address, size }, None) => {
                self.blocks.add(Call::Allocate { address, size }, builder)?;
            }
            (Record::Free { address }, None) => self.blocks.add(Call::Free { address }, builder)?,
        }
        Ok(())
    }

    fn is_cut_short(&self, cause: &Cause) -> bool {
        // A caller's path that has a space in it, once cut, reads as a caller and an operation.
        matches!(cause, Cause::Missing(_) | Cause::UnknownOperation(_))
    }

    fn is_log(&self) -> bool {
        true
    }

    fn is_inside_record(&self) -> bool {
        self.resizing.is_some()
    }

    fn finish(self, builder: &mut Builder) -> Result<(), Cause> {
        self.blocks.finish(builder)
    }
}
