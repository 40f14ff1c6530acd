//! The file's shape. Whatever has its default value is left out, and an unknown field is an error.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::model::syntax::{is_default, keyed};
use crate::model::{ClassId, Count, Expr, NodeId, Process, Profile};

#[derive(Deserialize)]
#[serde(rename = "Network", deny_unknown_fields)]
pub struct File {
    pub version: u32,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub description: String,
    pub time_unit: Option<String>,
    pub method: Option<String>,
    pub lesson: Option<crate::model::Lesson>,
    #[serde(default)]
    pub parameters: Keyed<String, Parameter>,
    pub form: Option<crate::model::form::Form>,
    #[serde(default)]
    pub classes: Vec<Class>,
    #[serde(default)]
    pub nodes: Vec<super::nodes::Entry>,
    #[serde(default)]
    pub simulation: Simulation,
    #[serde(default)]
    pub studies: Vec<Study>,
    #[serde(default)]
    pub layout: Keyed<NodeId, Place>,
    #[serde(default)]
    pub colors: Keyed<ClassId, String>,
    #[serde(default)]
    pub bends: Vec<Bend>,
    #[serde(default)]
    pub notes: Vec<Annotation>,
}

/// Declares a struct whose fields after `;` are optional in the file.
macro_rules! record {
    (struct $name:ident { $($needed:ident: $needed_type:ty),* ; $($optional:ident: $optional_type:ty),* $(,)? }) => {
        #[derive(PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            $(pub $needed: $needed_type,)*
            $(#[serde(default, skip_serializing_if = "is_default")] pub $optional: $optional_type,)*
        }
    };
}

record!(struct Parameter { value: Expr; range: Option<(Expr, Expr)> });

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Class {
    Open {
        name: String,
        arrivals: Process,
        #[serde(default, skip_serializing_if = "is_default")]
        batch: Count,
        #[serde(skip_serializing_if = "is_default")]
        schedule: Option<Profile>,
        #[serde(skip_serializing_if = "is_default")]
        source: Option<NodeId>,
        #[serde(skip_serializing_if = "is_default")]
        priority: Option<Expr>,
        #[serde(skip_serializing_if = "is_default")]
        deadline: Option<Expr>,
        #[serde(default, skip_serializing_if = "is_default")]
        initial: Keyed<NodeId, Expr>,
    },
    Closed {
        name: String,
        population: Expr,
        #[serde(skip_serializing_if = "is_default")]
        reference: Option<NodeId>,
        #[serde(skip_serializing_if = "is_default")]
        priority: Option<Expr>,
        #[serde(skip_serializing_if = "is_default")]
        deadline: Option<Expr>,
        #[serde(default, skip_serializing_if = "is_default")]
        initial: Keyed<NodeId, Expr>,
    },
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Simulation {
    #[serde(skip_serializing_if = "is_default")]
    pub seed: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub precision: Option<Expr>,
    #[serde(skip_serializing_if = "is_default")]
    pub confidence: Option<Expr>,
    #[serde(skip_serializing_if = "is_default")]
    pub max_seconds: Option<Expr>,
    #[serde(skip_serializing_if = "is_default")]
    pub horizon: Option<Expr>,
    #[serde(skip_serializing_if = "is_default")]
    pub warmup: Option<Expr>,
    #[serde(skip_serializing_if = "is_default")]
    pub replications: Option<Expr>,
    #[serde(skip_serializing_if = "is_default")]
    pub response_limit: Option<Expr>,
    #[serde(skip_serializing_if = "is_default")]
    pub watch: Vec<String>,
}

record!(struct Study { name: String, over: Vec<String>; plot: String, method: String, log_scale: bool, heat_map: bool });

record!(struct Place { x: Expr, y: Expr; flipped: bool, upright: bool });

record!(struct Bend { from: NodeId, to: NodeId; out: Option<i32>, lane: Option<i32>, back: Option<i32> });

record!(struct Annotation { text: String, x: i32, y: i32; });

/// A map from names that keeps its order, and refuses a name given twice.
#[derive(Clone, PartialEq)]
pub struct Keyed<K, V>(pub Vec<(K, V)>);

impl<K, V> Default for Keyed<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: Clone + Serialize, V: Clone + Serialize> Serialize for Keyed<K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        keyed::serialize(&self.0, serializer)
    }
}

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Deserialize<'de> for Keyed<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        keyed::deserialize(deserializer).map(Self)
    }
}
