//! The lines of a `Recorded` heap in a console's log: `0.0012 INFO tagheap: a 0x20000410 24 4`.
//!
//! After the marker stands a line of our format, with an address as the id. A resize that moves its
//! block ends in the new address.

use super::Log;
use super::blocks::{Blocks, Wanted};
use super::call::number;
use crate::read::letters::alignment;
use crate::read::remark::Remark;
use crate::write::{SIGNATURE, VERSION};
use crate::{Cause, Dialect, Oddity};

const MARKER: &str = "tagheap:";

/// `0x` and the digits of a 32-bit address.
const SHORT_ADDRESS: usize = 10;

#[derive(Default)]
pub(super) struct Device {
    started: bool,
    /// The calls of this run so far, modulo 2^32, unless the log has not said yet.
    calls: Option<u32>,
    /// The line that first shows a loss, and the calls lost in all.
    lost: Option<(u64, u64)>,
    longest_address: usize,
    states_alignment: bool,
}

enum Record {
    Start { version: u64 },
    Remark(Remark),
    Call(Call),
    Damaged,
}

struct Call {
    letter: char,
    address: u64,
    /// Where the block is afterwards.
    new_address: u64,
    wanted: Wanted,
    /// The length of the last address in the line.
    address_length: usize,
}

/// The text after each marker. A lost line end or a restart leaves several in a line.
fn records(line: &str) -> impl Iterator<Item = Record> {
    line.split(MARKER).skip(1).filter_map(parse)
}

/// `None` for some other message under our name.
fn parse(text: &str) -> Option<Record> {
    // The record may be a string in a line of JSON.
    let text = text.split(['"', '\\']).next()?.trim();
    // A logger may add where it was called from, which does not look like a number.
    let is_number = |field: &&str| field.starts_with(|first: char| first.is_ascii_digit());
    let mut fields = text.split(' ');
    let word = fields.next()?;
    let has_more = fields.clone().next().is_some();
    let mut fields = fields.take_while(is_number).peekable();
    Some(match word {
        SIGNATURE => Record::Start {
            version: fields.next()?.parse().ok()?,
        },
        "a" | "z" | "r" | "f" | "w" if fields.peek().is_some() || !has_more => {
            call(word.chars().next()?, fields).map_or(Record::Damaged, Record::Call)
        }
        _ => Record::Remark(Remark::parse(text.as_bytes())?),
    })
}

fn call<'l>(letter: char, fields: impl Iterator<Item = &'l str>) -> Option<Call> {
    let mut fields = fields.peekable();
    let is_address = |field: &&str| field.starts_with("0x");
    let old = fields.next_if(is_address)?;
    let mut wanted = Wanted::bytes(0);
    if letter != 'f' {
        wanted.size = fields.next()?.parse().ok()?;
        wanted.zeroed = letter == 'z';
        if let Some(field) = fields.next_if(|field| letter != 'w' && !is_address(field)) {
            wanted.align = Some(alignment(field.as_bytes()).ok()?);
        }
    }
    let new = fields.next_if(|field| letter == 'r' && is_address(field));
    let new = new.unwrap_or(old);
    // One more number is the rest of some other record. A time or a file's name is not.
    if fields.next().and_then(number).is_some() {
        return None;
    }
    Some(Call {
        letter,
        address: number(old)?,
        new_address: number(new)?,
        wanted,
        address_length: new.len(),
    })
}

impl Device {
    fn lose(&mut self, calls: u64, blocks: &mut Blocks<'_>) {
        if calls > 0 {
            let (_, total) = self.lost.get_or_insert((blocks.builder.line, 0));
            *total = total.saturating_add(calls);
            self.count(calls as u32);
            blocks.expect_gaps();
        }
    }

    fn count(&mut self, more: u32) {
        self.calls = self.calls.map(|calls| calls.wrapping_add(more));
    }

    /// The device's own count shows the lines that were lost on their way to the log.
    fn compare_count(&mut self, stated: u32, blocks: &mut Blocks<'_>) {
        let missing = stated.wrapping_sub(self.calls.unwrap_or(stated));
        self.lose(missing.cast_signed().try_into().unwrap_or(0), blocks);
        self.calls = Some(stated);
    }

    /// Whether a last line is shorter than the lines before it were.
    fn is_cut(&self, call: &Call) -> bool {
        let lacks_alignment = "azr".contains(call.letter) && call.wanted.align.is_none();
        lacks_alignment && self.states_alignment
            || call.address_length < self.longest_address.min(SHORT_ADDRESS)
    }

    fn apply(&mut self, call: Call, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        if !std::mem::replace(&mut self.started, true) {
            blocks.warn(Oddity::StartsMidway);
            blocks.expect_gaps();
        }
        self.count(1);
        self.longest_address = self.longest_address.max(call.address_length);
        self.states_alignment |= call.wanted.align.is_some();
        match call.letter {
            'f' => blocks.free(call.address),
            'w' => blocks.write(call.address, call.wanted.size),
            'r' => {
                let block = blocks.take(call.address);
                blocks.resize_taken(block, call.new_address, call.wanted)
            }
            _ => blocks.allocate(call.address, call.wanted),
        }
    }
}

impl Log for Device {
    const DIALECT: Dialect = Dialect::Device;

    fn recognises(line: &str) -> bool {
        records(line).any(|record| !matches!(record, Record::Damaged))
    }

    fn read_line(&mut self, line: &str, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        for record in records(line) {
            match record {
                Record::Start { version: VERSION } => {
                    (self.started, self.calls) = (true, Some(0));
                    blocks.restart()?;
                }
                Record::Start { version } => return Err(Cause::Version(version)),
                Record::Remark(Remark::Lost(calls)) => self.lose(calls, blocks),
                Record::Remark(Remark::Calls(stated)) => self.compare_count(stated, blocks),
                Record::Remark(remark) => remark.apply(blocks.builder),
                Record::Call(call) if !(blocks.may_be_cut() && self.is_cut(&call)) => {
                    self.apply(call, blocks)?;
                }
                Record::Call(_) | Record::Damaged => {
                    blocks.skip_damaged();
                    blocks.expect_gaps();
                }
            }
        }
        Ok(())
    }

    fn finish(self, blocks: &mut Blocks<'_>) -> Result<(), Cause> {
        if let Some((line, calls)) = self.lost {
            blocks.builder.warn_at(line, Oddity::Lost { calls });
        }
        // The recorder writes every digit of an address, so a log without its start still tells.
        let by_addresses = match self.longest_address {
            0 => None,
            1..=SHORT_ADDRESS => Some(32),
            _ => Some(64),
        };
        blocks.builder.pointer_width = blocks.builder.pointer_width.or(by_addresses);
        Ok(())
    }
}
