//! Throughput through `GlobalAlloc`, lock included, on 1, 2 and 8 threads. Every thread replays its
//! own copy of each recorded program on the one shared allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::error::Error;
use std::sync::Barrier;
use std::time::Instant;
use std::{ptr, thread};

use tagheap_core::Source;
use tagheap_core::lock::Sleeping;
use tagheap_core::source::Reserved;
use tagheap_trace::{OpKind, Trace};
use talc::{TalcLock, source::Claim};

const THREADS: [usize; 3] = [1, 2, 8];
const ROUNDS: usize = 5;
/// Replays in a round, shared among its threads.
const REPLAYS: usize = 8;
/// What most Rust types have.
const ALIGN: u64 = 8;
const TALC_ARENA: usize = 1 << 30;

/// A trace's allocator calls, ending with the frees of what it leaves live.
struct Script {
    calls: Vec<(OpKind, usize, Layout)>,
    slots: usize,
}

impl Script {
    fn new(trace: &Trace) -> Result<Self, Box<dyn Error>> {
        let ops = trace.ops().iter().chain(trace.cleanup());
        let calls = ops.filter(|op| op.kind() != OpKind::Write).map(|op| {
            let layout =
                Layout::from_size_align(op.size().max(1) as usize, op.align_or(ALIGN) as usize);
            Ok((op.kind(), op.slot(), layout?))
        });
        Ok(Self {
            calls: calls.collect::<Result<_, Box<dyn Error>>>()?,
            slots: trace.slot_count(),
        })
    }

    fn replay(&self, heap: &impl GlobalAlloc, blocks: &mut [(*mut u8, Layout)]) {
        for &(kind, slot, layout) in &self.calls {
            let (block, old) = blocks[slot];
            // SAFETY: no size is zero, and a trace frees and resizes only live blocks.
            blocks[slot] = unsafe {
                match kind {
                    OpKind::Allocate => (heap.alloc(layout), layout),
                    OpKind::AllocateZeroed => (heap.alloc_zeroed(layout), layout),
                    OpKind::Resize => (
                        heap.realloc(block, old, layout.size()),
                        Layout::from_size_align_unchecked(layout.size(), old.align()),
                    ),
                    _ => {
                        heap.dealloc(block, old);
                        continue;
                    }
                }
            };
            assert!(!blocks[slot].0.is_null(), "out of memory");
        }
    }

    /// Millions of calls a second, over all threads. Each first replays once, untimed.
    fn throughput(&self, heap: &(impl GlobalAlloc + Sync), threads: usize) -> f64 {
        let ready = Barrier::new(threads);
        let work = || {
            let mut blocks = vec![(ptr::null_mut(), Layout::new::<u8>()); self.slots];
            self.replay(heap, &mut blocks);
            ready.wait();
            let start = Instant::now();
            (0..REPLAYS / threads).for_each(|_| self.replay(heap, &mut blocks));
            (start, Instant::now())
        };
        let (starts, ends): (Vec<_>, Vec<_>) = thread::scope(|scope| {
            let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .map(|worker| worker.join().unwrap())
                .unzip()
        });
        let elapsed = *ends.iter().max().unwrap() - *starts.iter().min().unwrap();
        (REPLAYS * self.calls.len()) as f64 / elapsed.as_secs_f64() / 1e6
    }
}

type Measure = fn(&Script, usize) -> f64;

/// The first is the one that the ratio is to.
const CONTENDERS: [(&str, Measure); 5] = [
    ("talc, behind the same lock", |script, threads| {
        let mut pages = Reserved::with_capacity(TALC_ARENA);
        let arena = pages.grow(TALC_ARENA).expect("room for the arena");
        // SAFETY: the arena is talc's alone, and outlives it.
        let talc = TalcLock::<Sleeping, _>::new(unsafe { Claim::new(arena.as_ptr(), TALC_ARENA) });
        script.throughput(&talc, threads)
    }),
    ("hybrid", |script, threads| {
        script.throughput(&<tagheap_hybrid::Global>::new(), threads)
    }),
    ("tlsf", |script, threads| {
        script.throughput(&<tagheap_tlsf::Global>::new(), threads)
    }),
    ("system", |script, threads| {
        script.throughput(&System, threads)
    }),
    ("mimalloc", |script, threads| {
        script.throughput(&mimalloc::MiMalloc, threads)
    }),
];

fn main() -> Result<(), Box<dyn Error>> {
    let recorded = tagheap_trace::load([concat!(env!("CARGO_MANIFEST_DIR"), "/traces/recorded")])?;
    let scripts = recorded
        .traces
        .iter()
        .map(Script::new)
        .collect::<Result<Vec<_>, _>>()?;

    // The geometric mean over the programs of the median over interleaved rounds.
    let mut means = [[1.0; THREADS.len()]; CONTENDERS.len()];
    for (column, threads) in THREADS.into_iter().enumerate() {
        for script in &scripts {
            let rounds =
                [(); ROUNDS].map(|()| CONTENDERS.map(|(_, measure)| measure(script, threads)));
            for (row, means) in means.iter_mut().enumerate() {
                let mut rates = rounds.map(|round| round[row]);
                rates.sort_by(f64::total_cmp);
                means[column] *= rates[ROUNDS / 2].powf(1.0 / scripts.len() as f64);
            }
        }
    }

    println!("| Million calls a second | 1 thread | against talc | 2 threads | 8 threads |");
    println!("|---|--:|--:|--:|--:|");
    for ((name, _), [one, two, eight]) in CONTENDERS.iter().zip(means) {
        let ratio = one / means[0][0];
        println!("| {name} | {one:.0} | {ratio:.2} | {two:.0} | {eight:.0} |");
    }
    Ok(())
}
