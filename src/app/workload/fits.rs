//! The distributions that fit one variable, ranked, with the chosen one plotted against the data.

use eframe::egui::Ui;

use super::choices::pick;
use super::variable::Variable;
use super::{Computed, Data, Page, PageError, PageState};
use crate::app::widgets::tiles::{self, short};
use crate::files::figure::{Plot, workload as plots};
use crate::workload::Sample;
use crate::workload::fit::{Estimator, Fits};
use crate::workload::modelling::Shape;

struct Found {
    fits: Fits,
    /// For each fit.
    plots: Vec<[Plot; 2]>,
    all: Plot,
}

#[derive(Default)]
pub struct Fitting {
    estimator: Estimator,
    shows_all: bool,
    /// A family, for the variable that it was chosen for. Otherwise the best that has a mean is shown.
    chosen: Option<(Variable, &'static str)>,
    found: Computed<(Data, Variable, Estimator), Found>,
}

fn fit((data, variable, estimator): (Data, Variable, Estimator)) -> Result<Found, PageError> {
    let sample = Sample::new(variable.values(&data.log)).ok_or(PageError::AllMissing)?;
    let (fits, name) = (Fits::of(&sample, estimator, "this variable"), variable.label(&data.log));
    let plots = fits.ranked.iter().map(|fit| plots::of_fit(&sample, fit, name));
    Ok(Found { plots: plots.collect(), all: plots::all_fits(&sample, &fits.ranked, name), fits })
}

impl Page for Fitting {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let estimators = [(Estimator::Likelihood, "Maximum likelihood"), (Estimator::Moments, "Moments")];
        let pick_estimator = |ui: &mut Ui| {
            pick(ui, "Fit by", 170.0, &mut self.estimator, estimators);
            ui.checkbox(&mut self.shows_all, "Plot all the fits");
        };
        let Some(variable) = state.choose_variable(ui, pick_estimator) else { return };
        if variable == Variable::Gaps && state.data.arrivals().is_some_and(|arrivals| arrivals.is_coarse()) {
            ui.weak("A fit to these gaps would mislead. Spread the arrivals, or choose another variable.");
            return;
        }
        let key = (state.data.clone(), variable.clone(), self.estimator);
        let Some(Found { fits, plots, all }) = self.found.show(ui, &key, |key, _| fit(key)) else { return };
        let is_chosen = |name: &'static str| self.chosen == Some((variable.clone(), name));
        let usable = || fits.ranked.iter().position(|fit| fit.mean().is_finite());
        let shown = fits.ranked.iter().position(|fit| is_chosen(fit.family.name)).or_else(usable).unwrap_or(0);
        let shape =
            fits.ranked.get(shown).map(|fit| (format!("The {} fit", fit.family.name), Shape::Fitted(fit.clone())));
        state.offer(ui, &variable, Vec::from_iter(shape));
        fits.remarks.iter().for_each(|remark| tiles::warning(ui, &remark.message, |_| ()));
        let Some(plots) = plots.get(shown) else { return };
        let least = fits.ranked.iter().map(|fit| fit.aic).fold(f64::INFINITY, f64::min);
        let headings = ["Family, best first", "Parameters", "Mean", "SCV", "AIC above the least", "KS distance"];
        tiles::table(ui, "fits", headings, |ui| {
            for (index, fit) in fits.ranked.iter().enumerate() {
                if ui.radio(index == shown, fit.family.name).clicked() {
                    self.chosen = Some((variable.clone(), fit.family.name));
                }
                let [mean, scv] = [fit.mean(), fit.distribution.cv().powi(2)].map(short);
                let aic = if fit.aic.is_finite() { format!("{:.1}", fit.aic - least) } else { "∞".to_owned() };
                tiles::cells(ui, [fit.parameter_text(), mean, scv, aic, format!("{:.4}", fit.ks)]);
            }
        });
        ui.add_space(4.0);
        tiles::plots(ui, &[if self.shows_all { std::slice::from_ref(all) } else { plots }]);
    }
}
