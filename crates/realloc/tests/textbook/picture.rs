//! Heaps drawn as text. `a:32 -48 :16` is a used block named `a`, a free one and a nameless used
//! one. Sizes include the tags.

use std::alloc::Layout;
use std::collections::BTreeMap;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use tagheap_core::source::Slice;
use tagheap_core::{BlockLayout, Heap, PieceKind, Policy};

pub(crate) struct Picture<P: Policy> {
    heap: Heap<P, Slice<'static>>,
    named: BTreeMap<char, NonNull<u8>>,
}

impl<P: Policy> Picture<P> {
    /// Allocates the used blocks of `picture`, and then frees those named in `freed`, in that order.
    pub(crate) fn new(picture: &str, freed: &str) -> Self {
        let memory = vec![MaybeUninit::uninit(); 32 << 10].leak();
        let mut this = Self {
            heap: Heap::new(Slice::new(memory)),
            named: BTreeMap::new(),
        };
        for block in picture.split_whitespace() {
            let (name, size) = block.split_once(':').unwrap();
            this.allocate(name.chars().next().unwrap_or(' '), size.parse().unwrap());
        }
        this.named.remove(&' ');
        this.free(freed);
        this
    }

    fn request(block_size: usize) -> Layout {
        Layout::from_size_align(block_size - P::Layout::OVERHEAD, 1).unwrap()
    }

    pub(crate) fn allocate(&mut self, name: char, size: usize) -> &mut Self {
        self.named
            .insert(name, self.heap.allocate(Self::request(size)).unwrap());
        self
    }

    pub(crate) fn resize(&mut self, name: char, size: usize) -> &mut Self {
        // SAFETY: a name stands for a live block.
        let resized = unsafe { self.heap.resize(self.named[&name], Self::request(size)) };
        self.named.insert(name, resized.unwrap());
        self
    }

    pub(crate) fn free(&mut self, names: &str) -> &mut Self {
        for name in names.chars() {
            // SAFETY: a name stands for a live block.
            unsafe { self.heap.free(self.named.remove(&name).unwrap()) };
        }
        self
    }

    #[track_caller]
    pub(crate) fn shows(&mut self, expected: &str) -> &mut Self {
        self.heap.check().unwrap();
        let mut blocks = Vec::new();
        self.heap.survey(|piece| match piece.kind() {
            PieceKind::Free => blocks.push(format!("-{}", piece.size())),
            PieceKind::Used => {
                let named = self
                    .named
                    .iter()
                    .find(|(_, block)| block.addr().get() == piece.address());
                let name: String = named.map(|(name, _)| name).into_iter().collect();
                blocks.push(format!("{name}:{}", piece.size() + P::Layout::OVERHEAD));
            }
            _ => {}
        });
        assert_eq!(blocks.join(" "), expected);
        self
    }
}
