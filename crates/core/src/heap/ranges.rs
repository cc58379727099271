//! A hosted heap in several ranges of addresses.
//!
//! Most heaps have one. One that cannot grow where it is starts an *annex*: a heap of the same type,
//! of which only the design and the range are used. Whichever range last met a request trades places
//! with the heap's own, so that the next request goes straight there.

use core::alloc::Layout;
use core::mem;
use core::ptr::NonNull;

use super::Heap;
use crate::design::Design;
use crate::source::{LEAST_HUGE, Reserved};
use crate::{Offset, Piece, PieceKind, Source, Violation};

/// A design that cannot use this much stops at its own limit. To pass that it would need so many
/// ranges that finding one became slow.
const LEAST_RANGE: usize = 16 << 20;

impl<D: Design, S: Source> Heap<D, S> {
    fn annexes(&self) -> impl Iterator<Item = NonNull<Self>> + use<D, S> {
        let annexes = self.unbounded().map(|source| source.annexes.iter());
        annexes.into_iter().flatten()
    }

    fn ranges(&self) -> impl Iterator<Item = &Self> {
        // SAFETY: the annexes are this heap's, and are borrowed with it.
        let annexes = self.annexes().map(|annex| unsafe { annex.as_ref() });
        [self].into_iter().chain(annexes)
    }

    fn has_address(&self, address: usize) -> bool {
        Reserved::of(self.source()).is_some_and(|source| source.covers_address(address))
    }

    fn granted(&self) -> usize {
        Reserved::of(self.source()).map_or(0, Reserved::granted)
    }

    pub(super) fn range_at(&self, address: usize) -> Option<&Self> {
        self.ranges().find(|range| range.has_address(address))
    }

    /// Runs `run` on one of this heap's annexes, and keeps count of its size.
    fn in_annex<T>(&mut self, mut annex: NonNull<Self>, run: impl FnOnce(&mut Self) -> T) -> T {
        // SAFETY: the annex is this heap's, which is borrowed, and lies outside it.
        let annex = unsafe { annex.as_mut() };
        let before = annex.granted();
        let result = run(annex);
        if let Some(source) = self.unbounded_mut() {
            source.note_peak();
            source.annexes.bytes = source.annexes.bytes - before + annex.granted();
        }
        result
    }

    /// Runs `run` on the range that has `block`. An annex that this leaves empty goes.
    pub(super) fn in_range_of<T>(
        &mut self,
        block: NonNull<u8>,
        run: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        if !self.is_elsewhere(block) {
            return Some(run(self));
        }
        // SAFETY: the annexes are this heap's.
        let has_block = |annex: &NonNull<Self>| !unsafe { annex.as_ref() }.is_elsewhere(block);
        let annex = self.annexes().find(has_block)?;
        let result = self.in_annex(annex, run);
        // SAFETY: as above.
        if unsafe { annex.as_ref() }
            .unbounded()
            .is_some_and(Reserved::is_nearly_deserted)
        {
            self.drop_if_empty(annex);
        }
        Some(result)
    }

    pub(super) fn in_each_annex(&mut self, mut run: impl FnMut(&mut Self)) {
        for annex in self.annexes() {
            self.in_annex(annex, &mut run);
        }
    }

    pub(super) fn trim_annexes(&mut self) {
        self.drop_empty_annexes();
        self.in_each_annex(|annex| annex.design.trim(&mut annex.memory));
    }

    pub(super) fn free_in_annexes(&mut self) -> usize {
        let mut free = 0;
        // What the system has left counts once, with the heap's own range.
        self.in_each_annex(|Self { design, memory }| {
            free += design
                .free_bytes(memory)
                .saturating_sub(design.room_to_grow(memory));
        });
        free
    }

    pub(super) fn check_annexes(&mut self) -> Result<(), Violation> {
        let mut verdict = Ok(());
        self.in_each_annex(|annex| verdict = verdict.and(annex.design.check(&mut annex.memory)));
        verdict
    }

    /// For a request that the heap's own range has just refused.
    #[cold]
    #[inline(never)]
    pub(super) fn allocate_beyond(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        if self.unbounded().is_none() || layout.size() > D::MAX_REQUEST {
            return None;
        }
        let mut annexes = self.annexes();
        if let Some(block) = annexes.find_map(|annex| self.move_to(annex, layout, zeroed)) {
            return Some(block);
        }
        self.allocate_afresh(layout, zeroed).or_else(|| {
            // Reserved ranges that have emptied may be all that is in the way.
            let before = self.annexes().count();
            self.drop_empty_annexes();
            let has_dropped = self.annexes().count() < before;
            has_dropped
                .then(|| self.allocate_afresh(layout, zeroed))
                .flatten()
                .or_else(|| (layout.size() >= LEAST_HUGE).then(|| self.map(layout))?)
        })
    }

