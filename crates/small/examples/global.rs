//! A program whose every allocation comes from `tagheap-small`.

use tagheap_small::{Counted, Global};

#[global_allocator]
static HEAP: Global<Counted> = Global::new();

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let lines: Vec<String> = (1..=1000).map(|n| format!("line {n}")).collect();
    println!("with {} lines: {:?}", lines.len(), HEAP.stats());
    drop(lines);
    println!("without them: {:?}", HEAP.stats());
    Ok(HEAP.check()?)
}

#[test]
fn runs() {
    main().unwrap();
}
