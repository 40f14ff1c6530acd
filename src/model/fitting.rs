//! A fit: measured points, what each of their columns stands for, and the knobs that are to match them.

use serde::{Deserialize, Serialize};

use super::knob::{Knob, KnobError};
use super::syntax::is_default;
use super::{Network, Quantity, SearchRange};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fitting {
    /// With none, the model is compared with the measurements as it stands.
    #[serde(default)]
    pub vary: Vec<SearchRange>,
    pub columns: Vec<MeasuredColumn>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub method: Option<String>,
    /// By row: its line, if it was read from a file.
    #[serde(skip)]
    pub lines: Vec<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MeasuredColumn {
    pub heading: String,
    /// `None` leaves it out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub role: Option<ColumnRole>,
    /// Such as `ms`, `/min`, `%` or `share`. If empty: the model's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unit: String,
    /// By row, in that unit.
    pub values: Vec<Option<f64>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ColumnRole {
    /// How the system was set in each row, such as the number of users.
    Knob(Knob),
    Measure(Quantity),
}

impl ColumnRole {
    pub fn parse(text: &str, network: &Network) -> Result<Self, KnobError> {
        match (Knob::parse(text, network), Quantity::parse(text, network)) {
            (Ok(knob), _) => Ok(Self::Knob(knob)),
            (_, Ok(quantity)) => Ok(Self::Measure(quantity)),
            // The name is likelier a misspelt measure, unless it is a knob that this model can't have.
            (Err(why @ KnobError::NotInModel { .. }), _) | (_, Err(why)) => Err(why),
        }
    }

    pub fn text(&self, network: &Network) -> String {
        match self {
            Self::Knob(knob) => knob.text(network),
            Self::Measure(quantity) => quantity.text(network),
        }
    }
}

impl MeasuredColumn {
    pub fn knob(&self) -> Option<&Knob> {
        if let Some(ColumnRole::Knob(knob)) = &self.role { Some(knob) } else { None }
    }

    pub fn quantity(&self) -> Option<Quantity> {
        if let Some(ColumnRole::Measure(quantity)) = self.role { Some(quantity) } else { None }
    }
}

impl Fitting {
    pub fn settings(&self, values: &[f64]) -> Vec<(Knob, f64)> {
        self.vary.iter().map(|range| range.knob.clone()).zip(values.iter().copied()).collect()
    }

    /// A column whose knob or measure is refused keeps its numbers, and is left out.
    pub(super) fn retain(
        &mut self,
        knob: &mut dyn FnMut(&mut Knob) -> bool,
        quantity: &mut dyn FnMut(&mut Quantity) -> bool,
    ) {
        self.vary.retain_mut(|range| knob(&mut range.knob));
        for column in &mut self.columns {
            column.role.take_if(|role| match role {
                ColumnRole::Knob(own) => !knob(own),
                ColumnRole::Measure(own) => !quantity(own),
            });
        }
    }
}
