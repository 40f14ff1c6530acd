//! The file's shape. Whatever has its default value is left out, and an unknown field is an error.

use ron::value::RawValue;
use serde::{Deserialize, Serialize};

use crate::model::syntax::{is_default, keyed};
use crate::model::{ClassId, Count, Expr, FigureSettings, NodeId, Process, Profile};

#[derive(Deserialize)]
#[serde(rename = "Network", deny_unknown_fields)]
pub struct File {
    pub version: u32,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub description: String,
    pub time_unit: Option<String>,
    pub starts_at: Option<crate::model::TimeOfDay>,
    pub method: Option<String>,
    pub lesson: Option<super::lesson::Lesson>,
    #[serde(default)]
    pub parameters: Keyed<String, Parameter>,
    pub form: Option<crate::model::form::Form>,
    #[serde(default)]
    pub classes: Vec<Class>,
    #[serde(default)]
    pub nodes: Vec<super::nodes::Entry>,
    #[serde(default)]
    pub copy_settings: Keyed<String, Expr>,
    #[serde(default)]
    pub simulation: Simulation,
    #[serde(default)]
    pub scenarios: Vec<Scenario>,
    #[serde(default)]
    pub studies: Vec<Study>,
    #[serde(default)]
    pub layout: Keyed<NodeId, Place>,
    #[serde(default)]
    pub colors: Keyed<ClassId, String>,
    #[serde(default)]
    pub links: crate::model::LinkStyle,
    #[serde(default)]
    pub bends: Vec<Bend>,
    #[serde(default)]
    pub notes: Vec<Annotation>,
}

/// Declares a struct whose fields after `;` are optional in the file.
macro_rules! record {
    ($(#[$more:meta])? struct $name:ident {
        $($needed:ident: $needed_type:ty),* ; $($optional:ident: $optional_type:ty),* $(,)?
    }) => {
        $(#[$more])?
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

record!(#[derive(Default)] struct Simulation { ;
    seed: Option<u64>, precision: Option<Expr>, confidence: Option<Expr>, max_seconds: Option<Expr>,
    horizon: Option<Expr>, warmup: Option<Expr>, replications: Option<Expr>, response_limit: Option<Expr>,
    wait_limit: Option<Expr>, watch: Vec<String> });

// A sweep has the first five. Any other question is in `ask`, which is read once the model is.
record!(struct Study { name: String;
    over: Vec<String>, plot: String, method: String, log_scale: bool, heat_map: bool, ask: Ask,
    figure: FigureSettings });

// The `model` is read once the model that holds it is.
record!(struct Scenario { name: String; set: Keyed<String, Expr>, model: Ask });

/// It is written without the `Some` that RON puts round a raw value.
#[derive(Default, PartialEq, Deserialize)]
#[serde(transparent)]
pub struct Ask(pub Option<Box<RawValue>>);

impl Serialize for Ask {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_ref().ok_or_else(|| serde::ser::Error::custom("an empty ask is left out"))?.serialize(serializer)
    }
}

record!(struct Place { x: Expr, y: Expr; flipped: bool, upright: bool });

record!(struct Bend { from: NodeId, to: NodeId; out: Option<i32>, lane: Option<i32>, back: Option<i32> });

record!(struct Annotation { text: String, x: i32, y: i32; });

/// A map from names that keeps its order, and refuses a name given twice.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent, bound(serialize = "K: Clone + Serialize, V: Clone + Serialize"))]
#[serde(bound(deserialize = "K: Deserialize<'de>, V: Deserialize<'de>"))]
pub struct Keyed<K, V>(#[serde(with = "keyed")] pub Vec<(K, V)>);

impl<K, V> Default for Keyed<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K, V> From<Vec<(K, V)>> for Keyed<K, V> {
    fn from(pairs: Vec<(K, V)>) -> Self {
        Self(pairs)
    }
}

impl<K, V> From<Keyed<K, V>> for Vec<(K, V)> {
    fn from(keyed: Keyed<K, V>) -> Self {
        keyed.0
    }
}
