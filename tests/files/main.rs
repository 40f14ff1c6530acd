//! Models and their files: Kendall's own format, JMT's in both directions, and traces.

mod awkward_files;
mod checks;
mod corpus;
mod export;
mod import;
mod import_tables;
mod jmt_xml;
mod knobs;
mod logs;
mod native;
mod program;
mod saving;
mod support;
mod traces;
