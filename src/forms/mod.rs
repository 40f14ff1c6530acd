//! Forms: a few fields in, a network out.
//!
//! These are used once, and leave a plain network. The forms that a network keeps are in `model::form`.

mod demand_table;

pub use demand_table::{DemandTable, TableClass, TableStation};
