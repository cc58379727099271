//! `tagheap list`.

use std::io::{self, Write};

use super::Verdict;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::text::inert;

pub(super) fn run(contenders: &[Contender]) -> Result<Verdict, Error> {
    let width = contenders
        .iter()
        .map(|contender| contender.name().len())
        .max()
        .unwrap_or(0);
    let mut out = io::stdout().lock();
    for contender in contenders {
        writeln!(
            out,
            "{:width$}  {}",
            inert(contender.name()),
            inert(contender.about())
        )?;
    }
    Ok(Verdict::Passed)
}
