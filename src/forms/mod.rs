//! Forms: a few fields in, a network out.

mod demand_table;

pub use demand_table::{DemandTable, TableClass, TableStation};
