//! One variable's moments, percentiles and plots.

use eframe::egui::{DragValue, Ui};

use super::variable::Variable;
use super::{Computed, Data, Page, PageError, PageState};
use crate::app::widgets::tiles::{self, short};
use crate::files::figure::{Plot, workload as plots};
use crate::model::text::grouped;
use crate::workload::{Sample, Summary, autocorrelation, lagged_correlations};

const LAGS: usize = 40;

#[derive(Default)]
pub struct Distribution {
    found: Computed<(Data, Variable), (Summary, [Plot; 5])>,
    lag: Option<usize>,
    at_lag: Computed<(Data, Variable, usize), f64>,
}

impl Page for Distribution {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let Some(variable) = state.choose_variable(ui, |_| ()) else { return };
        let (data, lag) = (state.data.clone(), self.lag.get_or_insert(1));
        let describe = |(data, variable): (Data, Variable), _: &_| {
            let (values, name) = (variable.values(&data.log), variable.label(&data.log));
            let correlations = lagged_correlations(&values, &values, LAGS);
            let sample = Sample::new(values).ok_or(PageError::AllMissing)?;
            let plots = plots::of_sample(&sample, &correlations, name);
            Ok((sample.summary, plots))
        };
        let Some((s, plots)) = self.found.show(ui, &(data.clone(), variable.clone()), describe) else { return };
        let numbers = [
            ("Mean", s.mean, ""),
            ("Deviation", s.deviation, ""),
            ("SCV", s.scv, "Variance over squared mean: 1 for the exponential."),
            ("Skewness", s.skewness, "2 for the exponential."),
            ("Kurtosis", s.excess_kurtosis, "The excess over the normal distribution's."),
            ("Minimum", s.min, ""),
            ("Maximum", s.max, ""),
        ];
        tiles::tiles(ui, &numbers.map(|(name, value, help)| (name, short(value), help)));
        tiles::halves(ui, |left, right| {
            tiles::lines(left, "moments", s.moment_lines(short));
            let headings = ["lower quartile", "median", "upper quartile", "95%", "99%"];
            tiles::table(right, "percentiles", headings, |ui| {
                tiles::cells(ui, [s.p25, s.median, s.p75, s.p95, s.p99].map(short))
            });
            right.horizontal(|ui| {
                let label = ui.weak("Autocorrelation at lag");
                ui.add(DragValue::new(lag).range(1..=usize::MAX)).labelled_by(label.id);
                let find = |(data, variable, lag): (Data, Variable, usize), _: &_| {
                    Ok(autocorrelation(&variable.values(&data.log), lag))
                };
                if let Some(Ok(value)) = self.at_lag.get(ui.ctx(), &(data, variable, *lag), find) {
                    ui.label(format!("is {}", short(*value)));
                }
            });
        });
        if s.missing > 0 {
            let text = format!("Records with no value, which are left out: {}.", grouped(s.missing as u64));
            tiles::warning(ui, &text, |_| ());
        }
        tiles::plots(ui, &[&plots[..2], &plots[2..]]);
    }
}
