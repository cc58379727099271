use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::ZlibDecoder;
use serde_json::Value;
use tagheap_trace::{Trace, Workload};

use super::census::{Category, Tally};
use super::document::Document;
use super::film::{Film, RANGES_PER_CLOSE_UP};
use super::html::script_json;
use super::schedule::Schedule;
use crate::contenders::contender::{Contender, Kind};
use crate::input::workload::Align;
use crate::measuring::comparison::Comparison;
use crate::measuring::guard::Watch;

fn comparison(names: &[&str]) -> Comparison {
    let all = Comparison::new(Contender::all());
    all.only(names).unwrap().rounds(0).heap_limit(64 << 20)
}

fn trace(name: &str, requests: &str) -> Trace {
    Trace::from_bytes(name, format!("tagheap-trace 1\n{requests}").as_bytes()).unwrap()
}

/// The film, its schedule, and the heap size that the row reports.
fn shoot(comparison: &Comparison, contender: &Contender, trace: &Trace) -> (Film, Schedule, usize) {
    let footprint = comparison.trial(contender, trace).unwrap();
    let heap_bytes = footprint.heap_bytes.unwrap();
    let (schedule, watch) = (Schedule::new(trace, 8).unwrap(), Watch::unguarded());
    let film = Film::shoot(comparison, contender, trace, &schedule, heap_bytes, &watch);
    (film.unwrap(), schedule, heap_bytes)
}

fn totals_at_the_end(strategy: &str, requests: &str) -> Tally {
    let comparison = comparison(&[strategy]);
    let (film, ..) = shoot(
        &comparison,
        &comparison.contenders[0],
        &trace("t", requests),
    );
    film.frames.last().unwrap().totals
}

fn document(comparison: &Comparison, traces: &[Trace], room: usize) -> Value {
    let results = comparison.run(traces).unwrap();
    let json = script_json(&Document::new(
        comparison,
        traces,
        &results,
        room,
        &mut || {},
    ));
    assert!(json.len() <= room, "{} bytes in {room}", json.len());
    serde_json::from_str(&json).unwrap()
}

fn unpack(film: &Value) -> Value {
    let deflated = BASE64_STANDARD.decode(film.as_str().unwrap()).unwrap();
    let mut json = Vec::new();
    ZlibDecoder::new(&*deflated).read_to_end(&mut json).unwrap();
    serde_json::from_slice(&json).unwrap()
}

#[track_caller]
fn assert_adds_up(film: &Film, case: &str) {
    for frame in &film.frames {
        assert_eq!(
            frame.totals.iter().sum::<usize>(),
            frame.heap_bytes,
            "{case}"
        );
        let of_cells: Tally =
            std::array::from_fn(|category| frame.cells.iter().map(|cell| cell[category]).sum());
        assert_eq!(of_cells, frame.totals, "{case}");
        for cell in frame.cells.iter().rev().skip(1) {
            assert_eq!(cell.iter().sum::<usize>(), film.cell_bytes, "{case}");
        }
        assert_eq!(film.close_ups.len(), frame.close_ups.len(), "{case}");
        for (window, ranges) in film.close_ups.iter().zip(&frame.close_ups) {
            let shown: usize = ranges.iter().map(|&(_, size)| size).sum();
            let there = window
                .end
                .min(frame.heap_bytes)
                .saturating_sub(window.start);
            assert!(
                shown == there || (ranges.len() == RANGES_PER_CLOSE_UP && shown < there),
                "{case}"
            );
        }
    }
}

#[test]
fn the_categories_add_up_to_the_heap_size_in_every_frame() {
    let aligns = [Align::Eight, Align::Sixteen].into_iter().cycle();
    for (workload, align) in Workload::ALL.iter().zip(aligns) {
        let trace = workload.trace(7, 600).unwrap();
        let comparison = comparison(&[]).align(align);
        for contender in Contender::all().iter().filter(|one| one.uses_arena()) {
            let case = format!("{} on {}", contender.name(), workload.name());
            let (mut film, schedule, heap_bytes) = shoot(&comparison, contender, &trace);
            assert_adds_up(&film, &case);
            assert_eq!(film.frames.len(), schedule.stops.len(), "{case}");
            assert_eq!(film.frames.last().unwrap().heap_bytes, heap_bytes, "{case}");
            assert_eq!(film.curve.last(), Some(&heap_bytes), "{case}");

            let peak = &film.frames[schedule.peak];
            let payload = peak.totals[Category::Payload as usize];
            assert_eq!(payload as u64, trace.peak_payload(), "{case}");
            assert_eq!(schedule.live.iter().max(), Some(&trace.peak_payload()));
            let surveyed = contender.kind() == Kind::Strategy && contender.name() != "bump";
            let untold = if surveyed {
                0
            } else {
                peak.heap_bytes - payload
            };
            assert_eq!(peak.totals[Category::Untold as usize], untold, "{case}");

            while film.coarsen() {
                assert_adds_up(&film, &case);
            }
        }
    }
}

