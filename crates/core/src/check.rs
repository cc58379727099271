//! The heap checker.

use crate::layout::{bumps, has_footers};
use crate::{Audit, Block, BlockLayout, Blocks, Offset, Policy, Rule, Violation};

/// Marks every free block, has the audit unmark the listed ones, and looks at what is left. That
/// compares the two sets in linear time with no memory of its own.
pub(crate) fn check<P: Policy>(policy: &P, blocks: Blocks<'_, P::Layout>) -> Result<(), Violation> {
    check_tags(blocks)?;
    let free_blocks = || blocks.iter().filter(|&block| blocks.tag(block).is_free());
    let mut free = 0;
    for block in free_blocks() {
        blocks.set_tag(block, blocks.tag(block).marked(true));
        free += 1;
    }

    let mut audit = Audit::new(blocks);
    let mut verdict = policy.audit(&mut audit);

    for block in free_blocks() {
        let tag = blocks.tag(block);
        verdict = verdict.and(Rule::FreeIsListed.require(!tag.is_marked(), block.payload()));
        blocks.set_tag(block, tag.marked(false));
    }
    // Payload bytes that happen to look like a marked free tag get past `listed`, but not past this.
    verdict.and(Rule::Overlap.require(audit.listed == free, Offset::new(0)))
}

fn check_tags<L: BlockLayout>(blocks: Blocks<'_, L>) -> Result<(), Violation> {
    let end = blocks.end();
    let mut block = Block::at(Offset::new(L::PREFIX));
    if end < block {
        return Ok(());
    }
    if has_footers::<L>() {
        Rule::Footer.require(!blocks.footer_below(block).is_free(), block.payload())?;
    }
    let mut below_is_free = false;
    let follows_rightly = |block: Block, below_is_free: bool| {
        let expected = below_is_free && !has_footers::<L>();
        Rule::PreviousFree.require(
            blocks.tag(block).follows_free() == expected,
            block.payload(),
        )
    };
    while block != end {
        let (tag, at) = (blocks.tag(block), block.payload());
        Rule::Alignment.require(tag.size().is_multiple_of(L::ALIGN), at)?;
        Rule::Sizes.require((L::MIN_BLOCK..=end.above(block)).contains(&tag.size()), at)?;
        Rule::Merged.require(!(below_is_free && tag.is_free()), at)?;
        follows_rightly(block, below_is_free)?;
        block = block.plus(tag.size());
        if tag.is_free() || has_footers::<L>() {
            Rule::Footer.require(blocks.footer_below(block) == tag, at)?;
        }
        below_is_free = tag.is_free();
    }
    if bumps::<L>() {
        Rule::Merged.require(!below_is_free, end.payload())
    } else {
        let epilogue = blocks.tag(end);
        Rule::Sizes.require(epilogue.size() == 0 && !epilogue.is_free(), end.payload())?;
        follows_rightly(end, below_is_free)
    }
}
