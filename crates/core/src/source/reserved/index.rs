//! A heap's huge blocks in address order.
//!
//! It is a treap: a search tree by address that is also a heap by a hash of the address, and so is
//! balanced whatever the order of insertion.

use core::ptr::NonNull;

use super::place::scramble;
use super::table::{Record, Table};

/// A block with a mapping of its own.
///
/// ```text
/// | lead | the block's usable bytes |
///        ^ start
/// ```
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mapping {
    pub(crate) start: NonNull<u8>,
    pub(crate) bytes: usize,
    /// What was skipped to align the block.
    pub(super) lead: usize,
}

/// An index into the table. The entry at zero stands for none.
type Link = usize;

#[derive(Clone, Copy, Debug)]
struct Node {
    mapping: Option<Mapping>,
    /// The trees of lower and of higher addresses. An unused node links to the next by the first.
    children: [Link; 2],
}

// SAFETY: it holds integers, and a null pointer is the only way to spell `None` in the size that is
// asserted.
unsafe impl Record for Node {}
const _: () = assert!(size_of::<Option<Mapping>>() == size_of::<Mapping>());

#[derive(Debug)]
pub(super) struct Index {
    nodes: Table<Node>,
    root: Link,
    unused: Link,
    /// No node above this has ever been used.
    highest: Link,
}

impl Index {
    pub(super) const EMPTY: Self = Self {
        nodes: Table::EMPTY,
        root: 0,
        unused: 0,
        highest: 0,
    };

    /// Makes room for one [`insert`](Self::insert). So does a removal.
    pub(super) fn prepare(&mut self) -> Option<()> {
        self.nodes.cover(self.highest + 2)
    }

    pub(super) fn insert(&mut self, mapping: Mapping) {
        let link = match self.unused {
            0 => self.highest + 1,
            unused => unused,
        };
        self.highest = self.highest.max(link);
        self.unused = self.nodes[link].children[0];
        self.nodes[link] = Node {
            mapping: Some(mapping),
            children: [0; 2],
        };
        let [lower, higher] = self.split(self.root, mapping.start.addr().get());
        let lower = self.join(lower, link);
        self.root = self.join(lower, higher);
    }

    /// Takes out the mapping that starts at `address`.
    pub(super) fn remove(&mut self, address: usize) -> Option<Mapping> {
        let [lower, rest] = self.split(self.root, address);
        let [link, higher] = self.split(rest, address + 1);
        self.root = self.join(lower, higher);
        let node = self.nodes.get_mut(link)?;
        let mapping = node.mapping.take()?;
        node.children[0] = core::mem::replace(&mut self.unused, link);
        Some(mapping)
    }

    /// The lowest mapping that ends above `address`.
    pub(super) fn at_or_above(&self, address: usize) -> Option<Mapping> {
        let (mut link, mut found) = (self.root, None);
        while let Some(&Node {
            mapping: Some(mapping),
            children,
        }) = self.nodes.get(link)
        {
            let is_below = mapping.start.addr().get() + mapping.bytes <= address;
            if !is_below {
                found = Some(mapping);
            }
            link = children[usize::from(is_below)];
        }
        found
    }

    fn address(&self, link: Link) -> usize {
        let mapping = self.nodes[link].mapping;
        mapping.map_or(0, |mapping| mapping.start.addr().get())
    }

    /// Divides a tree into what starts below `address`, and the rest.
    fn split(&mut self, tree: Link, address: usize) -> [Link; 2] {
        if tree == 0 {
            return [0; 2];
        }
        let side = usize::from(self.address(tree) < address);
        let mut parts = self.split(self.nodes[tree].children[side], address);
        self.nodes[tree].children[side] = core::mem::replace(&mut parts[1 - side], tree);
        parts
    }

    fn join(&mut self, lower: Link, higher: Link) -> Link {
        if lower == 0 || higher == 0 {
            lower | higher
        } else if scramble(self.address(lower)) > scramble(self.address(higher)) {
            self.nodes[lower].children[1] = self.join(self.nodes[lower].children[1], higher);
            lower
        } else {
            self.nodes[higher].children[0] = self.join(lower, self.nodes[higher].children[0]);
            higher
        }
    }
}
