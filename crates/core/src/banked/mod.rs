//! One heap in several banks of RAM. Name it through a strategy crate's alias `Banked`.

mod add;
mod banks;
mod handle;

pub use add::BankError;
pub use banks::{Banks, NoSource};
pub use handle::Bank;
