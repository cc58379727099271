//! The catalogue's strategies, and the peers.

use tagheap_catalogue::{Strategy, Visitor};

use crate::contenders::adapters::{arena_peers, bump, system_peers};
use crate::contenders::contender::{Contender, Kind};

struct Enlist;

impl Visitor for Enlist {
    type Output = Contender;

    fn visit<S: Strategy>(&mut self) -> Contender {
        Contender::policy::<S::At8, S::At16>(S::NAME, S::ABOUT)
    }
}

impl Contender {
    /// Every strategy and peer that `tagheap list` shows.
    #[rustfmt::skip]
    pub fn all() -> Vec<Self> {
        tagheap_catalogue::each(Enlist).chain([
            Contender::new("bump", "never reuses memory: the floor for space, the ceiling for speed", Kind::Strategy, bump::BUMP),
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
