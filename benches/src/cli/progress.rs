//! The bar that shows how far a command is.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// It draws on standard error, and only if that is a terminal.
pub(super) fn progress_bar(rows: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}")
        .expect("the template is valid");
    ProgressBar::new(rows as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}
