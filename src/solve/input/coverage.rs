//! The table in which a conversion decides about every setting of the resolved model. Its words are:
//!
//! - `uses`: the setting is carried over, or checked. The conversion may still object to its value.
//! - `ignores`: it changes none of the values that come from this input. A comment says why.
//! - `moot`: it matters only together with a setting that is left out or refused.
//! - `simplifies`: it is left out, with a warning. No value is then exact.
//! - `refuses`: a model that has it is not converted.

use crate::model::Discipline;
use crate::model::check::Feature;

/// A basic setting has no feature.
pub type Decision = (Option<Feature>, Treatment);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Treatment {
    Kept,
    Simplified,
    Refused,
}

pub struct Coverage {
    pub(super) table: &'static [Decision],
    /// Whether it takes a discipline beyond the basics.
    pub(super) disciplines: fn(Discipline) -> bool,
    /// Where an input that borrows another's table differs from it.
    pub(super) exceptions: &'static [(Feature, Treatment)],
}

impl Coverage {
    /// The strictest that the table has for the feature's settings. What it doesn't name is refused.
    fn treatment(&self, feature: Feature) -> Treatment {
        let exception = self.exceptions.iter().find(|(its, _)| *its == feature).map(|(_, treatment)| *treatment);
        let listed = self.table.iter().filter(|(its, _)| *its == Some(feature)).map(|(_, treatment)| *treatment);
        match feature {
            Feature::Discipline(discipline) if (self.disciplines)(discipline) => Treatment::Kept,
            _ => exception.or(listed.max()).unwrap_or(Treatment::Refused),
        }
    }

    pub fn refuses(&self, feature: Feature) -> bool {
        self.treatment(feature) == Treatment::Refused
    }

    pub fn simplifies(&self, feature: Feature) -> bool {
        self.treatment(feature) == Treatment::Simplified
    }
}

/// The table's words. A setting that has no `Feature` can't be detected, so to refuse or simplify it fails to compile.
pub mod words {
    use super::{Decision, Feature, Treatment};

    pub use self::{uses as ignores, uses as moot};

    pub const fn uses(feature: Option<Feature>) -> Decision {
        (feature, Treatment::Kept)
    }

    pub const fn simplifies(feature: Option<Feature>) -> Decision {
        (Some(feature.expect("give the setting a `Feature`")), Treatment::Simplified)
    }

    pub const fn refuses(feature: Option<Feature>) -> Decision {
        (simplifies(feature).0, Treatment::Refused)
    }
}

/// A `Coverage` from its table. It rebuilds each struct from the fields that are named and matches each enum's variants,
/// so a new field, kind of node or routing rule fails to compile until every table has it.
macro_rules! settings {
    (
        $(struct $struct:ident: $($field_word:ident($($field:ident),+)),+;)+
        $(enum $enum:ident: $($kind_word:ident($($kind:ident),+)),+;)+
        $(correlated times: $time_word:ident($($time:ident),+);)?
        disciplines: $disciplines:expr;
    ) => {{
        use $crate::model::{WhenFull, check::*};
        use $crate::solve::input::coverage::words;
        $(let _ = |whole: $struct| $struct { $($($field: whole.$field,)+)+ };)+
        $(let _ = |whole: $enum| match whole { $($($enum::$kind { .. })|+ => {})+ };)+
        let table = &const {[
            $($($(words::$field_word(feature_of::$struct::$field),)+)+)+
            $($($(words::$kind_word(feature_of::$enum::$kind),)+)+)+
            $($(words::$time_word(feature_of::Distribution::$time),)+)?
        ]};
        $crate::solve::input::Coverage { table, disciplines: $disciplines, exceptions: &[] }
    }};
}
pub(super) use settings;
