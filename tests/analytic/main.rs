//! The analytic methods, each against something independent of it.

mod approximate_mva;
mod bounds;
mod chain;
mod chain_and_simulation;
mod chain_features;
mod chain_nets;
mod chain_times;
mod decomposition;
mod default;
mod error_study;
mod formula;
mod groups;
mod invariants;
mod long_range;
mod long_range_reference;
mod map_networks;
mod map_reference;
mod matrix_geometric;
mod mva;
mod overload;
mod support;
mod table;
mod visits;
mod working;
