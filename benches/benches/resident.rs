//! What stays resident after 1 GiB is allocated, touched, and freed in random order. Linux only.

use std::alloc::{GlobalAlloc, Layout, System};
use std::error::Error;
use std::ops::Range;
use std::process::Command;
use std::{env, fs};

const TOTAL: usize = 1 << 30;
const SIZES: [(&str, Range<usize>); 3] = [
    ("1 to 4 MiB", 1 << 20..4 << 20),
    ("16 B to 4 KiB", 16..4096),
    ("16 to 256 B", 16..256),
];

static HYBRID: tagheap_hybrid::Global = tagheap_hybrid::Global::new();
static TLSF: tagheap_tlsf::Global = tagheap_tlsf::Global::new();
static HEAPS: [(&str, &(dyn GlobalAlloc + Sync)); 4] = [
    ("hybrid", &HYBRID),
    ("tlsf", &TLSF),
    ("system", &System),
    ("mimalloc", &mimalloc::MiMalloc),
];

/// Returns the process's resident MiB afterwards. The last block stays, as one would in a program.
fn fill_and_free(heap: &dyn GlobalAlloc, sizes: Range<usize>) -> Result<usize, Box<dyn Error>> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut blocks = Vec::with_capacity(TOTAL / sizes.start);
    let mut total = 0;
    while total < TOTAL {
        let layout = Layout::from_size_align(random.usize(sizes.clone()), 8)?;
        // SAFETY: the size is not zero, and the block is written only if there is one.
        unsafe {
            let block = heap.alloc(layout);
            assert!(!block.is_null(), "out of memory");
            block.write_bytes(1, layout.size());
            blocks.push((block, layout));
        }
        total += layout.size();
    }
    blocks.pop();
    random.shuffle(&mut blocks);
    for (block, layout) in blocks {
        // SAFETY: each block is freed once, with its layout.
        unsafe { heap.dealloc(block, layout) };
    }
    let status = fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    let kibibytes: usize = line
        .ok_or("no VmRSS")?
        .trim_end_matches("kB")
        .trim()
        .parse()?;
    Ok(kibibytes.div_ceil(1024))
}

fn main() -> Result<(), Box<dyn Error>> {
    // Each cell of the table is a process of its own.
    if let [_, flag, row, column] = &env::args().collect::<Vec<_>>()[..]
        && flag == "--cell"
    {
        let (heap, sizes) = (
            HEAPS[row.parse::<usize>()?].1,
            &SIZES[column.parse::<usize>()?].1,
        );
        print!("{}", fill_and_free(heap, sizes.clone())?);
        return Ok(());
    }
    println!(
        "| MiB resident, after blocks of | {} |",
        SIZES.map(|(name, _)| name).join(" | ")
    );
    println!("|---|{}", "--:|".repeat(SIZES.len()));
    for (row, (name, _)) in HEAPS.iter().enumerate() {
        print!("| {name} |");
        for column in 0..SIZES.len() {
            let cell = ["--cell".into(), row.to_string(), column.to_string()];
            let child = Command::new(env::current_exe()?).args(cell).output()?;
            if !child.status.success() {
                return Err(String::from_utf8_lossy(&child.stderr).into());
            }
            print!(" {} |", String::from_utf8(child.stdout)?);
        }
        println!();
    }
    Ok(())
}
