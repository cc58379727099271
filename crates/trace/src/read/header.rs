//! Recognises the dialect from what comes before the first operation.

use super::fields::{self, Fields, is_numeric};
use super::lines::{Line, Lines};
use crate::builder::Builder;
use crate::write::{SIGNATURE, VERSION};
use crate::{Cause, Dialect, Error, Oddity, Weight};

/// With more lines of text than this at its top, a file is not a trace with a title.
const MOST_TITLE_LINES: usize = 10;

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

/// What a line near the top of a file appears to be.
enum Shape {
    Blank,
    Signature,
    MtraceRecord,
    Numbers,
    Operation,
    /// A word and numbers: a title such as `Lab 5`, or an operation that we do not know.
    Doubtful,
    Text,
}

fn shape(line: &[u8]) -> Shape {
    let mut rest = Fields::new(line);
    let Some(first) = rest.next() else {
        return Shape::Blank;
    };
    let second = rest.clone().next().unwrap_or_default();
    let all_numeric = rest.all(is_numeric);
    match first {
        _ if first.eq_ignore_ascii_case(SIGNATURE.as_bytes()) && is_numeric(second) => {
            Shape::Signature
        }
        b"=" if second.eq_ignore_ascii_case(b"start") => Shape::MtraceRecord,
        b"@" if line.windows(3).any(|text| text == b"[0x") => Shape::MtraceRecord,
        b"+" | b"-" | b"<" if second.starts_with(b"0x") => Shape::MtraceRecord,
        [letter] if b"afrwzAFRWZ".contains(letter) && is_numeric(second) => Shape::Operation,
        _ if is_numeric(first) && all_numeric => Shape::Numbers,
        [_] if first[0].is_ascii_alphabetic() && second.len() <= 1 => Shape::Doubtful,
        _ if all_numeric && !second.is_empty() => Shape::Doubtful,
        _ => Shape::Text,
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
    bad_number: Option<Error>,
}

/// Reads up to the body. Unless the dialect is ours, the current line is then its first.
pub(super) fn read(lines: &mut Lines<'_>, builder: &mut Builder) -> Result<Header, Error> {
    let mut seen = Preamble::default();
    while lines.advance(0).map_err(before_recognition)? {
        let line = lines.current();
        match shape(line.text) {
            Shape::Blank => {}
            Shape::Signature if seen.numbers.is_empty() => {
                return version(line.text).map_err(|cause| line.error(cause));
            }
            Shape::MtraceRecord if seen.numbers.is_empty() => return Ok(Dialect::Mtrace.into()),
            Shape::Operation => return seen.course_header(builder),
            Shape::Numbers => seen.add_numbers(line)?,
            // Let the body's reader say what is wrong with the first operation.
            Shape::Doubtful if seen.numbers.len() > 1 => return seen.course_header(builder),
            Shape::Text if seen.numbers.len() == 4 && seen.bad_number.is_none() => {
                return seen.course_header(builder);
            }
            _ if !seen.numbers.is_empty() => return Err(line.error(Cause::NotATrace).foreign()),
            shape => {
                seen.add_title(line, matches!(shape, Shape::Doubtful))?;
                builder.warn_at(line.number, Oddity::Title);
            }
        }
    }
    let error = match (seen.numbers.len(), seen.doubtful_title.or(seen.first_title)) {
        (2..=4, _) => Cause::NoOperations.into(),
        (_, Some(error)) => error,
        (0, None) => Cause::Empty.into(),
        (_, None) => Cause::NotATrace.into(),
    };
    Err(error.foreign())
}

/// Binary data and endless lines at the top show that the file is something else.
fn before_recognition(error: Error) -> Error {
    match error.cause() {
        Cause::Binary | Cause::LineTooLong(_) => error.foreign(),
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
            self.doubtful_title = Some(line.error(super::letters::why_not_an_operation(line.text)));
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

    fn add_numbers(&mut self, line: Line<'_>) -> Result<(), Error> {
        // Enough to see whether operations follow a header that is too long.
        const MOST_NUMBERS: usize = 16;
        for field in Fields::new(line.text) {
            if self.numbers.len() == MOST_NUMBERS {
                return Err(line.error(Cause::NotATrace).foreign());
            }
            let value = fields::decimal(field, "header field").unwrap_or_else(|cause| {
                self.bad_number.get_or_insert_with(|| line.error(cause));
                0
            });
            self.numbers.push((value, line.number));
        }
        Ok(())
    }

    fn course_header(self, builder: &mut Builder) -> Result<Header, Error> {
        if let Some(error) = self.bad_number {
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
