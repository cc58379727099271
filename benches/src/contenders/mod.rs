//! Who replays it: the strategies and the peers, behind one interface.

pub(crate) mod adapters;
pub(crate) mod allocator;
pub(crate) mod c_file;
pub(crate) mod contender;
mod registry;
