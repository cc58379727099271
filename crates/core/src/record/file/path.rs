//! The names of a recording's files.

use super::system::pid;
use crate::record::text::Text;

/// Room for the longest path. One that fills it is refused as too long when it is opened.
pub type Path = Text<{ libc::PATH_MAX as usize + 32 }>;

/// `FILE.PID`, `FILE.PID.2` and so on.
pub(super) fn spare_names(file: &Path) -> impl Iterator<Item = Path> {
    (1..=u32::MAX).map(|attempt| {
        let mut path = file.clone();
        path.append(format_args!(".{}", pid()));
        if attempt > 1 {
            path.append(format_args!(".{attempt}"));
        }
        path
    })
}
