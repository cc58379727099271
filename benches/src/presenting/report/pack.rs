//! A film as short text: JSON, deflated, in base 64. The page unpacks only the ones that it shows.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::Serialize;

use super::census::Tally;
use super::film::{Film, Frame};

/// A cell's shares are counted in this many parts, so that each is one digit in base 36.
const PARTS: usize = 32;

#[derive(Serialize)]
struct PackedFilm<'f> {
    cell_bytes: usize,
    parts: usize,
    close_ups: Vec<usize>,
    curve: &'f [usize],
    frames: Vec<PackedFrame>,
}

#[derive(Serialize)]
struct PackedFrame {
    heap_bytes: usize,
    totals: Tally,
    holes: usize,
    largest_hole: usize,
    /// For each cell, a digit for each category.
    cells: String,
    /// Categories and lengths.
    close_ups: Vec<Vec<(u8, usize)>>,
}

/// Gives up detail until the text is no longer than `allowance`, if it can be.
pub(super) fn pack(mut film: Film, allowance: usize) -> Option<String> {
    loop {
        let text = encode(&film).expect("numbers and strings can be written to memory");
        if text.len() <= allowance {
            return Some(text);
        }
        if !film.coarsen() {
            return None;
        }
    }
}

fn encode(film: &Film) -> io::Result<String> {
    let frame = |frame: &Frame| PackedFrame {
        heap_bytes: frame.heap_bytes,
        totals: frame.totals,
        holes: frame.holes,
        largest_hole: frame.largest_hole,
        cells: (frame.cells.iter())
            .flat_map(|cell| digits(cell, film.cell_bytes))
            .collect(),
        close_ups: (frame.close_ups.iter())
            .map(|ranges| ranges.iter().map(|&(of, size)| (of as u8, size)).collect())
            .collect(),
    };
    let json = serde_json::to_vec(&PackedFilm {
        cell_bytes: film.cell_bytes,
        parts: PARTS,
        close_ups: film.close_ups.iter().map(|range| range.start).collect(),
        curve: &film.curve,
        frames: film.frames.iter().map(frame).collect(),
    })?;
    let mut deflater = ZlibEncoder::new(Vec::new(), Compression::new(3));
    deflater.write_all(&json)?;
    Ok(BASE64_STANDARD.encode(deflater.finish()?))
}

/// It rounds the running sum, so that a full cell's digits add up to [`PARTS`].
fn digits(cell: &Tally, cell_bytes: usize) -> impl Iterator<Item = char> {
    let (mut bytes, mut parts) = (0, 0);
    cell.iter().filter_map(move |&size| {
        bytes += size as u64;
        let before = parts;
        parts = (bytes * PARTS as u64 + cell_bytes as u64 / 2) / cell_bytes as u64;
        char::from_digit((parts - before) as u32, 36)
    })
}
