//! `Global` with a heap for each thread. Nothing here depends on how fast the threads run.
#![cfg(unix)]

mod bounds;
mod cache;
mod inspection;
mod lifetime;
mod reticent;
mod soak;
mod support;

#[global_allocator]
static HEAP: tagheap_hybrid::Global = tagheap_hybrid::Global::new();
