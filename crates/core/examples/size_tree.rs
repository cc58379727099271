//! Best fit from a tree of free blocks, which takes three links in each. Run it, and it goes through
//! the whole suite.

use tagheap_conformance::{Failure, every_layout};
use tagheap_core::layout::WithLinks;
use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, Link, Offset, Policy, Rule, Violation, Word,
};

type Roomy<L> = WithLinks<L, 3>;

/// A binary search tree, by size and then by address. It is not balanced.
#[derive(Debug)]
pub struct SizeTree<L: BlockLayout> {
    root: Link<Roomy<L>>,
}

const LEFT: usize = 0;
const RIGHT: usize = 1;
const PARENT: usize = 2;

fn place<L: BlockLayout>(block: Block, link: usize) -> Offset {
    block.payload().plus(link * L::Link::BYTES)
}

fn follow<L: BlockLayout>(blocks: Blocks<'_, L>, block: Block, link: usize) -> Option<Block> {
    blocks.link(place::<L>(block, link)).block()
}

/// The side of `node` on which `block` belongs.
fn side<L: BlockLayout>(blocks: Blocks<'_, L>, node: Block, block: Block) -> usize {
    usize::from((blocks.size(block), block) > (blocks.size(node), node))
}

impl<L: BlockLayout> SizeTree<L> {
    /// Hangs `subtree`, whose keys all lie between the same two of the tree's, where it belongs.
    fn attach(&mut self, blocks: Blocks<'_, Roomy<L>>, subtree: Block) {
        let below = |&node: &Block| follow(blocks, node, side(blocks, node, subtree));
        let parent = core::iter::successors(self.root.block(), below).last();
        blocks.set_link(place::<L>(subtree, PARENT), parent.into());
        self.point(blocks, parent, subtree, Some(subtree).into());
    }

    /// Sets the link of `parent` that leads towards `block`.
    fn point(
        &mut self,
        blocks: Blocks<'_, Roomy<L>>,
        parent: Option<Block>,
        block: Block,
        to: Link<Roomy<L>>,
    ) {
        match parent {
            Some(parent) => blocks.set_link(place::<L>(parent, side(blocks, parent, block)), to),
            None => self.root = to,
        }
    }
}

fn audit_below<L: BlockLayout>(
    audit: &mut Audit<'_, L>,
    node: Block,
    parent: Option<Block>,
) -> Result<(), Violation> {
    audit.listed(node)?;
    let blocks = audit.blocks();
    let right_parent = follow(blocks, node, PARENT) == parent;
    Rule::Policy("a node names the wrong parent").require(right_parent, node.payload())?;
    [LEFT, RIGHT].into_iter().try_for_each(|link| {
        follow(blocks, node, link).map_or(Ok(()), |child| {
            audit_below(audit, child, Some(node))?;
            Rule::Order.require(side(blocks, node, child) == link, child.payload())
        })
    })
}

// SAFETY: the tree holds exactly the inserted blocks, by the three links that its layout gives it,
// and `find` checks the size.
unsafe impl<L: BlockLayout> Policy for SizeTree<L> {
    type Layout = WithLinks<L, 3>;
    const EMPTY: Self = Self { root: Link::NONE };

    fn insert(&mut self, blocks: Blocks<'_, Self::Layout>, block: Block) {
        for link in [LEFT, RIGHT] {
            blocks.set_link(place::<L>(block, link), Link::NONE);
        }
        self.attach(blocks, block);
    }

    fn remove(&mut self, blocks: Blocks<'_, Self::Layout>, block: Block) {
        self.point(blocks, follow(blocks, block, PARENT), block, Link::NONE);
        for link in [LEFT, RIGHT] {
            if let Some(subtree) = follow(blocks, block, link) {
                self.attach(blocks, subtree);
            }
        }
    }

    fn find(&self, blocks: Blocks<'_, Self::Layout>, size: usize) -> Option<Block> {
        let fits = |&node: &Block| blocks.size(node) >= size;
        let below = |node: &Block| follow(blocks, *node, if fits(node) { LEFT } else { RIGHT });
        core::iter::successors(self.root.block(), below)
            .filter(fits)
            .last()
    }

    fn audit(&self, audit: &mut Audit<'_, Self::Layout>) -> Result<(), Violation> {
        self.root
            .block()
            .map_or(Ok(()), |root| audit_below(audit, root, None))
    }
}

fn main() -> Result<(), Failure> {
    every_layout!(L => SizeTree<L>)
        .iter()
        .try_for_each(|candidate| candidate.verify())
}

#[test]
fn passes_the_suite() {
    main().unwrap();
}
