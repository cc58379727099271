//! What `valgrind --trace-malloc=yes` prints: `--PID-- malloc(24) = 0x4A00040`.
//!
//! A call is printed as it starts and its result as it ends, so other text can come between them.
//! `realloc(0x0,7)malloc(7) = 0x4A000A0` is one call that hands its work to another.

use super::Log;
use super::blocks::Blocks;
use super::call::{Begun, Function};
use crate::{Cause, Dialect, Oddity};

#[derive(Default)]
pub(super) struct Valgrind {
    /// The first to make a call. The others have heaps of their own.
    process: Option<u64>,
    begun: Option<Begun>,
}

/// The process and the text of a line that has `FENCE [TIME] PID FENCE`, perhaps after what the
/// program itself was printing.
fn message<'l>(line: &'l str, fence: &str) -> Option<(u64, &'l str)> {
    let is_stamp = |letter: char| letter.is_ascii_digit() || ":. ".contains(letter);
    line.rmatch_indices(fence).find_map(|(end, _)| {
        let before = line[..end].trim_end_matches(is_stamp);
        let process = line[before.len()..end].rsplit(' ').next()?.parse().ok()?;
        let text = line[end + fence.len()..].trim_start();
        before.ends_with(fence).then_some((process, text))
    })
}

impl Valgrind {
    fn read_calls(&mut self, mut text: &str, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        while let Some((name, rest)) = text.split_once('(') {
            let Some(function) = Function::named(name) else {
                return Ok(());
            };
            if let Some(outer) = self.begun.take() {
                outer.abandon(blocks);
            }
            let parts = rest.split_once(')');
            let Some((call, rest)) =
                parts.and_then(|(text, rest)| Some((function.call(text)?, rest)))
            else {
                blocks.skip_damaged();
                return Ok(());
            };
            self.begun = Some(call.begin(blocks)?);
            text = rest.trim_start();
        }
        match text
            .strip_prefix('=')
            .and_then(|result| Some((self.begun.take()?, result)))
        {
            Some((begun, result)) => begun.end(result, blocks),
            None => Ok(()),
        }
    }
}

fn starts_with_call(text: &str) -> bool {
    text.split_once('(')
        .is_some_and(|(name, _)| Function::named(name).is_some())
}

impl Log for Valgrind {
    const DIALECT: Dialect = Dialect::Valgrind;

    fn recognises(line: &str) -> bool {
        message(line, "--").is_some_and(|(_, text)| starts_with_call(text))
    }

    fn read_line(&mut self, line: &str, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        if let Some((process, text)) = message(line, "--") {
            if *self.process.get_or_insert(process) == process {
                return self.read_calls(text, blocks);
            } else if starts_with_call(text) {
                blocks.warn(Oddity::OtherProcess);
            }
        } else if let Some((process, text)) = message(line, "==")
            && self.process == Some(process)
            && text.starts_with("command:")
        {
            // The process has called `exec`.
            self.begun = None;
            blocks.restart()?;
        }
        Ok(())
    }

    fn finish(self, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        if self.begun.is_some_and(|begun| begun.freed().is_none()) {
            blocks.warn(Oddity::CutLine);
        }
        Ok(())
    }
}