    fn allocate_afresh(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        let source = self.unbounded_mut()?;
        let total = source.held_bytes().saturating_add(layout.size());
        if D::MAX_HEAP < LEAST_RANGE && total > D::MAX_HEAP / 2 {
            return None;
        }
        let sibling = source.sibling(layout.size().saturating_add(layout.align()));
        let annex = source.annexes.push(Self::new(sibling.into_source()?))?;
        let block = self.move_to(annex, layout, zeroed);
        if block.is_none() {
            self.drop_annex(annex);
        }
        block
    }

    /// Allocates in `annex`, and if that succeeds trades places with it.
    fn move_to(
        &mut self,
        annex: NonNull<Self>,
        layout: Layout,
        zeroed: bool,
    ) -> Option<NonNull<u8>> {
        let block = self.in_annex(annex, |annex| annex.allocate_here(layout, zeroed))?;
        // SAFETY: the annex is this heap's, which is borrowed, and lies outside it.
        let annex = unsafe { &mut *annex.as_ptr() };
        mem::swap(self, annex);
        self.unbounded_mut()?.succeed(annex.unbounded_mut()?);
        Some(block)
    }

    /// The annex has no live block.
    fn drop_annex(&mut self, annex: NonNull<Self>) {
        let bytes = self.in_annex(annex, |annex| annex.granted());
        if let Some(source) = self.unbounded_mut() {
            source.annexes.bytes -= bytes;
            // SAFETY: it is one of these, and nothing in it is in use.
            unsafe { source.annexes.remove(annex) };
        }
    }

    fn drop_empty_annexes(&mut self) {
        self.annexes().for_each(|annex| self.drop_if_empty(annex));
    }

    fn drop_if_empty(&mut self, annex: NonNull<Self>) {
        let (mut is_empty, mut unfree) = (true, 0);
        self.in_annex(annex, |Self { design, memory }| {
            design.reclaim(memory);
            design.survey(memory, |piece| {
                is_empty &= piece.kind() != PieceKind::Used;
                unfree += piece.size() * usize::from(piece.kind() != PieceKind::Free);
            });
        });
        // Any reserved block may hold slots that were not shown, and makes this a smallest heap or more.
        if is_empty && (D::SURVEYS_ALL || unfree + D::ALIGN <= D::MIN_ARENA) {
            self.drop_annex(annex);
        }
    }

    /// Shows the ranges and the huge blocks in address order, with offsets as if each followed the
    /// last. What has been given back since the high-water mark comes last, as free space.
    pub(super) fn survey_all(&self, source: &Reserved, mut visit: &mut dyn FnMut(Piece)) {
        let (mut last, mut offset) = (None::<Piece>, 0);
        let mut add = |address: usize, size: usize, kind: PieceKind| {
            let piece = Piece::new(address, Offset::new(offset), size, kind);
            last.replace(piece).map(&mut visit);
            offset += size;
        };
        let base = |range: &Self| Reserved::of(range.source()).map_or(0, Reserved::base_address);
        let mut unseen = 0;
        loop {
            let above = self.ranges().filter(|range| base(range) >= unseen);
            let range = above.min_by_key(|range| base(range));
            while let Some(mapping) = source.mapping_from(unseen)
                && let start = mapping.start.addr().get()
                && range.is_none_or(|range| start < base(range))
            {
                add(start, mapping.bytes, PieceKind::Used);
                unseen = start + mapping.bytes;
            }
            let Some(range) = range else { break };
            range.design.survey(&range.memory, |piece| {
                add(piece.address(), piece.size(), piece.kind());
            });
            unseen = base(range) + 1;
        }
        let returned = self.heap_bytes() - offset;
        match last {
            Some(top) if top.kind() == PieceKind::Free => {
                visit(top.part(0, top.size() + returned, PieceKind::Free));
            }
            _ => {
                let end = last.map_or(unseen, |last| last.address() + last.size());
                last.map(&mut visit);
                if returned != 0 {
                    visit(Piece::new(
                        end,
                        Offset::new(offset),
                        returned,
                        PieceKind::Free,
                    ));
                }
            }
        }
    }
}
