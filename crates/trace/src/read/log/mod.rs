//! Logs: records among other text, saved from a console. A line that is no record is passed over,
//! and a record that cannot be read is a warning.

mod blocks;
mod call;
mod clean;
mod device;
mod esp_idf;
mod ltrace;
mod valgrind;

use self::blocks::Blocks;
use self::clean::clean;
use self::device::Device;
use self::esp_idf::EspIdf;
use self::ltrace::Ltrace;
use self::valgrind::Valgrind;
use super::lines::{Ending, Lines};
use crate::builder::Builder;
use crate::{Cause, Dialect, Error, Oddity};

/// A file with no record in this much text is no log.
const MOST_BYTES_BEFORE: u64 = 16 << 20;

/// The grammar of one kind of log. It sees lines that have been through [`clean`].
trait Log: Default {
    const DIALECT: Dialect;

    /// Whether this line shows that the file is such a log.
    fn recognises(line: &str) -> bool;

    fn read_line(&mut self, line: &str, blocks: &mut Blocks<'_>) -> Result<(), Cause>;

    fn finish(self, blocks: &mut Blocks<'_>) -> Result<(), Cause>;
}

#[derive(Clone, Copy)]
pub(super) struct Format {
    dialect: Dialect,
    recognises: fn(&str) -> bool,
    read: fn(&mut Lines<'_>, &mut Builder) -> Result<(), Error>,
}

const FORMATS: [Format; 4] = [
    Format::of::<Device>(),
    Format::of::<Valgrind>(),
    Format::of::<EspIdf>(),
    Format::of::<Ltrace>(),
];

impl Format {
    const fn of<L: Log>() -> Self {
        Self {
            dialect: L::DIALECT,
            recognises: L::recognises,
            read: read_as::<L>,
        }
    }

    pub(super) fn dialect(self) -> Dialect {
        self.dialect
    }

    /// Reads from the current line to the end.
    pub(super) fn read(self, lines: &mut Lines<'_>, builder: &mut Builder) -> Result<(), Error> {
        lines.allow_noise();
        (self.read)(lines, builder)
    }
}

/// The kind of log that has such a line.
pub(super) fn recognise(line: &[u8]) -> Option<Format> {
    // Every record has one of these, and most other text is settled here.
    memchr::memchr2(b':', b'(', line)?;
    let mut text = String::new();
    clean(line, &mut text);
    FORMATS.into_iter().find(|log| (log.recognises)(&text))
}

/// Moves on from a line with `fault` to the first record of a log, if there is one.
pub(super) fn search(lines: &mut Lines<'_>, fault: &Error) -> Option<Format> {
    fault.line()?;
    match fault.cause() {
        Cause::LineTooLong(_) | Cause::Version(_) => return None,
        // There may be no current line.
        Cause::Binary => {}
        _ => {
            if let Some(format) = recognise(lines.current().text) {
                return Some(format);
            }
        }
    }
    lines.allow_noise();
    while lines.bytes_read() < MOST_BYTES_BEFORE && lines.advance(0).ok()? {
        if let Some(format) = recognise(lines.current().text) {
            return Some(format);
        }
    }
    None
}

fn read_as<L: Log>(lines: &mut Lines<'_>, builder: &mut Builder) -> Result<(), Error> {
    let (mut log, mut blocks, mut text) = (L::default(), Blocks::new(builder), String::new());
    loop {
        let line = lines.current();
        let before = blocks.op_count();
        blocks.start_line(line.number, line.ending != Ending::LineEnd);
        clean(line.text, &mut text);
        log.read_line(&text, &mut blocks)
            .map_err(|cause| line.error(cause))?;
        if blocks.may_be_cut() && blocks.op_count() > before {
            blocks.warn(Oddity::UnendedLine);
        }
        if !lines.advance(blocks.op_count())? {
            return Ok(log.finish(&mut blocks)?);
        }
    }
}
