//! The reader: bytes become text, lines, fields and requests, in one pass.

mod decode;
mod fields;
mod gzip;
mod header;
mod letters;
mod lines;
mod log;
mod mtrace;
mod remark;
mod shape;

use std::io::Read;

use self::decode::Text;
use self::fields::Fields;
use self::header::Start;
use self::letters::Letters;
use self::lines::{Ending, Line, Lines};
use self::mtrace::Mtrace;
use crate::builder::Builder;
use crate::{Cause, Dialect, Error, Limits, Oddity, Trace, Weight};

/// After more operations than this, a file is a trace and no console's noise.
const MOST_CHANCE_OPERATIONS: u64 = 3;

/// The grammar of the lines after the header.
trait Body: Sized {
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

    /// Hands over what it has held back.
    fn finish(self, _: &mut Builder) -> Result<(), Cause> {
        Ok(())
    }
}

pub(crate) fn read(name: &str, reader: &mut dyn Read, limits: Limits) -> Result<Trace, Error> {
    let mut lines = Lines::new(Text::new(reader)?, limits);
    let mut builder = Builder::new(limits);
    let format = match read_strictly(&mut lines, &mut builder) {
        Ok(Start::Trace(header)) => {
            return Ok(builder.finish(name, header.dialect, header.weight)?);
        }
        Ok(Start::Log(format)) => format,
        // Whatever a console shows before a log's first record can look like a trace with a fault.
        Err(error) if builder.op_count() <= MOST_CHANCE_OPERATIONS => {
            log::search(&mut lines, &error).ok_or(error)?
        }
        Err(error) => return Err(error),
    };
    let mut builder = Builder::new(limits);
    format.read(&mut lines, &mut builder)?;
    Ok(builder.finish(name, format.dialect(), Weight::Scored)?)
}

/// Reads a file in which every line must have a meaning, or stops at the first record of a log.
fn read_strictly(lines: &mut Lines<'_>, builder: &mut Builder) -> Result<Start, Error> {
    let start = header::read(lines, builder)?;
    let Start::Trace(header) = &start else {
        return Ok(start);
    };
    match header.dialect {
        Dialect::Mtrace => read_body(Mtrace::default(), lines, builder)?,
        Dialect::Tagheap if !lines.advance(0)? => {}
        Dialect::Tagheap => read_body(Letters::new(true), lines, builder)?,
        _ => read_body(Letters::new(false), lines, builder)?,
    }
    let found = builder.op_count();
    if let Some((declared, line)) = header.declared.filter(|&(declared, _)| declared != found) {
        builder.warn_at(line, Oddity::CountMismatch { declared, found });
    }
    Ok(start)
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
    Ok(body.finish(builder)?)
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
