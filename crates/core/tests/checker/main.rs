//! The checker, on heaps that are damaged on purpose.

mod random;
mod rules;
mod state;
mod victim;
