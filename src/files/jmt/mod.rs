//! JMT's files, in and out. `docs/jmt-files.md` says what carries over.

mod differences;
mod export;
mod import;
mod vocabulary;

pub use export::{JmtVersion, write_demand_table, write_pnml, write_simulation};
pub use import::read;
