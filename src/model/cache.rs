//! A node that looks each job's item up, in no time, and tells a hit from a miss.

use serde::{Deserialize, Serialize};

use super::choice::{choices, impl_choice};
use super::syntax::is_default;
use super::{ClassId, Expr, PerClass};

/// About that of web traffic.
const USUAL_EXPONENT: f64 = 0.8;

/// Each lookup asks for an item drawn afresh by its popularity: the independent reference model.
#[derive(Clone, Debug, PartialEq)]
pub struct Cache {
    /// All the items that can be asked for, numbered from 1.
    pub items: Expr,
    /// Of the first list, which a missed item enters.
    pub capacity: Expr,
    /// The capacities of further lists. An item that moves into a full list swaps places with its victim.
    pub upper_lists: Vec<Expr>,
    /// By list: the probability that a hit there moves the item to each list. With none, it moves up one.
    pub moves: Vec<Vec<Expr>>,
    pub policy: Replacement,
    /// An item that was fetched this long ago is a miss. A hit doesn't renew it.
    pub time_to_live: Option<Expr>,
    /// A class that has none passes without a lookup.
    pub popularity: PerClass<Option<Popularity>>,
    /// The class that a job goes on in. `None` keeps its own.
    pub on_hit: PerClass<Option<ClassId>>,
    pub on_miss: PerClass<Option<ClassId>>,
}

impl Cache {
    /// Without `moves`, the list that a hit in `list` moves its item to: the next up, or the last of the `lists`.
    pub fn default_move(list: usize, lists: usize) -> usize {
        (list + 1).min(lists - 1)
    }
}

impl Default for Cache {
    fn default() -> Self {
        Self {
            items: 1_000.0.into(),
            capacity: 100.0.into(),
            upper_lists: Vec::new(),
            moves: Vec::new(),
            policy: Replacement::default(),
            time_to_live: None,
            popularity: PerClass::new(Some(Popularity::default())),
            on_hit: PerClass::default(),
            on_miss: PerClass::default(),
        }
    }
}

choices! {
    /// Which item leaves a full list.
    Replacement {
        Lru: "LRU", "The item that was used longest ago leaves.";
        Fifo: "FIFO", "The item that came in first leaves. A hit changes nothing.";
        Random: "Random", "Each item is equally likely to leave.";
        Lfu: "LFU", "The item that has been asked for least often leaves. Its count is kept while it is out.";
        Lifo: "LIFO", "The item that came in last leaves.";
        Mru: "MRU", "The item that was used last leaves.";
        PseudoLru: "Pseudo-LRU", "The first item whose bit of recent use is off leaves. The bits are cleared when all are on.";
    }
}

/// How often each item is asked for. `last` is the cache's last item, unless it is given.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Popularity {
    Zipf {
        exponent: Expr,
        #[serde(default, skip_serializing_if = "is_default")]
        last: Option<Expr>,
    },
    Uniform {
        #[serde(default, skip_serializing_if = "is_default")]
        first: Option<Expr>,
        #[serde(default, skip_serializing_if = "is_default")]
        last: Option<Expr>,
    },
}

impl Default for Popularity {
    fn default() -> Self {
        Self::Zipf { exponent: USUAL_EXPONENT.into(), last: None }
    }
}

impl_choice! {
    Popularity {
        Zipf { exponent: USUAL_EXPONENT.into(), last: None }:
            "Zipf", "Item i is asked for in proportion to 1 / i^exponent.";
        Uniform { first: None, last: None }: "Uniform", "Each item of a range is equally likely.";
    }
}
