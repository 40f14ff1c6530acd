//! JMT's files, in and out. `docs/jmt-files.md` says what carries over.

mod import;
mod vocabulary;

pub use import::read;
