//! Results as text, for people and for programs.

pub(crate) mod data;
pub(crate) mod lab;
pub(crate) mod table;
pub(crate) mod text;
