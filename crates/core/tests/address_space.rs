//! A region that ends at the top of the address space. Its memory is never touched.

use std::ptr::{self, NonNull};

use tagheap_core::Source;
use tagheap_core::source::Slice;

#[test]
fn no_grant_ends_at_address_zero() {
    for len in [1, 2, 16, 4096] {
        let start = NonNull::new(ptr::without_provenance_mut(usize::MAX - (len - 1))).unwrap();
        // SAFETY: there is no such memory, but no byte of it is ever granted.
        let mut source = unsafe { Slice::from_raw(start, len) };
        assert_eq!(source.remaining(), len - 1);
        assert_eq!(source.grow(len), None);
        assert_eq!(source.grow(usize::MAX), None);
    }
}
