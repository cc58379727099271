//! Figures and names, made fit for a terminal.

use std::fmt::Display;
use std::io::{self, Write};

use comfy_table::{CellAlignment, Table, presets};

/// Spells out the characters that a terminal would obey, or that would reorder or break a line.
pub(crate) fn inert(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if character.is_control()
            || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
        {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub(crate) fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "tagheap: {}", inert(&message.to_string()));
}

/// A table with names in the first column and figures in the rest.
pub(crate) fn columns(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table.load_preset(presets::NOTHING).set_header(header);
    for row in rows {
        table.add_row(row.iter().map(|cell| inert(cell)));
    }
    for (index, column) in table.column_iter_mut().enumerate() {
        if index == 0 {
            column.set_padding((0, 0));
        } else {
            column
                .set_padding((2, 0))
                .set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt()
}

/// A figure that was not measured shows as a dash.
pub(crate) fn figure<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map_or_else(|| "-".to_owned(), show)
}

pub(crate) fn percent(fraction: f64) -> String {
    format!("{:.1}%", fraction * 100.0)
}

pub(crate) fn spread(fraction: f64) -> String {
    format!("±{}", percent(fraction))
}

/// Operations per second in millions, with more decimals for a slow one.
pub(crate) fn mops(throughput: f64) -> String {
    let millions = throughput / 1e6;
    format!("{millions:.*}", if millions < 1.0 { 3 } else { 1 })
}

pub(crate) fn ratio(ratio: f64) -> String {
    format!("{ratio:.*}x", if ratio < 0.1 { 3 } else { 2 })
}

pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Bytes, in the largest unit that leaves a whole part.
pub(crate) fn size(bytes: u64) -> String {
    let power = (bytes.max(1).ilog2() / 10).min(3);
    let amount = bytes as f64 / (1_u64 << (10 * power)) as f64;
    let decimals = usize::from(amount < 100.0 && amount.fract() != 0.0);
    let unit = ["B", "KiB", "MiB", "GiB"][power as usize];
    format!("{amount:.decimals$} {unit}")
}
