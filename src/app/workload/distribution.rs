//! One variable's moments, percentiles and plots.

use eframe::egui::Ui;

use super::variable::Variable;
use super::{Bench, Data};
use crate::app::task::Computed;
use crate::app::widgets::tiles::{self, short};
use crate::files::figure::{Plot, workload as plots};
use crate::model::text::grouped;
use crate::workload::{Sample, Summary, lagged_correlations};

const LAGS: usize = 40;

#[derive(Default)]
pub struct Distribution {
    found: Computed<(Data, Variable), (Summary, [Plot; 5])>,
}

impl Distribution {
    pub(super) fn show(&mut self, ui: &mut Ui, bench: &mut Bench) {
        let Some(variable) = bench.choose_variable(ui, |_| ()) else { return };
        let describe = |(data, variable): (Data, Variable), _: &_| {
            let (values, name) = (variable.values(&data.log), variable.label(&data.log));
            let correlations = lagged_correlations(&values, &values, LAGS);
            let sample = Sample::new(values).ok_or("All its values are missing.")?;
            let plots = plots::of_sample(&sample, &correlations, name);
            Ok((sample.summary, plots))
        };
        let Some((s, plots)) = self.found.show(ui, &(bench.data.clone(), variable), describe) else { return };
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
            tiles::warning(
                ui,
                &format!("Records with no value, which are left out: {}.", grouped(s.missing as u64)),
                |_| (),
            );
        }
        tiles::plots(ui, &[&plots[..2], &plots[2..]]);
    }
}
