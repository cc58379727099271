//! Threads and `fork` on the global allocator.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;

use super::{HEAPS, in_children};

#[derive(Clone, Debug, PartialEq)]
#[repr(align(4096))]
struct Page(usize);

#[derive(Clone, Debug, PartialEq)]
#[repr(align(64))]
struct Line(usize);

#[derive(Debug, PartialEq)]
struct Parcel {
    page: Box<Page>,
    lines: Vec<Line>,
    zeros: Vec<u64>,
    names: HashMap<usize, String>,
    queues: BTreeMap<String, VecDeque<usize>>,
}

impl Parcel {
    fn new(seed: usize) -> Self {
        let mut lines = Vec::new();
        (0..seed % 40).for_each(|index| lines.push(Line(seed + index)));
        lines.shrink_to_fit();
        Self {
            page: Box::new(Page(seed)),
            lines,
            zeros: vec![0; seed * 7 % 1500],
            names: (0..seed % 9)
                .map(|key| (key, "x".repeat(key + seed % 50)))
                .collect(),
            queues: (0..seed % 5)
                .map(|key| (key.to_string(), (key..seed % 90).collect()))
                .collect(),
        }
    }
}

#[test]
fn threads_free_each_others_collections() {
    let names: Vec<_> = HEAPS.iter().map(|(name, _)| *name).collect();
    in_children(&names, "", |_| {
        let (senders, mut receivers): (Vec<_>, Vec<_>) = (0..6).map(|_| mpsc::channel()).unzip();
        receivers.rotate_left(1);
        thread::scope(|scope| {
            for (to_next, from_last) in senders.into_iter().zip(receivers) {
                scope.spawn(move || {
                    for seed in 0..120 {
                        to_next.send(Parcel::new(seed)).unwrap();
                        let mut parcel: Parcel = from_last.recv().unwrap();
                        assert_eq!(parcel, Parcel::new(seed));
                        assert!(parcel.zeros.iter().all(|&word| word == 0));
                        parcel.zeros.fill(!0);
                        parcel.lines.resize(100, Line(0));
                        assert!(black_box(parcel.lines.as_ptr()).is_aligned());
                        assert!(black_box(&raw const *parcel.page).is_aligned());
                    }
                });
            }
        });
    });
}

#[test]
fn a_child_forked_while_paused_can_allocate() {
    in_children(&["hybrid"], "", |heap| {
        let done = AtomicBool::new(false);
        let statuses = thread::scope(|scope| {
            scope.spawn(|| {
                while !done.load(Ordering::Relaxed) {
                    black_box(vec![1_u8; 100]);
                }
            });
            // SAFETY: the child uses only the heap, under an alarm in case that is locked.
            let statuses = [(); 20].map(|()| unsafe {
                let (child, mut status) = (heap.paused(|| libc::fork()), -1);
                if child == 0 {
                    libc::alarm(20);
                    black_box(vec![1_u8; 100]);
                    libc::_exit(heap.check().is_err().into());
                }
                libc::waitpid(child, &mut status, 0);
                status
            });
            done.store(true, Ordering::Relaxed);
            statuses
        });
        assert_eq!(statuses, [0; 20]);
    });
}
