//! A log viewer compiles the filters that its user types, keeps the last few, and shows their matches.

use std::collections::VecDeque;

use fastrand::Rng;
use regex::bytes::RegexBuilder;

use crate::log_lines::{self, WORDS};

pub(crate) fn run(random: &mut Rng) {
    let log: Vec<_> = (0..600).map(|_| log_lines::line(random)).collect();
    let mut views = VecDeque::new();
    for _ in 0..24 {
        let [one, other] = [(); 2].map(|()| random.choice(WORDS).unwrap());
        let pattern = match random.u8(..5) {
            0 => format!(r"(?i)\b({one}|{other})\b"),
            1 => format!(r"^(\d\d):(\d\d):\d\d ERROR .*{one}"),
            2 => format!(r"(?<host>(\d{{1,3}}\.){{3}}\d{{1,3}}) {one} (\w+)"),
            3 => format!(r"(WARN|ERROR).{{5,40}}{one}\s+{other}"),
            _ => format!("{one} {other}"),
        };
        let filter = RegexBuilder::new(&pattern).unicode(false).build().unwrap();
        let matches = log.iter().filter_map(|line| {
            let line = Some(line.as_bytes()).filter(|line| filter.is_match(line))?;
            Some(filter.replace_all(line, b"[$0]").into_owned())
        });
        let shown: Vec<_> = matches.take(40).collect();
        views.push_back((filter, shown));
        if views.len() > 4 {
            views.pop_front();
        }
    }
}
