//! Blocks that know their contents, and threads to use them on.

use std::alloc::{GlobalAlloc, Layout};
use std::ptr::NonNull;
use std::sync::mpsc;
use std::thread::{self, Scope};

use tagheap_core::design::Design;
use tagheap_core::source::Reserved;
use tagheap_core::{PieceKind, Shared};

pub(crate) const KIB: usize = 1 << 10;
pub(crate) const MIB: usize = 1 << 20;

pub(crate) type Global<D> = Shared<D, Reserved>;

/// A block that is filled with one byte, which is checked whenever it is resized or freed.
pub(crate) struct Block<'heap> {
    heap: &'heap (dyn GlobalAlloc + Sync),
    pub(crate) start: NonNull<u8>,
    pub(crate) layout: Layout,
    fill: u8,
}

// SAFETY: it owns its bytes.
unsafe impl Send for Block<'_> {}

impl<'heap> Block<'heap> {
    pub(crate) fn new(heap: &'heap (dyn GlobalAlloc + Sync), size: usize) -> Self {
        Self::with(heap, Layout::array::<u64>(size.div_ceil(8)).unwrap(), 0x5a)
    }

    /// An even `fill` asks for a zeroed block.
    pub(crate) fn with(heap: &'heap (dyn GlobalAlloc + Sync), layout: Layout, fill: u8) -> Self {
        let zeroed = fill.is_multiple_of(2);
        // SAFETY: no test asks for no bytes.
        let start = unsafe {
            match zeroed {
                true => heap.alloc_zeroed(layout),
                false => heap.alloc(layout),
            }
        };
        let start = NonNull::new(start).expect("the heap has room");
        let mut block = Self {
            heap,
            start,
            layout,
            fill: 0,
        };
        block.verify(if zeroed { layout.size() } else { 0 });
        block.refill(fill);
        block
    }

    fn refill(&mut self, fill: u8) {
        self.fill = fill;
        // SAFETY: the block is live.
        unsafe { self.start.write_bytes(fill, self.layout.size()) };
    }

    fn verify(&self, bytes: usize) {
        assert!(self.start.addr().get().is_multiple_of(self.layout.align()));
        // SAFETY: the block is live, and these bytes were written.
        let contents = unsafe { std::slice::from_raw_parts(self.start.as_ptr(), bytes) };
        // Comparing slices is quick in a debug build too.
        if let [first, rest @ ..] = contents {
            assert!(*first == self.fill && *rest == contents[..bytes - 1]);
        }
    }

    /// Takes more of the block's capacity into use.
    pub(crate) fn widen(&mut self, size: usize) {
        self.layout = Layout::from_size_align(size, self.layout.align()).unwrap();
        self.refill(self.fill);
    }

    pub(crate) fn resize(&mut self, size: usize) {
        let kept = self.layout.size().min(size);
        // SAFETY: the block is live, and the size is not zero.
        let start = unsafe { self.heap.realloc(self.start.as_ptr(), self.layout, size) };
        self.start = NonNull::new(start).expect("the heap has room");
        self.layout = Layout::from_size_align(size, self.layout.align()).unwrap();
        self.verify(kept);
        self.refill(self.fill.wrapping_add(1));
    }
}

impl Drop for Block<'_> {
    fn drop(&mut self) {
        self.verify(self.layout.size());
        // SAFETY: the block is live.
        unsafe { self.heap.dealloc(self.start.as_ptr(), self.layout) };
    }
}

/// `total` bytes in blocks of `size`.
pub(crate) fn blocks(heap: &(dyn GlobalAlloc + Sync), total: usize, size: usize) -> Vec<Block<'_>> {
    (0..total / size).map(|_| Block::new(heap, size)).collect()
}

/// Runs `work` on a thread that has ended when this returns.
pub(crate) fn elsewhere<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| scope.spawn(work).join().unwrap())
}

/// Runs `work` on a thread that then sleeps until the sender is dropped.
pub(crate) fn then_sleep<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> (T, mpsc::Sender<()>) {
    let ((done, result), (alarm, sleep)) = (mpsc::channel(), mpsc::channel());
    let run = move || {
        done.send(work()).unwrap();
        sleep.recv().unwrap_err();
    };
    let small = thread::Builder::new().stack_size(256 * KIB);
    small.spawn_scoped(scope, run).unwrap();
    (result.recv().unwrap(), alarm)
}

/// The addresses of the used pieces. It checks that the pieces rise and follow each other.
pub(crate) fn used<D: Design>(heap: &Global<D>) -> Vec<usize> {
    let (mut used, mut offset, mut address) = (Vec::new(), 0, 0);
    heap.walk(|piece| {
        assert!(piece.offset() == offset && piece.address() >= address);
        (offset, address) = (offset + piece.size(), piece.address() + piece.size());
        used.extend((piece.kind() == PieceKind::Used).then_some(piece.address()));
    });
    used
}

/// The pages that `blocks` start in.
#[cfg(target_os = "linux")]
pub(crate) fn pages_of(blocks: &[Block<'_>]) -> std::collections::BTreeSet<usize> {
    // SAFETY: it only reads a setting.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let page_of = |block: &Block<'_>| block.start.addr().get() / page * page;
    blocks.iter().map(page_of).collect()
}

/// How many of `pages` are resident.
#[cfg(target_os = "linux")]
pub(crate) fn resident(pages: &std::collections::BTreeSet<usize>) -> usize {
    let is_resident = |&&address: &&usize| {
        let mut state = 0;
        // SAFETY: it writes one byte for one page, or fails if that is not mapped.
        unsafe { libc::mincore(address as _, 1, &mut state) == 0 && state & 1 == 1 }
    };
    pages.iter().filter(is_resident).count()
}
