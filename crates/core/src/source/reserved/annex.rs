//! The further ranges of a heap that could not grow where it was. Each is a heap of its own, whose
//! type the source does not know.

use core::ptr::NonNull;

use crate::os;

#[repr(C)]
struct Annex<H> {
    next: Option<NonNull<Annex<()>>>,
    /// Drops the heap and unmaps this record.
    destroy: unsafe fn(NonNull<Annex<()>>),
    heap: H,
}

/// A list. Its methods must all be given the same `H`.
#[derive(Debug)]
pub(crate) struct Annexes {
    first: Option<NonNull<Annex<()>>>,
    /// The bytes that they have been granted.
    pub(crate) bytes: usize,
}

/// # Safety
///
/// The annex holds an `H`, and is not used afterwards.
unsafe fn destroy<H>(annex: NonNull<Annex<()>>) {
    // SAFETY: the caller's promise.
    unsafe {
        annex.cast::<Annex<H>>().drop_in_place();
        os::release(annex.cast(), size_of::<Annex<H>>());
    }
}

impl Annexes {
    pub(super) const NONE: Self = Self {
        first: None,
        bytes: 0,
    };

    /// Adds `heap`, and returns where it now is.
    pub(crate) fn push<H>(&mut self, heap: H) -> Option<NonNull<H>> {
        let fits = align_of::<H>() <= os::page_size();
        let annex = fits.then(|| os::map(size_of::<Annex<H>>()))??;
        // SAFETY: the mapping is new, and is large and aligned enough.
        unsafe {
            annex.cast().write(Annex {
                next: self.first.replace(annex.cast()),
                destroy: destroy::<H>,
                heap,
            });
        }
        self.iter().next()
    }

    /// Where the heaps are, the newest first. It does not borrow the list, and reads each link ahead,
    /// so a heap may be removed once it has been yielded, and no other.
    pub(crate) fn iter<H>(&self) -> impl Iterator<Item = NonNull<H>> + use<H> {
        let mut next = self.first;
        core::iter::from_fn(move || {
            let annex = next?;
            // SAFETY: the annex is still in the list, and holds an `H`.
            unsafe {
                next = annex.as_ref().next;
                Some(Self::heap_in(annex))
            }
        })
    }

    /// Drops one of the heaps.
    ///
    /// # Safety
    ///
    /// Neither it nor its memory is used afterwards.
    pub(crate) unsafe fn remove<H>(&mut self, heap: NonNull<H>) {
        let mut link = &mut self.first;
        // SAFETY: the list owns its annexes, and the caller gives this one up.
        unsafe {
            while let Some(mut annex) = *link {
                if Self::heap_in(annex) == heap {
                    *link = annex.as_ref().next;
                    return destroy::<H>(annex);
                }
                link = &mut annex.as_mut().next;
            }
        }
    }

    /// # Safety
    ///
    /// The annex holds an `H`.
    unsafe fn heap_in<H>(annex: NonNull<Annex<()>>) -> NonNull<H> {
        // SAFETY: the caller's promise.
        unsafe { annex.byte_add(core::mem::offset_of!(Annex<H>, heap)).cast() }
    }
}

impl Drop for Annexes {
    fn drop(&mut self) {
        while let Some(annex) = self.first {
            // SAFETY: the list owns its annexes, and each knows its own type.
            unsafe {
                let Annex { next, destroy, .. } = annex.read();
                self.first = next;
                destroy(annex);
            }
        }
    }
}
