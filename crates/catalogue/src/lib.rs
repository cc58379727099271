#![doc = include_str!("../README.md")]
#![no_std]

mod declare;
pub mod list;
mod select;
mod strategy;

pub use select::{DEFAULT, NotOffered, each, offered_in_c};
pub use strategy::{Family, Strategy, Visitor};
