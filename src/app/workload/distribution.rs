//! One variable's moments, percentiles and plots.

use eframe::egui::Ui;

use super::variable::Variable;
use super::{Computed, Data, Page, PageError, PageState};
use crate::app::widgets::tiles::{self, short};
use crate::files::figure::{Plot, workload as plots};
use crate::model::text::grouped;
use crate::workload::{Sample, Summary, lagged_correlations};

const LAGS: usize = 40;

#[derive(Default)]
pub struct Distribution {
    found: Computed<(Data, Variable), (Summary, [Plot; 5])>,
}

impl Page for Distribution {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let Some(variable) = state.choose_variable(ui, |_| ()) else { return };
        let describe = |(data, variable): (Data, Variable), _: &_| {
            let (values, name) = (variable.values(&data.log), variable.label(&data.log));
            let correlations = lagged_correlations(&values, &values, LAGS);
            let sample = Sample::new(values).ok_or(PageError::AllMissing)?;
            let plots = plots::of_sample(&sample, &correlations, name);
            Ok((sample.summary, plots))
        };
        let Some((s, plots)) = self.found.show(ui, &(state.data.clone(), variable), describe) else { return };
        let numbers = [
            ("Mean", s.mean, ""),
            ("Deviation", s.deviation, ""),
            ("SCV", s.scv, "Variance over squared mean: 1 for the exponential."),
            ("Skewness", s.skewness, "2 for the exponential."),
            ("Kurtosis", s.excess_kurtosis, "The excess over the normal distribution's."),
            ("Minimum", s.min, ""),
            ("Median", s.median, ""),
            ("95%", s.p95, "95% of the values are at or below this."),
            ("99%", s.p99, "99% of the values are at or below this."),
            ("Maximum", s.max, ""),
        ];
        tiles::tiles(ui, &numbers.map(|(name, value, help)| (name, short(value), help)));
        if s.missing > 0 {
            let text = format!("Records with no value, which are left out: {}.", grouped(s.missing as u64));
            tiles::warning(ui, &text, |_| ());
        }
        tiles::plots(ui, &[&plots[..2], &plots[2..]]);
    }
}
