//! The reader: bytes become text, lines, fields and requests, in one pass.

mod decode;
mod fields;
mod header;
mod letters;
mod lines;
mod mtrace;
mod shape;

use std::io::Read;

use self::decode::Text;
use self::fields::Fields;
use self::letters::Letters;
use self::lines::{Ending, Line, Lines};
use self::mtrace::Mtrace;
use crate::builder::Builder;
use crate::{Cause, Dialect, Error, Limits, Oddity, Trace};

/// The grammar of the lines after the header.
trait Body {
    /// Adds the line's operation, or changes nothing if the line is at fault.
    fn read_line(&mut self, line: &[u8], builder: &mut Builder) -> Result<(), Cause>;

    /// Whether cutting a valid line short can give this fault.
    fn is_cut_short(&self, cause: &Cause) -> bool;

    /// Whether such files come from running programs, which end every line unless they crash.
    fn is_log(&self) -> bool;

    /// Whether the last line read needs another to complete it.
    fn is_inside_record(&self) -> bool {
        false
    }
}

pub(crate) fn read(name: &str, reader: &mut dyn Read, limits: Limits) -> Result<Trace, Error> {
    let mut lines = Lines::new(Text::new(reader)?, limits);
    let mut builder = Builder::new(limits);
    let header = header::read(&mut lines, &mut builder)?;
    match header.dialect {
        Dialect::Mtrace => read_body(Mtrace::default(), &mut lines, &mut builder)?,
        Dialect::Tagheap if !lines.advance(0)? => {}
        Dialect::Tagheap => read_body(Letters::new(true), &mut lines, &mut builder)?,
        _ => read_body(Letters::new(false), &mut lines, &mut builder)?,
    }
    let found = builder.op_count();
    if let Some((declared, line)) = header.declared.filter(|&(declared, _)| declared != found) {
        builder.warn_at(line, Oddity::CountMismatch { declared, found });
    }
    Ok(builder.finish(name, header.dialect, header.weight)?)
}

/// Reads from the current line to the end.
fn read_body(
    mut body: impl Body,
    lines: &mut Lines<'_>,
    builder: &mut Builder,
) -> Result<(), Error> {
    let mut dropped_line = false;
    loop {
        let line = lines.current();
        builder.line = line.number;
        if line.ending == Ending::LineEnd {
            body.read_line(line.text, builder)
                .map_err(|cause| line.error(cause))?;
        } else {
            dropped_line = !read_unended_line(&mut body, line, builder)?;
        }
        if !lines.advance(builder.op_count())? {
            break;
        }
    }
    if dropped_line || body.is_inside_record() {
        builder.warn(Oddity::CutLine);
    }
    Ok(())
}

/// Reads a last line that may be typed without a line end or may be cut. False if it is cut.
#[cold]
fn read_unended_line(
    body: &mut impl Body,
    line: Line<'_>,
    builder: &mut Builder,
) -> Result<bool, Error> {
    if Fields::new(line.text).next().is_none() {
        return Ok(true);
    }
    if line.ending == Ending::Padding {
        return Ok(false);
    }
    let before = builder.op_count();
    match body.read_line(line.text, builder) {
        Ok(()) if body.is_log() && builder.op_count() > before => builder.warn(Oddity::UnendedLine),
        Ok(()) => {}
        Err(cause) if (before > 0 || body.is_log()) && body.is_cut_short(&cause) => {
            return Ok(false);
        }
        Err(cause) => return Err(line.error(cause)),
    }
    Ok(true)
}
