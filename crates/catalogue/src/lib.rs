#![doc = include_str!("../README.md")]
#![no_std]

mod declare;
pub mod list;
mod select;
mod strategy;

pub use select::{DEFAULT, NotOffered, each, offered_in_c};
pub use strategy::{Family, Strategy, Visitor};

/// The manual's samples need a strategy, and this crate has them all.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/using.md")]
#[doc = include_str!("../../../docs/embedded.md")]
#[doc = include_str!("../../../docs/hosted.md")]
#[doc = include_str!("../../../docs/recording.md")]
mod manual {}
