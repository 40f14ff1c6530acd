//! A model's caches. The network around them only has to be one that has a closest product-form model.

use super::coverage::Treatment;
use super::{Coverage, Input, ProductForm, Role, Traffic};
use crate::model::check::{CacheSettings, Feature, PowerLaw};
use crate::model::{Note, Replacement};
use crate::solve::not_applicable;

pub struct Caches<'a> {
    pub traffic: Traffic<'a>,
    /// Those that have lookups, each with its node and the popularity of its first class.
    pub caches: Vec<(usize, &'a CacheSettings, &'a PowerLaw)>,
}

impl<'a> Input<'a> for Caches<'a> {
    const COVERAGE: Coverage = Coverage { exceptions: &[(Feature::Cache, Treatment::Kept)], ..ProductForm::COVERAGE };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let cache = |node: usize| {
            let Role::Cache(cache) = traffic.nodes[node].role else { return None };
            Some((node, cache, laws(&traffic, node, cache).next()?))
        };
        let caches: Vec<_> = (0..traffic.nodes.len()).filter_map(cache).collect();
        if caches.is_empty() {
            Err(not_applicable("No job looks anything up in a cache."))
        } else {
            Ok(Self { traffic, caches })
        }
    }
}

impl Caches<'_> {
    /// An error for each cache that is more than one list with one popularity and a simple policy.
    pub fn objections(&self) -> Vec<Note> {
        let objection = |&(node, cache, law): &(usize, &CacheSettings, &PowerLaw)| {
            let why = match cache.policy {
                _ if cache.lists.len() > 1 => "has several lists",
                _ if cache.time_to_live.is_some() => "has a time to live",
                _ if laws(&self.traffic, node, cache).any(|other| other != law) => {
                    "has classes of different popularities"
                }
                Replacement::Lru | Replacement::Fifo | Replacement::Random => return None,
                Replacement::Lfu | Replacement::Lifo | Replacement::Mru | Replacement::PseudoLru => {
                    "replaces by another policy than LRU, FIFO or random"
                }
            };
            Some(self.traffic.objection(node, &format!("{why}, which che doesn't cover.")))
        };
        self.caches.iter().filter_map(objection).collect()
    }
}

fn laws<'a>(traffic: &Traffic, node: usize, cache: &'a CacheSettings) -> impl Iterator<Item = &'a PowerLaw> {
    let arriving = traffic.all_at(node).filter(|stream| !stream.becomes.is_empty());
    arriving.filter_map(|stream| Some(&cache.lookups[stream.class].as_ref()?.popularity))
}
