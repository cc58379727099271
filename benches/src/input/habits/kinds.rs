//! The habits: the shapes that ordinary programs give their strands.

use super::draw::Draw;
use super::sizes::{Shape, Sizes};
use super::strand::{Life, Strand, Victim};

/// A family of programs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Habit {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    /// Draws the strands of each phase, to hold about so many bytes.
    pub(super) phases: fn(&mut Draw<'_>, u64) -> Vec<Vec<Strand>>,
}

impl Habit {
    #[rustfmt::skip]
    pub(crate) const ALL: &[Self] = &[
        Self { name: "frames", about: "equal buffers are replaced while a log grows", phases: frames },
        Self { name: "aligned-frames", about: "the same, with aligned buffers", phases: aligned_frames },
        Self { name: "buffers", about: "a few large buffers are replaced at random", phases: buffers },
        Self { name: "queue", about: "messages, each a header and a body, leave in order", phases: queue },
        Self { name: "requests", about: "a buffer and a batch of objects serve each request", phases: requests },
        Self { name: "cache", about: "keys and values are evicted at random", phases: cache },
        Self { name: "churn", about: "small objects mostly die young", phases: churn },
        Self { name: "aligned-objects", about: "aligned objects live among plain ones", phases: aligned_objects },
        Self { name: "recursion", about: "a stack rises and falls, and leaves results", phases: recursion },
        Self { name: "vectors", about: "buffers are resized upward among small objects", phases: vectors },
        Self { name: "tables", about: "tables are copied into larger ones", phases: tables },
        Self { name: "strings", about: "a string is copied to add a little to it", phases: strings },
        Self { name: "reads", about: "buffers are cut down to what was read", phases: reads },
        Self { name: "edits", about: "long-lived blocks are resized up and down", phases: edits },
        Self { name: "phases", about: "sizes change by phase, and a few blocks survive each", phases },
        Self { name: "mixture", about: "any of the above at once, or in turn", phases: mixture },
    ];
}

type Phases = Vec<Vec<Strand>>;

fn frames(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let (life, count) = (draw.replaced(Victim::Oldest), draw.between(2, 8));
    let frames = draw.filling(life, Sizes::exactly(bytes / count), bytes);
    vec![vec![draw.log(), frames]]
}

fn aligned_frames(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let mut phases = frames(draw, bytes);
    phases[0][1].align = draw.alignment();
    phases
}

fn buffers(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let life = draw.replaced(Victim::Any);
    let notes = if draw.one_in(2) {
        draw.log()
    } else {
        draw.bystanders(bytes / 8)
    };
    vec![vec![draw.buffers(life, bytes, 40), notes]]
}

/// Gives each of a strand's blocks a small companion with the same life.
fn with_headers(draw: &mut Draw<'_>, bodies: Strand) -> Phases {
    let bodies = Strand { pace: 1, ..bodies };
    let sizes = draw.small_sizes();
    vec![vec![Strand { sizes, ..bodies }, bodies]]
}

fn queue(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let life = draw.replaced(Victim::Oldest);
    let bodies = draw.buffers(life, bytes, 500);
    with_headers(draw, bodies)
}

fn cache(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let life = draw.replaced(Victim::Any);
    let values = draw.objects(life, bytes);
    with_headers(draw, values)
}

fn requests(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let (life, part) = (draw.batch(), draw.part_of(bytes / 2));
    let mut objects = draw.small_objects(life, part);
    objects.count = objects.count.min(400);
    objects.pace = objects.count;
    vec![vec![draw.scratch(bytes / 2), objects]]
}

fn churn(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let life = draw.replaced(Victim::MostlyYoung);
    vec![vec![
        draw.small_objects(life, bytes),
        draw.bystanders(bytes),
    ]]
}

fn aligned_objects(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let life = draw.plain_life();
    let mut aligned = draw.objects(life, bytes);
    // Programs seldom align a block to much more than its size.
    let fitting = |align: &tagheap_trace::Alignment| align.bytes() <= 2 * aligned.sizes.mean();
    aligned.align = (draw.alignment().filter(fitting)).or(tagheap_trace::Alignment::new(32));
    vec![vec![aligned, draw.bystanders(bytes)]]
}

fn recursion(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    vec![vec![draw.objects(Life::Stack, bytes), draw.log()]]
}

fn vectors(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let life = draw.growing(true);
    vec![vec![draw.buffers(life, bytes, 200), draw.bystanders(bytes)]]
}

fn tables(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let life = draw.growing(false);
    vec![vec![draw.buffers(life, bytes, 30), draw.bystanders(bytes)]]
}

fn strings(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let life = Life::Replaced {
        victim: Victim::Oldest,
        free_first: false,
    };
    let sizes = Sizes::new(draw.between(16, bytes / 4), bytes / 2, Shape::Rising);
    vec![vec![draw.filling(life, sizes, 0), draw.bystanders(bytes)]]
}

fn reads(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let reads = draw.buffers(Life::Trimmed, bytes * 3, 500);
    vec![vec![reads, draw.bystanders(bytes)]]
}

fn edits(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let edited = draw.buffers(Life::Resized, bytes, 1000);
    vec![vec![edited, draw.bystanders(bytes)]]
}

fn phases(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let count = draw.between(2, 5);
    let phase = |_| {
        let life = draw.plain_life();
        vec![draw.objects(life, bytes)]
    };
    (0..count).map(phase).collect()
}

fn mixture(draw: &mut Draw<'_>, bytes: u64) -> Phases {
    let count = draw.one_of(&[1, 1, 2, 3]);
    let phase = |_| {
        let strands = draw.between(2, 4);
        (0..strands)
            .map(|_| draw.any_strand(bytes / strands))
            .collect()
    };
    (0..count).map(phase).collect()
}
