//! A logger packs its lines into LZ4 segments, and now and then repacks the oldest with deflate.

use std::collections::VecDeque;

use fastrand::Rng;
use miniz_oxide::{deflate, inflate};

use crate::log_lines;

pub(crate) fn run(random: &mut Rng) {
    let (mut segments, mut archives) = (VecDeque::new(), VecDeque::new());
    for _ in 0..90 {
        let count = random.usize(10..120);
        let lines: Vec<_> = (0..count).map(|_| log_lines::line(random)).collect();
        segments.push_back(lz4_flex::block::compress(lines.concat().as_bytes()));
        if segments.len() > 12 {
            let mut text = Vec::new();
            for segment in segments.drain(..random.usize(3..10)) {
                text.extend(lz4_flex::block::decompress(&segment, 16 << 10).unwrap());
            }
            archives.push_back(deflate::compress_to_vec(&text, 6));
        }
        if archives.len() > 6 {
            inflate::decompress_to_vec(&archives.pop_front().unwrap()).unwrap();
        }
    }
}
