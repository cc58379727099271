//! A policy that rounds every block to a power of two, as a newcomer's buddy system would.

use std::panic;

use tagheap_conformance::{__test, Candidate};
use tagheap_core::design::Promise;
use tagheap_core::layout::Compact16 as L;
use tagheap_core::{Audit, Block, Blocks, FreeList, Offset, Policy, Region, Source, Violation};

struct Rounding<const CANDID: bool>(FreeList<L>);

// SAFETY: the list holds exactly the inserted blocks, and no block is smaller than was asked for.
unsafe impl<const CANDID: bool> Policy for Rounding<CANDID> {
    type Layout = L;
    const EMPTY: Self = Self(FreeList::EMPTY);
    const WAIVES: &'static [Promise] = match CANDID {
        true => &[
            Promise::ExactLargest,
            Promise::TightFit,
            Promise::ResizeInPlace,
        ],
        false => &[],
    };

    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.0.push(blocks, block);
    }

    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.0.remove(blocks, block);
    }

    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        self.0.best_fit(blocks, size, usize::MAX)
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.0.audit(audit, |_| true)
    }

    fn allocate<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        let size = (size + 4).checked_next_power_of_two()? - 4;
        region.allocate(self, size, align).map(Block::payload)
    }
}

#[test]
fn it_passes_once_it_says_what_it_does_not_promise() {
    Candidate::of::<Rounding<true>>().verify().unwrap();
}

#[test]
fn until_then_one_cause_is_one_short_failure() {
    let scenarios = [
        "a_thousand_blocks_of_one_size_come_and_go",
        "random_operations_in_a_tight_arena",
        "tiny_regions_refuse_or_work",
        "regions_extend_by_odd_amounts",
    ];
    let folder = env!("CARGO_TARGET_TMPDIR");
    let run = |name| {
        __test(
            "rounding",
            name,
            &[Candidate::of::<Rounding<false>>()],
            Some(folder),
        )
    };
    let reports: Vec<String> = scenarios
        .into_iter()
        .filter_map(|name| panic::catch_unwind(|| run(name)).err())
        .map(|report| *report.downcast().unwrap())
        .collect();
    let [report] = &reports[..] else {
        panic!("{reports:#?}");
    };
    assert!(
        report.contains("waive `Promise::ExactLargest`") && report.lines().count() < 20,
        "{report}"
    );
    let path = report
        .lines()
        .find_map(|line| line.split_once("all are in "))
        .unwrap()
        .1;
    assert!(
        tagheap_trace::Trace::from_bytes("saved", &std::fs::read(path).unwrap())
            .unwrap()
            .op_count()
            > 500
    );
}

#[test]
fn only_a_design_that_claims_to_level_off_is_held_to_it() {
    let run = |candidate| {
        tagheap_conformance::__run("a_steady_load_with_a_growing_log_levels_off", &[candidate]);
    };
    let newest_first = Candidate::of::<tagheap_explicit::Lifo<L>>;
    run(newest_first());
    let report = panic::catch_unwind(|| run(newest_first().levelling_off())).unwrap_err();
    let report: String = *report.downcast().unwrap();
    assert!(report.contains("notes grew the heap"), "{report}");
}
