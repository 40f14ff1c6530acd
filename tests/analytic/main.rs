//! The analytic methods, each against something independent of it.

mod approximate_mva;
mod bounds;
mod error_study;
mod mva;
mod overload;
mod support;
mod table;
