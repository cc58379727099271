//! A heap's source, as a design is handed it.

/// What is kept beside a heap's source: `()`, but for the heaps of a [`Policy`](crate::Policy).
#[expect(private_bounds, reason = "it cannot be implemented elsewhere")]
pub trait Bounds: Unstarted + Send {}

pub(crate) trait Unstarted {
    const NEW: Self;
}

impl Bounds for () {}

impl Unstarted for () {
    const NEW: Self = ();
}

/// Where a [`Design`](crate::design::Design) gets its memory. A heap always hands it the same one.
#[derive(Debug)]
#[repr(C)]
pub struct Memory<S, B = ()> {
    bounds: B,
    source: S,
}

impl<S, B: Bounds> Memory<S, B> {
    pub(crate) const fn new(source: S) -> Self {
        Self {
            bounds: B::NEW,
            source,
        }
    }

    /// The source.
    #[inline(always)]
    pub fn source(&self) -> &S {
        &self.source
    }

    /// The source, to grow or discard.
    #[inline(always)]
    pub fn source_mut(&mut self) -> &mut S {
        &mut self.source
    }
}
