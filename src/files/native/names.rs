//! Ids as the names that the file gives them.
//!
//! Serde passes no context down, so the names are kept in a thread-local for the length of one read or write.

use std::cell::RefCell;
use std::collections::HashMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::model::text::{quote, suggestion};
use crate::model::{ClassId, NodeId};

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
    fn id(&self, name: &str, kind: &str) -> Result<u32, String> {
        self.ids.get(name).copied().ok_or_else(|| {
            let mut known: Vec<&String> = self.ids.keys().collect();
            known.sort_by_key(|name| self.ids[*name]);
            format!("There is no {kind} {}. {}", quote(name), suggestion(name, known))
        })
    }
}

thread_local! {
    /// Nodes, then classes. Without them every name reads as 0, which lets a first pass find the names.
    static TABLES: RefCell<Option<[Table; 2]>> = const { RefCell::new(None) };
}

pub fn with_names<T>(nodes: Table, classes: Table, work: impl FnOnce() -> T) -> T {
    TABLES.set(Some([nodes, classes]));
    let outcome = work();
    TABLES.set(None);
    outcome
}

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
