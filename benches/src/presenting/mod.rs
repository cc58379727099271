//! Rows as tables, data and pages, for people and for programs.

mod advice;
pub(crate) mod baseline;
pub(crate) mod fit;
pub(crate) mod generation;
pub(crate) mod hunt;
pub(crate) mod json_csv;
pub(crate) mod lab;
mod perf_index;
pub(crate) mod profile;
pub(crate) mod report;
pub(crate) mod summary;
pub(crate) mod table;
