//! Each textbook fit and resize rule, against the list of blocks that its definition gives.

mod fits;
mod picture;
mod rules;
mod wrapper;
