//! Recognises the dialect from what comes before the first operation.

use super::fields::{self, Fields};
use super::letters::why_not_an_operation;
use super::lines::{Line, Lines};
use super::log::{self, Format};
use super::shape::{Shape, shape};
use crate::builder::Builder;
use crate::write::VERSION;
use crate::{Cause, Dialect, Error, Oddity, Weight};

/// With more lines of text than this at its top, a file is not a trace with a title.
const MOST_TITLE_LINES: usize = 10;

/// What a file has turned out to be.
pub(super) enum Start {
    Trace(Header),
    /// Records among other text, of which the current line has the first.
    Log(Format),
}

pub(super) struct Header {
    pub(super) dialect: Dialect,
    pub(super) weight: Weight,
    /// The number of operations that the header states, and the line that states it.
    pub(super) declared: Option<(u64, u64)>,
}

impl From<Dialect> for Header {
    fn from(dialect: Dialect) -> Self {
        Self {
            dialect,
            weight: Weight::Scored,
            declared: None,
        }
    }
}

#[derive(Default)]
struct Preamble {
    /// The fields of a course header, each with its line.
    numbers: Vec<(u64, u64)>,
    titles: usize,
    /// Faults that count only once it is clear what the file is.
    first_title: Option<Error>,
    doubtful_title: Option<Error>,
    fault: Option<Error>,
}

/// Reads up to the body. Unless the dialect is ours, the current line is then its first.
pub(super) fn read(lines: &mut Lines<'_>, builder: &mut Builder) -> Result<Start, Error> {
    let mut seen = Preamble::default();
    while lines.advance(0).map_err(before_recognition)? {
        let line = lines.current();
        let shape = shape(line.text);
        if matches!(shape, Shape::Text | Shape::NearOperation | Shape::Numbers)
            && let Some(format) = log::recognise(line.text)
        {
            return Ok(Start::Log(format));
        }
        match shape {
            Shape::Blank => {}
            Shape::Signature if seen.numbers.is_empty() => {
                let header = version(line.text).map_err(|cause| line.error(cause))?;
                return Ok(Start::Trace(header));
            }
            Shape::MtraceRecord if seen.numbers.is_empty() => {
                return Ok(Start::Trace(Dialect::Mtrace.into()));
            }
            Shape::Operation => return seen.course_header(builder).map(Start::Trace),
            Shape::Numbers => seen.add_numbers(line)?,
            // Reading on shows whether this is a trace with a fault or some other file.
            shape if !seen.numbers.is_empty() => seen.add_stray(line, &shape)?,
            shape => {
                seen.add_title(line, matches!(shape, Shape::NearOperation))?;
                builder.warn_at(line.number, Oddity::Title);
            }
        }
    }
    let error = match (seen.numbers.len(), seen.doubtful_title.or(seen.first_title)) {
        (2..=4, _) => seen.fault.unwrap_or_else(|| Cause::NoOperations.into()),
        (_, Some(error)) => error,
        (0, None) => Cause::Empty.into(),
        (_, None) => Cause::NotATrace.into(),
    };
    Err(error.foreign())
}

/// Binary data, endless lines and endless blanks at the top show that the file is something else.
fn before_recognition(error: Error) -> Error {
    match error.cause() {
        Cause::Binary | Cause::LineTooLong(_) | Cause::TooMuchFiller(_) => error.foreign(),
        _ => error,
    }
}

fn version(line: &[u8]) -> Result<Header, Cause> {
    let mut fields = Fields::new(line);
    fields.next();
    match fields.decimal("version")? {
        VERSION => fields.end().map(|()| Dialect::Tagheap.into()),
        other => Err(Cause::Version(other)),
    }
}

impl Preamble {
    fn add_title(&mut self, line: Line<'_>, doubtful: bool) -> Result<(), Error> {
        if line
            .text
            .iter()
            .any(|byte| matches!(byte, 1..=8 | 0x0e..=0x19 | 0x7f))
        {
            return Err(Error::from(Cause::Binary).at(line.number, b"").foreign());
        }
        if doubtful && self.doubtful_title.is_none() {
            self.doubtful_title = Some(line.error(why_not_an_operation(line.text)));
        }
        self.titles += 1;
        let first = self
            .first_title
            .take()
            .unwrap_or_else(|| line.error(Cause::NotATrace));
        if self.titles > MOST_TITLE_LINES {
            return Err(first.foreign());
        }
        self.first_title = Some(first);
        Ok(())
    }

    /// Takes a line that follows a header's numbers and is neither a number nor an operation.
    fn add_stray(&mut self, line: Line<'_>, shape: &Shape) -> Result<(), Error> {
        let cause = match (self.numbers.len(), shape) {
            (2 | 4, Shape::NearOperation) => {
                return Err(line.error(why_not_an_operation(line.text)));
            }
            (4, _) => why_not_an_operation(line.text),
            _ => Cause::NotDecimal("header field"),
        };
        self.fault.get_or_insert_with(|| line.error(cause));
        self.add_title(line, false)
    }

    fn add_numbers(&mut self, line: Line<'_>) -> Result<(), Error> {
        // Enough to see whether operations follow a header that is too long.
        const MOST_NUMBERS: usize = 16;
        for field in Fields::new(line.text) {
            if self.numbers.len() == MOST_NUMBERS {
                return Err(line.error(Cause::NotATrace).foreign());
            }
            let value = fields::decimal(field, "header field").unwrap_or_else(|cause| {
                self.fault.get_or_insert_with(|| line.error(cause));
                0
            });
            self.numbers.push((value, line.number));
        }
        Ok(())
    }

    fn course_header(self, builder: &mut Builder) -> Result<Header, Error> {
        if let Some(error) = self.fault {
            return Err(error);
        }
        let (dialect, weight, declared) = match self.numbers[..] {
            // With no header to end the title, a doubtful line may be an operation: do not guess.
            [] => return self.doubtful_title.map_or(Ok(Dialect::Script.into()), Err),
            [_, operations] => (Dialect::TwoField, 1, operations),
            [(_, line), _, _] => {
                builder.warn_at(line, Oddity::ShortHeader);
                return Ok(Dialect::ThreeField.into());
            }
            [(4.., _), _, operations, _] => (Dialect::Classic, 1, operations),
            [(weight, _), _, operations, (0 | 1, _)] => (Dialect::Cmu2011, weight, operations),
            [(weight, _), _, operations, _] => (Dialect::Cmu2016, weight, operations),
            [(_, line), ..] => {
                return Err(Error::from(Cause::HeaderLength(self.numbers.len())).at(line, b""));
            }
        };
        let weight = match weight {
            0 => Weight::Unscored,
            2 => Weight::UtilizationOnly,
            3 => Weight::ThroughputOnly,
            _ => Weight::Scored,
        };
        Ok(Header {
            dialect,
            weight,
            declared: Some(declared),
        })
    }
}
