#![doc = include_str!("../README.md")]
#![no_std]

pub mod rule;
pub mod textbook;
mod wrapper;

pub use wrapper::Resizing;

use tagheap_core::layout::Compact16;
use tagheap_explicit::Explicit;
use tagheap_implicit::Implicit;
use tagheap_segregated::Segregated;

/// `P`, resizing by [`rule::Move`].
pub type Move<P> = Resizing<P, rule::Move>;
/// `P`, resizing by [`rule::Absorb`].
pub type Absorb<P> = Resizing<P, rule::Absorb>;
/// `P`, resizing by [`rule::Forward`].
pub type Forward<P> = Resizing<P, rule::Forward>;
/// `P`, resizing by [`rule::Both`].
pub type Both<P> = Resizing<P, rule::Both>;
/// `P`, resizing by [`rule::Shrink`].
pub type Shrink<P> = Resizing<P, rule::Shrink>;
/// `P`, resizing by [`rule::Pad`].
pub type Pad<P> = Resizing<P, rule::Pad>;

/// The default implicit list, resizing in place towards higher addresses only.
pub type ImplicitForward<L = Compact16> = Forward<Implicit<L>>;
/// The default explicit list, resizing in place towards higher addresses only.
pub type ExplicitForward<L = Compact16> = Forward<Explicit<L>>;
/// The default segregated lists, resizing in place towards higher addresses only.
pub type SegregatedForward<L = Compact16> = Forward<Segregated<L>>;

tagheap_core::allocators!(SegregatedForward);
