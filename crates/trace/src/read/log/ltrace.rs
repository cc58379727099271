//! What ltrace prints: `[pid 7] 12:00:01 demo->malloc(24) = 0x4052a0`, with or without the start.
//!
//! When another line comes first, a call ends in `<unfinished ...>`, and its result follows in a line
//! with `<... malloc resumed>`. Where one allocation function calls another, the inner one counts.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use super::Log;
use super::blocks::Blocks;
use super::call::{Begun, Function, number};
use crate::{Cause, Dialect, Oddity};

#[derive(Default)]
pub(super) struct Ltrace {
    /// Each thread's innermost call that has no result yet.
    begun: HashMap<u64, (Function, Begun)>,
    /// The processes that `fork` is seen to make. They have heaps of their own.
    children: HashSet<u64>,
}

struct Record<'l> {
    /// Zero if the log does not name threads.
    thread: u64,
    name: &'l str,
    /// `None` in a line that resumes a call.
    arguments: Option<&'l str>,
    end: End<'l>,
}

enum End<'l> {
    Result(&'l str),
    Unfinished,
    Damaged,
}

/// Takes off what the options `-f`, `-t`, `-r` and `-i` put before a call.
fn strip_prefix(line: &str) -> (u64, &str) {
    let (mut thread, mut rest) = (None, line.strip_prefix("[pid ").unwrap_or(line));
    while let Some((field, after)) = rest.split_once(' ')
        && (field.starts_with(|first: char| first.is_ascii_digit()) || field.starts_with("[0x"))
        && !field.contains('(')
    {
        thread = thread.or(field.trim_end_matches(']').parse().ok());
        rest = after;
    }
    (thread.unwrap_or(0), rest)
}

fn parse(line: &str) -> Option<Record<'_>> {
    let (thread, text) = strip_prefix(line);
    let (name, rest, resumed) = match text.strip_prefix("<... ") {
        Some(text) => text
            .split_once(" resumed>")
            .map(|(name, rest)| (name, rest, true))?,
        None => {
            // A demangled name has the types of the parameters, in brackets of its own.
            let first = text.find('(')?;
            let skipped = match text[..first].contains("operator ") {
                true => first + 1 + text[first + 1..].find('(')?,
                false => first,
            };
            (&text[..skipped], &text[skipped + 1..], false)
        }
    };
    let name = name.rsplit_once("->").map_or(name, |(_, callee)| callee);
    let name = name.split_once('@').map_or(name, |(symbol, _)| symbol);
    let (arguments, after) = rest.split_at(rest.find([')', '<']).unwrap_or(rest.len()));
    let end = match after.split_once('=') {
        Some((_, result)) if after.starts_with(')') => End::Result(result),
        _ if after.starts_with("<unfinished") || after.starts_with("<no return") => End::Unfinished,
        _ => End::Damaged,
    };
    Some(Record {
        thread,
        name,
        arguments: (!resumed).then_some(arguments),
        end,
    })
}

impl Ltrace {
    fn note_fork(&mut self, record: &Record<'_>) {
        if let End::Result(result) = record.end {
            match result.split_whitespace().next().and_then(number) {
                Some(0) => self.children.insert(record.thread),
                Some(child) => self.children.insert(child),
                None => false,
            };
        }
    }

    fn begin(
        &mut self,
        thread: u64,
        function: Function,
        arguments: &str,
        blocks: &mut Blocks<'_>,
    ) -> Result<(), Cause> {
        let outer = self.begun.remove(&thread).map(|(_, outer)| outer);
        let freed = outer.as_ref().and_then(Begun::freed);
        if let Some(outer) = outer {
            outer.abandon(blocks);
        }
        match function.call(arguments) {
            None => blocks.skip_damaged(),
            // The outer call has freed the block already.
            Some(call) if freed.is_some() && call.freed() == freed => {
                self.begun.insert(thread, (function, Begun::done(call)));
            }
            Some(call) => {
                self.begun.insert(thread, (function, call.begin(blocks)?));
            }
        }
        Ok(())
    }
}

impl Log for Ltrace {
    const DIALECT: Dialect = Dialect::Ltrace;

    fn recognises(line: &str) -> bool {
        parse(line).is_some_and(|record| {
            let call = Function::named(record.name).zip(record.arguments);
            !matches!(record.end, End::Damaged)
                && call.is_some_and(|(function, arguments)| function.call(arguments).is_some())
        })
    }

    fn read_line(&mut self, line: &str, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        let Some(record) = parse(line) else {
            return Ok(());
        };
        if record.name == "fork" {
            self.note_fork(&record);
        }
        let Some(function) = Function::named(record.name) else {
            return Ok(());
        };
        let left_out = match record.end {
            _ if record.thread != 0 && self.children.contains(&record.thread) => {
                Some(Oddity::OtherProcess)
            }
            End::Damaged => {
                blocks.skip_damaged();
                return Ok(());
            }
            _ => (function == Function::PosixMemalign).then_some(Oddity::HiddenAddress),
        };
        match (record.arguments, left_out) {
            (Some(_), Some(oddity)) => blocks.warn(oddity),
            (Some(arguments), None) => self.begin(record.thread, function, arguments, blocks)?,
            (None, _) => {}
        }
        if let End::Result(result) = record.end
            && let Entry::Occupied(innermost) = self.begun.entry(record.thread)
            && innermost.get().0 == function
        {
            return innermost.remove().1.end(result, blocks);
        }
        Ok(())
    }

    fn finish(self, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        if self.begun.values().any(|(_, call)| call.freed().is_none()) {
            blocks.warn(Oddity::CutLine);
        }
        Ok(())
    }
}
