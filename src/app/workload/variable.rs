//! What a page of one variable looks at: the gaps between arrivals, or a column of numbers.

use eframe::egui::Ui;

use super::PageState;
use super::choices::{numeric_names, pick};
use crate::workload::{Log, gaps};

#[derive(Clone, Debug, PartialEq)]
pub enum Variable {
    Gaps,
    Column(String),
}

impl Variable {
    pub fn label(&self, log: &Log) -> &str {
        match self {
            Self::Gaps if log.has_plain_times => "Gap between arrivals",
            Self::Gaps => "Gap between arrivals (s)",
            Self::Column(name) => name,
        }
    }

    pub fn values(&self, log: &Log) -> Vec<f64> {
        match self {
            Self::Gaps => log.times().into_iter().flat_map(gaps).collect(),
            Self::Column(name) => log.numbers(name).map(|(_, values)| values.to_vec()).unwrap_or_default(),
        }
    }
}

impl PageState<'_> {
    /// The drop-down list that chooses it, with `more` controls beside it. `None`, with the reason shown, if the log has none.
    pub(super) fn choose_variable(&mut self, ui: &mut Ui, more: impl FnOnce(&mut Ui)) -> Option<Variable> {
        let columns = numeric_names(&self.data.log).into_iter().map(Variable::Column);
        let all: Vec<Variable> = self.data.arrivals.iter().map(|_| Variable::Gaps).chain(columns).collect();
        let Some(mut variable) = self.variable.clone().filter(|chosen| all.contains(chosen)).or(all.first().cloned())
        else {
            ui.weak("This log has neither numbers nor a rate of arrivals.");
            return None;
        };
        ui.horizontal(|ui| {
            let options = all.iter().map(|option| (option.clone(), option.label(&self.data.log)));
            if pick(ui, "Variable", 210.0, &mut variable, options) {
                *self.variable = Some(variable.clone());
            }
            more(ui);
        });
        if variable == Variable::Gaps {
            self.warn_of_arrivals(ui);
        }
        Some(variable)
    }
}
