//! What ESP-IDF's `heap_trace_dump` prints: the allocations in order, as
//! `24 bytes (@ 0x3ffb8a10, Internal) allocated CPU 0 ccount 0x2e9b7384 caller 0x400d276d`, each
//! followed by `freed by 0x400d27c1` if it has been.
//!
//! Nothing says when a block was freed. It stays until a later one overlaps it, which is the latest
//! that it can have been, or else to the end of the dump.

use std::collections::BTreeSet;

use super::Log;
use super::blocks::{Blocks, Wanted};
use super::call::number;
use crate::{Cause, Dialect, Oddity};

const RECORD: &str = " bytes (@ ";

#[derive(Default)]
pub(super) struct EspIdf {
    /// The address in the last record.
    last: Option<u64>,
    /// The addresses whose newest block has been freed, at some time.
    freed: BTreeSet<u64>,
    warned: bool,
}

/// The address and the size.
fn record(line: &str) -> Option<(u64, u64)> {
    let (before, after) = line.split_once(RECORD)?;
    let size = before.rsplit([' ', ']', '>']).next()?.parse().ok()?;
    let (address, _) = after.split_once([',', ')'])?;
    Some((number(address)?, size))
}

/// Before version 5.1 the title is `2 allocations trace (100 entry buffer)`.
fn is_title(line: &str) -> bool {
    line.contains("= heap trace: ") && line.contains(" records (")
        || line.contains(" allocations trace (") && line.ends_with("entry buffer)")
}

impl EspIdf {
    fn end_dump(&mut self, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        self.last = None;
        for address in std::mem::take(&mut self.freed) {
            if let Some(block) = blocks.take(address) {
                blocks.free_taken(Some(block))?;
            }
        }
        Ok(())
    }
}

impl Log for EspIdf {
    const DIALECT: Dialect = Dialect::EspIdf;

    fn recognises(line: &str) -> bool {
        is_title(line) || record(line).is_some() && line.contains(") allocated")
    }

    fn read_line(&mut self, line: &str, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        blocks.expect_gaps();
        if let Some((address, size)) = record(line) {
            self.freed.remove(&address);
            self.last = Some(address);
            blocks.allocate(address, Wanted::bytes(size))?;
        } else if line.contains(RECORD) {
            self.last = None;
            blocks.skip_damaged();
        }
        if line.contains("freed by") || line.ends_with(" freed") || line == "freed" {
            self.freed.extend(self.last.take());
        } else if is_title(line) {
            self.end_dump(blocks)?;
            blocks.restart()?;
        } else if line.contains(" bytes 'leaked' in trace") {
            blocks.warn(Oddity::LeaksOnly);
        } else if line.contains("buffer has overflowed") {
            blocks.warn(Oddity::Incomplete);
        }
        if !self.warned && !self.freed.is_empty() {
            self.warned = true;
            blocks.warn(Oddity::UntimedFrees);
        }
        Ok(())
    }

    fn finish(mut self, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        blocks.builder.pointer_width = Some(32);
        self.end_dump(blocks)
    }
}
