//! The arguments that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};

use super::with;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input::workload::Align;
use crate::measuring::budget::Budget;
use crate::measuring::comparison::Comparison;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Table,
    Json,
}

#[derive(Debug, Args)]
pub(super) struct Selection {
    /// Trace files, folders of them, or - for standard input [default: the built-in traces]
    #[arg(value_name = "FILE|DIR")]
    pub(super) paths: Vec<PathBuf>,
    /// The strategies and peers to run, as `tagheap list` names them. NAME:global is one of ours
    /// in the layout of its `Global`, and NAME:c as C calls it, with no size at a free [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub(super) strategy: Vec<String>,
    /// The least alignment of every block [default: 16, or 8 beside a C file from before 2016]
    #[arg(long, value_name = "8|16", value_parser = align)]
    pub(super) align: Option<Align>,
    /// The arena's size, such as 64K, 20M or 8G [default: 4G, or what the process may map]
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    heap_limit: Option<usize>,
    /// Processor time for each strategy on each trace [default: 2, or 0.3 on the long built-in traces;
    /// more on a large trace]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    budget: Option<Duration>,
}

impl Selection {
    /// The budget for the short traces, which every strategy is to complete.
    pub(super) fn patient_budget(&self) -> Budget {
        self.budget.map_or(Budget::DEFAULT, Budget::Exactly)
    }

    pub(super) fn comparison(&self, contenders: Vec<Contender>) -> Result<Comparison, Error> {
        self.comparison_with(&[], contenders)
    }

    /// The C files come first, and run whatever `--strategy` says.
    pub(super) fn comparison_with(
        &self,
        files: &[Contender],
        contenders: Vec<Contender>,
    ) -> Result<Comparison, Error> {
        let align = self.align.unwrap_or_else(|| with::common_align(files));
        let mut comparison = Comparison::new([files, &contenders].concat()).align(align);
        if !self.strategy.is_empty() {
            let named = self.strategy.iter().map(|name| name.trim());
            let names: Vec<_> = files.iter().map(Contender::name).chain(named).collect();
            let known = |name| {
                comparison
                    .contenders
                    .iter()
                    .any(|contender| contender.name() == name)
            };
            if names.contains(&"jemalloc") && !known("jemalloc") {
                return Err(Error::Unusable(
                    "jemalloc needs a build with `--features jemalloc`".to_owned(),
                ));
            }
            comparison = comparison.only(&names)?;
        }
        if let Some(bytes) = self.heap_limit {
            comparison = comparison.heap_limit(bytes);
        }
        if let Some(budget) = self.budget {
            comparison = comparison.budget(budget);
        } else if self.paths.is_empty() {
            comparison.budget = Budget::BRISK;
        }
        Ok(comparison)
    }
}

pub(super) fn align(text: &str) -> Result<Align, &'static str> {
    match text {
        "8" => Ok(Align::Eight),
        "16" => Ok(Align::Sixteen),
        _ => Err("expected 8 or 16"),
    }
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let seconds = seconds.ok_or("expected a number of seconds above zero, such as 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// The units are powers of 1024, with or without `B` or `iB`.
pub(super) fn bytes(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str =
        "expected a whole number above zero and perhaps K, M, G or T, such as 20M";
    let (number, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let shift = match unit.trim().to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return Err(EXPECTED),
    };
    let number = number
        .parse::<u64>()
        .ok()
        .filter(|&number| number > 0)
        .ok_or(EXPECTED)?;
    usize::try_from(u128::from(number) << shift).map_err(|_| "that is more than can be addressed")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units_and_nothing_is_misread() {
        for (text, expected) in [
            ("7", 7),
            ("64k", 64 << 10),
            ("20 MiB", 20 << 20),
            ("1GB", 1 << 30),
        ] {
            assert_eq!(bytes(text), Ok(expected));
        }
        for text in ["", "0", "-1", "1.5G", "1,024", "G", "4X", "99999999999T"] {
            assert!(bytes(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_budget_is_positive() {
        assert_eq!(seconds("0.5"), Ok(Duration::from_millis(500)));
        assert_eq!(seconds("inf"), Ok(Duration::MAX));
        for text in ["0", "-1", "nan", "1s", ""] {
            assert!(seconds(text).is_err(), "{text}");
        }
    }
}
