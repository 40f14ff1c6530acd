//! The analytic methods, each against something independent of it.

mod approximate_mva;
mod bounds;
mod chain;
mod decomposition;
mod default;
mod error_study;
mod formula;
mod mva;
mod overload;
mod support;
mod table;
