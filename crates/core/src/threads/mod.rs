//! A heap for each thread, for any design. `Shared` and the C library are its two users.
//!
//! ```text
//! thread pointer --> Seat --(its Pass)--> Station: heap, cache, outbox --batches--> Station: inbox
//!                                            ^
//!                  a block's page --> Owners-+
//! ```
//!
//! A busy thread is the *tenant* of one station, and enters it with plain loads and stores. Any other
//! thread may *visit* it, whatever the tenant is doing or failing to do. So nothing has to happen when
//! a thread ends: it is a tenant that sleeps for ever, and loses its station to one that needs it.
//!
//! A thread holds one station at a time, and then takes no lock but an inbox's. Only a pause holds
//! more: the pool's own lock first, and then every station in order.

mod account;
mod bias;
mod cache;
mod calls;
mod front;
mod hold;
mod mail;
mod member;
mod owners;
mod pages;
mod pause;
mod pool;
mod post;
mod restock;
mod routes;
mod seats;
mod serve;
mod station;
mod sync;
mod tenancy;

pub(crate) use front::{Front, Purpose};
pub use member::Member;
pub(crate) use member::PAGE;
pub(crate) use pages::Pages;
pub use pause::Traffic;
pub use pool::Pool;

pub use crate::os::thread::{current_thread, prepare_barrier};
