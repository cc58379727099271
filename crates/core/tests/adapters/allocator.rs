//! The contract of `Allocator`, in the oldest and the newest version.

use std::hash::RandomState;

use crate::{layout, memory};

macro_rules! contract {
    ($name:ident, $api:ident) => {
        mod $name {
            use $api::alloc::Allocator;
            use $api::{boxed::Box, vec::Vec};

            use super::*;

            /// Every pair of sizes and alignments, through `grow_zeroed` or `shrink`.
            fn refit(heap: &impl Allocator) {
                let sizes = [0, 1, 24, 100, 3000];
                let layouts = || sizes.iter().flat_map(|&size| [1, 16, 256].map(|align| layout(size, align)));
                for (old, new) in layouts().flat_map(|old| layouts().map(move |new| (old, new))) {
                    let block = heap.allocate_zeroed(old).unwrap();
                    let neighbour = heap.allocate(layout(40, 8)).unwrap();
                    // SAFETY: each block is live, with the layout that it was last given.
                    unsafe {
                        assert!(block.as_ref().iter().all(|&byte| byte == 0));
                        block.cast::<u8>().write_bytes(7, block.len());
                        let block = if new.size() >= old.size() {
                            heap.grow_zeroed(block.cast(), old, new).unwrap()
                        } else {
                            heap.shrink(block.cast(), old, new).unwrap()
                        };
                        assert!(block.addr().get().is_multiple_of(new.align()));
                        let mut expected = std::vec![7; old.size()];
                        expected.resize(new.size(), 0);
                        assert_eq!(block.as_ref(), expected, "{old:?} to {new:?}");
                        heap.deallocate(block.cast(), layout(block.len(), new.align()));
                        heap.deallocate(neighbour.cast(), layout(40, 8));
                    }
                }
            }

            for_each_strategy!({
                #[test]
                fn resizing_may_change_alignment_and_pass_through_zero() {
                    let mut memory = memory(1 << 16);
                    let heap = strategy::Local::with_slice(&mut memory);
                    let whole = heap.largest_allocation();
                    refit(&heap);
                    assert_eq!((heap.check(), heap.largest_allocation()), (Ok(()), whole));
                }

                #[test]
                fn a_vector_grows_beside_free_space_in_place() {
                    let mut memory = memory(1 << 16);
                    let heap = strategy::Local::with_slice(&mut memory);
                    let [mut bytes, hole, _above] =
                        [64, 4000, 8].map(|size| Vec::<u8, _>::with_capacity_in(size, &heap));
                    drop(hole);
                    let before = bytes.as_ptr();
                    bytes.reserve_exact(128);
                    assert_eq!(bytes.as_ptr(), before);
                }
            });

            #[test]
            fn a_checked_heap_resizes_alike() {
                let heap = tagheap_hybrid::Global::<tagheap_hybrid::Checked>::new();
                refit(&heap);
                assert_eq!((heap.check(), heap.stats().live_blocks()), (Ok(()), 0));
            }

            #[test]
            fn no_bytes_need_no_memory() {
                let heap = tagheap_tlsf::Local::with_slice(&mut []);
                assert!(heap.allocate(layout(0, 4096)).is_ok());
                assert!(heap.allocate(layout(1, 1)).is_err());
            }

            #[test]
            fn moving_the_heap_leaves_its_blocks() {
                let mut memory = memory(1 << 16);
                let boxed = Box::new_in([7_u8; 50], tagheap_hybrid::Local::with_slice(&mut memory));
                let address = boxed.as_ptr();
                let moved = std::vec![boxed];
                assert_eq!((moved[0].as_ptr(), *moved[0]), (address, [7; 50]));
                assert_eq!(Box::allocator(&moved[0]).check(), Ok(()));
            }
        }
    };
}

contract!(version_02, allocator_api2_02);
contract!(version_04, allocator_api2_04);

#[test]
fn a_hash_map_lives_in_a_local_heap() {
    let mut memory = memory(1 << 16);
    let heap = tagheap_segregated::Local::with_slice(&mut memory);
    let mut squares = hashbrown::HashMap::with_hasher_in(RandomState::new(), &heap);
    squares.extend((0..500_u32).map(|n| (n, n * n)));
    assert!(heap.contains(std::ptr::NonNull::from(&squares[&499]).cast()));
    assert!(squares.try_reserve(1 << 20).is_err());
    assert_eq!((squares[&20], heap.check()), (400, Ok(())));
}
