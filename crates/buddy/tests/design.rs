//! Splitting, merging, and a checker that ends on any damage.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use tagheap_buddy::{Buddy, Heap, PieceKind, source::Slice};

#[repr(align(4096))]
struct Page([MaybeUninit<u8>; 4096]);

fn bytes(size: usize) -> Layout {
    Layout::from_size_align(size, 1).unwrap()
}

fn free_sizes(heap: &Heap<Buddy, Slice<'_>>) -> Vec<usize> {
    let mut sizes = Vec::new();
    heap.survey(|piece| sizes.extend((piece.kind() == PieceKind::Free).then(|| piece.size())));
    sizes
}

#[test]
fn halves_are_split_off_and_merge_again() {
    let mut page = Page([MaybeUninit::new(0); 4096]);
    let mut heap = Heap::<Buddy, _>::new(Slice::new(&mut page.0));
    // SAFETY: each block is live, with the layout given.
    unsafe {
        let whole = heap.allocate(bytes(200)).unwrap();
        heap.deallocate(whole, bytes(200));
        let [low, high] = [20, 32].map(|size| heap.allocate(bytes(size)).unwrap());
        assert_eq!((low, high), (whole, whole.add(32)));
        assert_eq!(free_sizes(&heap), [64, 128]);
        heap.deallocate(low, bytes(20));
        assert_eq!(free_sizes(&heap), [32, 64, 128]);
        heap.deallocate(high, bytes(32));
        assert_eq!(free_sizes(&heap), [256]);
    }
}

#[test]
fn the_checker_notices_any_overwritten_link() {
    for (victim, junk) in (0..32).flat_map(|victim| [0, 7, 16, 64, 5000].map(|junk| (victim, junk)))
    {
        let mut page = Page([MaybeUninit::new(0); 4096]);
        let mut heap = Heap::<Buddy, _>::new(Slice::new(&mut page.0));
        let blocks: Vec<_> = (0..64).map(|_| heap.allocate(bytes(16)).unwrap()).collect();
        // SAFETY: each block is live when it is freed. The damaged heap is only checked.
        unsafe {
            for &block in blocks.iter().step_by(2) {
                heap.deallocate(block, bytes(16));
            }
            assert_eq!(heap.check(), Ok(()));
            blocks[2 * victim].cast::<u32>().add(1).write(junk);
        }
        assert!(heap.check().is_err(), "{junk} in block {victim}");
    }
}

/// A `Box` narrows its pointer like this. Only Miri can tell if the copy reads through it too far.
#[test]
fn a_block_moves_whole_through_a_pointer_to_part_of_it() {
    let mut page = Page([MaybeUninit::new(0); 4096]);
    let mut heap = Heap::<Buddy, _>::new(Slice::new(&mut page.0));
    let block = heap.allocate(bytes(20)).unwrap();
    // SAFETY: the block is live, and has 32 usable bytes.
    unsafe {
        block.write_bytes(7, 32);
        let narrow = NonNull::from(block.cast::<[u8; 20]>().as_mut()).cast();
        let moved = heap.reallocate(narrow, bytes(20), bytes(100)).unwrap();
        assert_eq!(moved.cast::<[u8; 32]>().read(), [7; 32]);
    }
}
