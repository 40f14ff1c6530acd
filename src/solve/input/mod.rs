//! What the methods are given. Nothing else in `solve` reads the resolved model.
//!
//! Each type of input has a table that names every setting of the model, and says what becomes of it (`coverage`).
//! A model with a setting that the table refuses is not converted. Any other becomes a `Traffic`, which the input then
//! checks for what a table can't tell, such as two settings that don't go together.

mod caches;
mod conditions;
mod coverage;
mod demands;
mod elements;
mod forking;
mod map_network;
mod markov;
mod open_network;
mod overtake_free;
mod phase_station;
mod product_form;
mod resources;
mod rows;
mod sessions;
mod single_station;
mod spans;
mod states;
mod textbook;
mod tiered;
mod traced;
mod traffic;

pub use caches::Caches;
pub use conditions::{caveats, is_impartial, is_ranked, is_symmetric, is_uneven};
pub use coverage::Coverage;
pub use demands::{Demands, pressure};
pub use elements::{Class, Role, ServiceCenter, Stream};
pub use forking::ForkingNetwork;
pub use map_network::MapNetwork;
pub use markov::{MarkovNetwork, Mode, preference};
pub use open_network::{Inlet, OpenNetwork};
pub use overtake_free::{OvertakeFree, Path};
pub use phase_station::{PhaseStation, Servers};
pub use product_form::{ProductForm, product_form_losses};
pub use resources::Resource;
pub use sessions::SessionSite;
pub use single_station::SingleStation;
pub use spans::{Span, branches};
pub use states::{ChainInput, States};
pub use textbook::{Queue, Textbook};
pub use tiered::TieredApplication;
pub use traced::{TracedNetwork, entry_room};
pub use traffic::{Output, Traffic};

use crate::model::check::{Feature, Resolved};
use crate::model::{Code, Note};

pub trait Input<'a>: Sized {
    const COVERAGE: Coverage;

    /// For the traffic of a model that has nothing which the table refuses.
    fn new(traffic: Traffic<'a>) -> Result<Self, Note>;

    /// Or else at least one error, which may name the `method`.
    fn of(model: &'a Resolved, method: &str) -> Result<Self, Vec<Note>> {
        if model.states.is_some() {
            let message = format!("The method {method} is for networks. A state diagram takes chain, or simulation.");
            return Err(vec![Note::error(Code::NotApplicable, message)]);
        }
        let refusals = refusals(model, method, |feature| Self::COVERAGE.refuses(feature));
        if !refusals.is_empty() {
            return Err(refusals);
        }
        let mut traffic = Traffic::new(model);
        traffic.is_lossless = traffic.features(|feature| Self::COVERAGE.simplifies(feature)).is_empty();
        Self::new(traffic).map_err(|why| vec![why])
    }
}

pub fn refusals(model: &Resolved, method: &str, refuses: impl Fn(Feature) -> bool) -> Vec<Note> {
    let refused = model.features().into_iter().filter(|(feature, _)| refuses(*feature));
    refused.map(|(feature, node)| feature.refusal(&model.nodes[node].name, method, Code::NotApplicable)).collect()
}
