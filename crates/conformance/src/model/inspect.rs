//! Compares what a heap says of itself with the model.

use std::rc::Rc;

use tagheap_core::design::Promise;
use tagheap_core::{Piece, PieceKind};

use super::{INEXACT, Model};
use crate::failure::{Outcome, ensure};
use crate::ground::{Ground, Supply};
use crate::trace::{Id, Step};

impl Model {
    pub(crate) fn trim(&mut self) -> Outcome {
        self.record(Step::Note("trim"));
        self.heap.trim();
        self.stepped()
    }

    pub(crate) fn largest(&mut self) -> Outcome<usize> {
        self.record(Step::Note("largest_allocation"));
        let largest = self.heap.largest_allocation();
        self.stepped().map(|()| largest)
    }

    fn knows_its_largest(&self) -> bool {
        self.ground.supply() != Supply::Erratic && self.candidate.promises(Promise::ExactLargest)
    }

    /// The largest allocation must succeed, and one byte more must not.
    pub(crate) fn probe_largest(&mut self) -> Outcome {
        let largest = self.largest()?;
        if !self.knows_its_largest() {
            return Ok(());
        }
        ensure!(
            self.try_allocate(largest + 1)?.is_none(),
            "more than the largest allocation, of {largest} bytes, was served{INEXACT}"
        );
        if largest != 0 {
            let block = self.allocate(largest)?;
            self.free(block)?;
        }
        Ok(())
    }

    /// Checks every live block, and that a survey accounts for every byte.
    pub(crate) fn survey(&mut self) -> Outcome {
        self.record(Step::Note("survey"));
        let mut pieces = Vec::new();
        self.heap.survey(&mut |piece| pieces.push(piece));
        self.compare(&pieces)
    }

    /// As `survey`, and nothing but the live blocks may show as used.
    pub(crate) fn walk(&mut self) -> Outcome<Vec<Piece>> {
        self.record(Step::Note("walk"));
        let mut pieces = Vec::new();
        self.heap.walk(&mut |piece| pieces.push(piece));
        self.check()?;
        self.compare(&pieces)?;
        let used = pieces
            .iter()
            .filter(|piece| piece.kind() == PieceKind::Used);
        let used: usize = used.map(Piece::size).sum();
        let live: usize = self
            .by_address
            .values()
            .map(|&id| self.live(id).usable)
            .sum();
        // A piece of several blocks may hide the spaces between them that no block would fit in.
        let shape = self.candidate.shape;
        let mut hidden = 0;
        if !self.candidate.promises(Promise::SeparateBlocks) {
            let blocks = self.by_address.iter();
            let ends = blocks.map(|(&start, &id)| start + self.live(id).usable);
            let spaces = ends.zip(self.by_address.keys().skip(1));
            let spaces = spaces.map(|(end, next)| next - end);
            hidden = spaces.filter(|&space| space < shape.min_block).sum();
        }
        ensure!(
            (live..=live + hidden).contains(&used),
            "a walk shows {used} used bytes, but {live} are live"
        );
        Ok(pieces)
    }

    fn compare(&self, pieces: &[Piece]) -> Outcome {
        let mut covered = 0;
        for piece in pieces {
            ensure!(
                piece.offset() == covered && piece.size() != 0,
                "{piece:?} should start at {covered}"
            );
            covered += piece.size();
        }
        let heap_bytes = self.heap.heap_bytes();
        ensure!(
            covered == heap_bytes,
            "the pieces add up to {covered} of {heap_bytes} bytes"
        );
        for (&address, &id) in &self.by_address {
            let usable = self.intact(id)?.usable;
            let piece = pieces[..pieces.partition_point(|piece| piece.address() <= address)].last();
            let shown = piece.map(|piece| (piece.kind(), address - piece.address(), piece.size()));
            let right = shown.is_some_and(|(kind, skipped, size)| {
                let whole = size == usable || !self.candidate.promises(Promise::SeparateBlocks);
                kind == PieceKind::Used && skipped + usable <= size && whole
            });
            ensure!(
                right,
                "block {} of {usable} usable bytes shows in {piece:?}",
                id.0
            );
        }
        Ok(())
    }

    pub(crate) fn live_ids(&self) -> Vec<Id> {
        self.by_address.values().copied().collect()
    }

    /// Frees what is left. The heap must then serve the largest request that a new one would.
    pub(crate) fn finish(mut self) -> Outcome {
        self.check()?;
        self.survey()?;
        self.free_all()?;
        self.walk()?;
        if self.knows_its_largest()
            && let Some(twin) = Ground::new(self.ground.setup())
        {
            let first = (self.candidate.build)(Rc::new(twin)).largest_allocation();
            let now = self.largest()?;
            ensure!(
                now >= first,
                "with all freed, the largest allocation is {now} bytes, but was {first} at first"
            );
            self.probe_largest()?;
        }
        self.check()?;
        self.ground.verify()
    }
}
