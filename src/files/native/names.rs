//! Ids, knobs and measures by the names that the file gives them.
//!
//! Serde passes no context down, so the names are kept in a thread-local for the length of one read or write.

use std::cell::RefCell;
use std::collections::HashMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::model::knob::Knob;
use crate::model::{Axis, ClassId, Goal, Metric, NameError, Network, NodeId, Quantity};
use crate::sorting::Order;

/// The nodes or the classes.
#[derive(Default)]
pub struct Table {
    names: HashMap<u32, String>,
    ids: HashMap<String, u32>,
}

impl<'a> FromIterator<(u32, &'a String)> for Table {
    fn from_iter<I: IntoIterator<Item = (u32, &'a String)>>(entries: I) -> Self {
        let names: HashMap<u32, String> = entries.into_iter().map(|(id, name)| (id, name.clone())).collect();
        Self { ids: names.iter().map(|(id, name)| (name.clone(), *id)).collect(), names }
    }
}

impl Table {
    fn id(&self, name: &str, kind: &'static str) -> Result<u32, NameError> {
        self.ids.get(name).copied().ok_or_else(|| {
            let mut known: Vec<&String> = self.ids.keys().collect();
            known.order_by_key(|name| self.ids[*name]);
            NameError::unknown(kind, name, known)
        })
    }
}

thread_local! {
    /// Nodes, then classes. Without them every name reads as 0, which lets a first pass find the names.
    static TABLES: RefCell<Option<[Table; 2]>> = const { RefCell::new(None) };
    /// The model whose knobs and measures a question names.
    static MODEL: RefCell<Option<Network>> = const { RefCell::new(None) };
}

/// A study may hold a model of its own, so the outer model's names come back afterwards.
pub fn with_names<T>(tables: Option<[Table; 2]>, work: impl FnOnce() -> T) -> T {
    let outer = TABLES.replace(tables);
    let outcome = work();
    TABLES.set(outer);
    outcome
}

/// Questions and answers can be serialised only within this, since they name parts of a model.
pub fn in_model<T>(network: &Network, work: impl FnOnce() -> T) -> T {
    let nodes = network.nodes.iter().map(|node| (node.id.0, &node.name)).collect();
    let classes = network.classes.iter().map(|class| (class.id.0, &class.name)).collect();
    let outer = MODEL.replace(Some(network.clone()));
    let outcome = with_names(Some([nodes, classes]), work);
    MODEL.set(outer);
    outcome
}

const NO_MODEL: &str = "a knob or a measure has no name without its model";

/// As on the command line.
macro_rules! as_typed {
    ($($kind:ident),*) => {$(
        impl Serialize for $kind {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let text = MODEL.with_borrow(|model| model.as_ref().map(|model| self.text(model)));
                serializer.serialize_str(&text.ok_or_else(|| serde::ser::Error::custom(NO_MODEL))?)
            }
        }

        impl<'de> Deserialize<'de> for $kind {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let text = String::deserialize(deserializer)?;
                let read = MODEL.with_borrow(|model| model.as_ref().map(|model| Self::parse(&text, model)));
                read.ok_or_else(|| de::Error::custom(NO_MODEL))?.map_err(de::Error::custom)
            }
        }
    )*};
}

as_typed!(Knob, Quantity, Axis, Goal, Metric);

macro_rules! by_name {
    ($id:ident, $table:literal, $kind:literal) => {
        impl Serialize for $id {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                TABLES.with_borrow(|tables| {
                    let name = tables.as_ref().and_then(|tables| tables[$table].names.get(&self.0));
                    serializer.serialize_str(name.map_or("?", String::as_str))
                })
            }
        }

        impl<'de> Deserialize<'de> for $id {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let name = String::deserialize(deserializer)?;
                let id = TABLES
                    .with_borrow(|tables| tables.as_ref().map_or(Ok(0), |tables| tables[$table].id(&name, $kind)));
                id.map($id).map_err(de::Error::custom)
            }
        }
    };
}

by_name!(NodeId, 0, "node");
by_name!(ClassId, 1, "class");
