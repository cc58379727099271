//! The catalogue's strategies, and the peers.

use tagheap_catalogue::{Family, Strategy, Visitor};

use crate::contenders::adapters::{arena_peers, bump, system_peers};
use crate::contenders::contender::{Contender, Group, Kind};

struct Enlist;

impl Visitor for Enlist {
    type Output = Contender;

    fn visit<S: Strategy>(&mut self) -> Contender {
        let contender = Contender::policy::<S::At8, S::At16>(S::NAME, S::ABOUT);
        // Decided at compile time, so that no third heap is built for the textbook's.
        if const { matches!(S::FAMILY, Family::Textbook) } {
            contender.in_group(Group::Textbook)
        } else {
            contender
                .in_group(Group::Ours)
                .with_global::<S::Global>()
                .with_narrow::<S::Narrow>(S::NARROW_SCALE)
        }
    }
}

impl Contender {
    /// Every strategy and peer that `tagheap list` shows.
    #[rustfmt::skip]
    pub fn all() -> Vec<Self> {
        tagheap_catalogue::each(Enlist).chain([
            Contender::new("bump", "never reuses memory: the floor for space, the ceiling for speed", Kind::Strategy, bump::BUMP).in_group(Group::Limit),
            Contender::new("talc", "peer: the talc crate", Kind::ArenaPeer, arena_peers::TALC),
            Contender::new("rlsf", "peer: the rlsf crate", Kind::ArenaPeer, arena_peers::RLSF),
            Contender::new("dlmalloc", "peer: the dlmalloc crate", Kind::ArenaPeer, arena_peers::DLMALLOC),
            Contender::new("linked-list", "peer: the linked_list_allocator crate", Kind::ArenaPeer, arena_peers::LINKED_LIST),
            Contender::new("system", "peer: the system's malloc", Kind::SystemPeer, system_peers::SYSTEM),
            Contender::new("mimalloc", "peer: mimalloc", Kind::SystemPeer, system_peers::MIMALLOC),
            #[cfg(feature = "jemalloc")]
            Contender::new("jemalloc", "peer: jemalloc", Kind::SystemPeer, system_peers::JEMALLOC),
        ]).collect()
    }
}
