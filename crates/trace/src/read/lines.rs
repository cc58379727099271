//! Splits text into lines at LF, CRLF or CR, holding only a window of it.

use super::decode::Text;
use crate::{Cause, Error, Limits};

const WINDOW_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    LineEnd,
    EndOfFile,
    /// NUL bytes up to the end of the file, as a program that crashed leaves them.
    Padding,
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) text: &'a [u8],
    pub(super) number: u64,
    pub(super) ending: Ending,
}

impl Line<'_> {
    pub(super) fn error(&self, cause: Cause) -> Error {
        Error::from(cause).at(self.number, self.text)
    }
}

pub(super) struct Lines<'a> {
    text: Text<'a>,
    limits: Limits,
    /// `window[start..end]` is read and not yet returned.
    window: Vec<u8>,
    start: usize,
    end: usize,
    bytes_read: u64,
    number: u64,
    /// The bounds of the current line in the window, and how it ended.
    last: (usize, usize, Ending),
    after_cr: bool,
    /// Whether a NUL is noise, which only parts a line, and not a sign of binary data.
    noisy: bool,
    /// Whether the next text has the number of the last, as a NUL came between them.
    inside_line: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: Text<'a>, limits: Limits) -> Self {
        Self {
            text,
            limits,
            window: vec![0; WINDOW_BYTES],
            start: 0,
            end: 0,
            bytes_read: 0,
            number: 0,
            last: (0, 0, Ending::LineEnd),
            after_cr: false,
            noisy: false,
            inside_line: false,
        }
    }

    /// Reads on as in a console's log, from where reading stopped, be that at a fault.
    pub(super) fn allow_noise(&mut self) {
        self.noisy = true;
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// The line that [`advance`](Self::advance) moved to.
    #[inline]
    pub(super) fn current(&self) -> Line<'_> {
        let (start, end, ending) = self.last;
        Line {
            text: &self.window[start..end],
            number: self.number,
            ending,
        }
    }

    /// Moves to the next line, if there is one. `operations` so far set how much text is allowed.
    #[inline]
    pub(super) fn advance(&mut self, operations: u64) -> Result<bool, Error> {
        if self.last.2 != Ending::LineEnd {
            return Ok(false);
        }
        self.number += u64::from(!std::mem::take(&mut self.inside_line));
        let mut searched = 0;
        loop {
            let unread = &self.window[self.start..self.end];
            let found = memchr::memchr3(b'\n', b'\r', 0, &unread[searched..]);
            let length = found.map_or(unread.len(), |offset| searched + offset);
            if length > self.limits.line_bytes {
                let cause = Cause::LineTooLong(self.limits.line_bytes);
                return Err(Error::from(cause).at(self.number, &unread[..length]));
            }
            match unread.get(length).copied() {
                Some(b'\n') if length == 0 && self.after_cr => {
                    self.start += 1;
                    self.after_cr = false;
                }
                Some(0) if self.noisy => {
                    (self.after_cr, self.inside_line) = (false, true);
                    return Ok(self.yield_line(length, Ending::LineEnd));
                }
                Some(0) => {
                    self.skip_padding(length, operations)?;
                    return Ok(self.yield_line(length, Ending::Padding));
                }
                Some(byte) => {
                    self.after_cr = byte == b'\r';
                    return Ok(self.yield_line(length, Ending::LineEnd));
                }
                None if self.refill(operations)? => searched = length,
                None => return Ok(self.yield_line(length, Ending::EndOfFile)),
            }
        }
    }

    #[inline]
    fn yield_line(&mut self, length: usize, ending: Ending) -> bool {
        self.last = (self.start, self.start + length, ending);
        self.start += length + 1;
        length > 0 || ending == Ending::LineEnd
    }

    /// Reads more text after what is unread. False at the end.
    fn refill(&mut self, operations: u64) -> Result<bool, Cause> {
        if self.start > 0 {
            self.window.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.window.len() - self.end < WINDOW_BYTES / 2 {
            self.window.resize(self.window.len() * 2, 0);
        }
        let count = self.text.read(&mut self.window[self.end..])?;
        self.end += count;
        self.bytes_read += count as u64;
        self.limits.check_text(self.bytes_read, operations)?;
        Ok(count > 0)
    }

    /// Consumes the rest of the file, after a line of `length` bytes. It must be padding.
    #[cold]
    fn skip_padding(&mut self, length: usize, operations: u64) -> Result<(), Error> {
        loop {
            let rest = &self.window[self.start + length..self.end];
            if !rest.iter().all(|byte| matches!(byte, 0 | b'\n' | b'\r')) {
                self.inside_line = true;
                return Err(Error::from(Cause::Binary).at(self.number, b""));
            }
            self.end = self.start + length;
            if !self.refill(operations)? {
                return Ok(());
            }
        }
    }
}
