//! The machine, the versions and the flags behind a run's figures.

use std::num::NonZero;
use std::{env, fs, thread};

use crate::measuring::budget::Budget;
use crate::measuring::comparison::Comparison;
use crate::measuring::rows::Settings;
use crate::text::{count, inert};

/// A shell may have expanded a pattern into thousands of paths.
const LONGEST_COMMAND: usize = 2000;

/// Labels and values. What cannot be known here is left out.
pub(super) fn facts(comparison: &Comparison, settings: Settings) -> Vec<(&'static str, String)> {
    let budget = match comparison.budget {
        Budget::Exactly(budget) => format!("{} s for each replay", budget.as_secs_f64()),
        Budget::AtLeast(budget) => format!(
            "{} s for each replay, and more on a large trace",
            budget.as_secs_f64()
        ),
    };
    let checks = if settings.check { "every" } else { "the last" };
    let mut facts = vec![
        ("Command", command()),
        ("Processor", processor()),
        ("System", system()),
        ("tagheap", env!("CARGO_PKG_VERSION").to_owned()),
        ("Build", env!("TAGHEAP_BUILD").trim().to_owned()),
        ("Peers", env!("TAGHEAP_PEERS").to_owned()),
        ("Alignment", count(settings.align, "byte")),
        ("Heap limit", count(settings.heap_limit, "byte")),
        ("Timed rounds", settings.rounds.to_string()),
        ("Budget", budget),
        ("Heap checker", format!("after {checks} operation")),
    ];
    facts.retain(|(_, value)| !value.is_empty());
    facts
}

fn command() -> String {
    let mut command = "tagheap".to_owned();
    for argument in env::args_os().skip(1) {
        let word = quoted(&inert(&argument.to_string_lossy()));
        if command.len() + word.len() > LONGEST_COMMAND {
            return command + " …";
        }
        command = format!("{command} {word}");
    }
    command
}

/// As a shell would need it, since the command is there to be copied.
fn quoted(word: &str) -> String {
    let plain = |character: char| character.is_ascii_alphanumeric() || "+,-./_".contains(character);
    if !word.is_empty() && word.chars().all(plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

fn processor() -> String {
    let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpuinfo
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'))
        .map_or(env::consts::ARCH, |(_, model)| model.trim());
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    format!("{model}, {} available", count(cores, "core"))
}

fn system() -> String {
    let release = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    let system = format!("{} {release}", env::consts::OS).trim().to_owned();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    let system = {
        // SAFETY: glibc returns a static string that ends in NUL.
        let version = unsafe { std::ffi::CStr::from_ptr(libc::gnu_get_libc_version()) };
        format!("{system}, glibc {}", version.to_string_lossy())
    };
    system
}