#[test]
fn each_byte_is_in_the_category_that_the_layout_gives_it() {
    let two_blocks = "a 0 100\na 1 100\n";
    // A 4-byte header and 100 bytes round up to 112.
    let [payload, tags, padding, cached, free, _] = totals_at_the_end("tlsf", two_blocks);
    assert_eq!((payload, padding, cached), (200, 16, 0));
    let after = totals_at_the_end("tlsf", &format!("{two_blocks}f 0\n"));
    assert_eq!(after, [100, tags - 4, 8, 0, free + 112, 0]);
}

#[test]
fn a_freed_block_that_is_held_back_counts_as_cached() {
    let blocks: String = (0..400).map(|id| format!("a {id} 100\n")).collect();
    let before = totals_at_the_end("hybrid", &blocks);
    let after = totals_at_the_end("hybrid", &format!("{blocks}f 200\n"));
    let change = |category: Category| after[category as usize] - before[category as usize];
    assert!(change(Category::Cached) >= 100, "{before:?} {after:?}");
    assert_eq!(change(Category::Free), 0);
}

#[test]
fn holes_are_counted() {
    let comparison = comparison(&["tlsf"]);
    let trace = trace("t", "a 0 12\na 1 12\na 2 60\na 3 12\nf 0\nf 2\n");
    let (film, ..) = shoot(&comparison, &comparison.contenders[0], &trace);
    let last = film.frames.last().unwrap();
    assert_eq!((last.holes, last.largest_hole), (2, 64));
}

#[test]
fn a_packed_film_has_full_cells_and_exact_totals() {
    let traces = [Workload::ALL[0].trace(1, 2000).unwrap()];
    let document = document(&comparison(&["hybrid", "system"]), &traces, 1 << 20);
    let outcomes = &document["traces"][0]["outcomes"];
    assert_eq!(outcomes[1]["film"], Value::Null);
    let film = unpack(&outcomes[0]["film"]);
    for frame in film["frames"].as_array().unwrap() {
        let totals = frame["totals"].as_array().unwrap().iter();
        assert_eq!(
            frame["heap_bytes"],
            totals.filter_map(Value::as_u64).sum::<u64>()
        );
        let cells = frame["cells"].as_str().unwrap().as_bytes();
        for cell in cells.chunks(Tally::default().len()).rev().skip(1) {
            let parts = cell
                .iter()
                .filter_map(|&digit| char::from(digit).to_digit(36));
            assert_eq!(film["parts"], parts.sum::<u32>());
        }
    }
}

#[test]
fn less_room_costs_detail_then_maps_then_traces_but_failures_last() {
    let mut traces: Vec<_> = (0..12)
        .map(|seed| Workload::ALL[2].trace(seed, 800).unwrap())
        .collect();
    traces.push(trace("too large", "a 0 99999999999\n"));
    let comparison = comparison(&["tlsf", "talc"]);
    let kept = |room| {
        let document = document(&comparison, &traces, room);
        let sections = document["traces"].as_array().unwrap();
        assert_eq!(document["trace_count"], 13);
        assert_eq!(sections.last().unwrap()["name"], "too large");
        let filmed = |section: &&Value| section["outcomes"][0]["film"].is_string();
        (sections.len(), sections.iter().filter(filmed).count())
    };
    assert_eq!(kept(400_000), (13, 12));
    assert!(matches!(kept(50_000), (13, 1..12)));
    assert!(matches!(kept(6_000), (1..13, 0)));
}

#[test]
fn an_empty_trace_has_no_schedule() {
    let document = document(&comparison(&["tlsf"]), &[trace("empty", "")], 1 << 20);
    assert_eq!(document["traces"][0]["schedule"], Value::Null);
}
