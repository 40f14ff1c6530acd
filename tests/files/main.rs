//! Models and their files: Kendall's own format, JMT's in both directions, and traces.

mod awkward_files;
mod checks;
mod corpus;
mod current_jmt;
mod export;
mod export_releases;
mod import;
mod import_tables;
mod jmt_xml;
mod knobs;
mod layers;
mod library;
mod logs;
mod native;
mod pnml;
mod program;
mod saving;
mod support;
mod traces;
