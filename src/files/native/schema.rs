//! The file's shape. Whatever has its default value is left out, and an unknown field is an error.

use std::collections::HashSet;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::model::text::quote;
use crate::model::{Discipline, Expr, Process};

#[derive(Deserialize)]
#[serde(rename = "Network", deny_unknown_fields)]
pub struct File {
    pub version: u32,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub description: String,
    pub time_unit: Option<String>,
    #[serde(default)]
    pub parameters: Named<Parameter>,
    #[serde(default)]
    pub classes: Vec<Class>,
    #[serde(default)]
    pub nodes: Vec<Node>,
    #[serde(default)]
    pub simulation: Simulation,
    #[serde(default)]
    pub studies: Vec<Study>,
    #[serde(default)]
    pub layout: Named<Place>,
    #[serde(default)]
    pub colors: Named<String>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Declares a struct or an enum whose fields after `;` are optional in the file.
macro_rules! record {
    (struct $name:ident { $($needed:ident: $needed_type:ty),* ; $($optional:ident: $optional_type:ty),* $(,)? }) => {
        #[derive(PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            $(pub $needed: $needed_type,)*
            $(#[serde(default, skip_serializing_if = "is_default")] pub $optional: $optional_type,)*
        }
    };
    (enum $name:ident {
        $($variant:ident { $($needed:ident: $needed_type:ty),* ; $($optional:ident: $optional_type:ty),* $(,)? }),* $(,)?
    }) => {
        #[derive(Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub enum $name {
            $($variant {
                $($needed: $needed_type,)*
                $(#[serde(default, skip_serializing_if = "is_default")] $optional: $optional_type,)*
            },)*
        }
    };
}

record!(struct Parameter { value: Expr; range: Option<(Expr, Expr)> });

record!(enum Class {
    Open { name: String, arrivals: Process; source: Option<String>, priority: Option<Expr>, initial: Named<Expr> },
    Closed { name: String, population: Expr; reference: Option<String>, priority: Option<Expr>, initial: Named<Expr> },
});

record!(enum Node {
    Source { name: String; to: Vec<String>, routing: Routing, class_routing: Named<Routing> },
    Queue {
        name: String;
        servers: Option<Expr>,
        capacity: Option<Expr>,
        discipline: Discipline,
        class_discipline: Named<Discipline>,
        service: Option<Process>,
        class_service: Named<Process>,
        speeds: Vec<Expr>,
        to: Vec<String>,
        routing: Routing,
        class_routing: Named<Routing>,
    },
    Delay {
        name: String;
        service: Option<Process>,
        class_service: Named<Process>,
        thinking: Option<bool>,
        to: Vec<String>,
        routing: Routing,
        class_routing: Named<Routing>,
    },
    Router { name: String; to: Vec<String>, routing: Routing, class_routing: Named<Routing> },
    Sink { name: String; },
});

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub enum Routing {
    #[default]
    Random,
    RoundRobin,
    Probabilities(Named<Expr>),
    Weights(Named<Expr>),
    Disabled,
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
    pub watch: Vec<String>,
}

record!(struct Study { name: String, over: Vec<String>; plot: Option<String> });

record!(struct Place { x: Expr, y: Expr; flipped: bool });

/// A map from names that keeps its order, and refuses a name given twice.
#[derive(PartialEq)]
pub struct Named<T>(pub Vec<(String, T)>);

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Serialize> Serialize for Named<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(NamedVisitor(PhantomData))
    }
}

struct NamedVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for NamedVisitor<T> {
    type Value = Named<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("names with values, as in {\"CPU\": 1}")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Named<T>, A::Error> {
        let (mut entries, mut seen) = (Vec::new(), HashSet::new());
        while let Some(name) = map.next_key::<String>()? {
            if !seen.insert(name.clone()) {
                return Err(de::Error::custom(format!("{} is given twice. Remove one", quote(&name))));
            }
            entries.push((name, map.next_value()?));
        }
        Ok(Named(entries))
    }
}
