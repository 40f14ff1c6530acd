//! How bursty the arrivals are, or how long a column's memory is.

use eframe::egui::Ui;

use super::variable::Variable;
use super::{Computed, Data, Page, PageError, PageState};
use crate::app::widgets::{self, tiles};
use crate::files::figure::workload as plots;
use crate::model::text::rounded;
use crate::workload::Hurst;
use crate::workload::modelling::Shape;

#[derive(Default)]
pub struct Bursts {
    two_phase: Computed<(Data, Variable), Shape>,
    of_column: Computed<(Data, Variable), Hurst>,
}

fn estimates(hurst: &Hurst) -> [(&'static str, String, &'static str); 3] {
    let whittle = format!("{:.2} ± {}", hurst.whittle, rounded(1.96 * hurst.whittle_error, 1));
    let [variance_time, rescaled_range] = [hurst.variance_time, hurst.rescaled_range].map(|h| format!("{h:.2}"));
    [
        ("Hurst, by Whittle", whittle, "The most precise, with its 95% interval. 0.5 means no long memory."),
        ("By variance-time", variance_time, "From how slowly the variance of longer means falls."),
        ("By R/S", rescaled_range, "The roughest. It runs high near 0.5, and low near 1."),
    ]
}

impl Page for Bursts {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState) {
        let Some(variable) = state.choose_variable(ui, |_| ()) else { return };
        let data = state.data.clone();
        let arrivals = data.arrivals().filter(|_| variable == Variable::Gaps);
        let fit = |(data, variable): (Data, Variable), _: &_| Ok(Shape::two_phase(variable.values(&data.log))?);
        let two_phase = self.two_phase.get(ui.ctx(), &(data.clone(), variable.clone()), fit).and_then(Result::ok);
        let shapes = [
            ("The two rates", arrivals.and_then(|arrivals| arrivals.bursts).map(Shape::Bursts)),
            ("A MAP(2) fit", two_phase.filter(|_| !arrivals.is_some_and(|arrivals| arrivals.is_coarse())).cloned()),
            ("Noise with its Hurst parameter", arrivals.and_then(|arrivals| Shape::noise(&data.log, arrivals).ok())),
        ];
        let shapes = shapes.into_iter().filter_map(|(name, shape)| Some((name.to_owned(), shape?)));
        state.offer(ui, &variable, shapes.collect());
        let Some(arrivals) = arrivals else {
            let estimate = |(data, variable): (Data, Variable), _: &_| {
                Hurst::of(&variable.values(&data.log)).ok_or(PageError::TooFewValues)
            };
            if let Some(hurst) = self.of_column.show(ui, &(data.clone(), variable), estimate) {
                tiles::tiles(ui, &estimates(hurst));
                tiles::plots(ui, &[&plots::memory(hurst)]);
            }
            return;
        };

        let mut numbers: Vec<_> = arrivals.hurst_estimates.iter().flat_map(estimates).collect();
        if let Some(bursts) = &arrivals.bursts {
            let level =
                |at: usize| format!("{} /s for {} s", rounded(bursts.rates[at], 3), rounded(bursts.seconds[at], 2));
            let help =
                "Poisson arrivals that switch between these two rates have the log's rate, and nearly its dispersion.";
            numbers.extend([("In a burst", level(0), help), ("Between bursts", level(1), help)]);
        }
        if !numbers.is_empty() {
            tiles::tiles(ui, &numbers);
        }
        arrivals.remarks.iter().filter(|it| it.code == "trend").for_each(|remark| widgets::hint(ui, &remark.message));
        if arrivals.dispersion.is_empty() {
            widgets::hint(ui, "These arrivals are too few to show whether they come in bursts.");
        } else if arrivals.bursts.is_none() {
            widgets::hint(ui, "These arrivals are no burstier than Poisson ones can be by chance.");
        }
        let [a, b, dispersion] = plots::bursts(arrivals);
        let upper: Vec<_> =
            [dispersion].into_iter().chain(arrivals.hurst_estimates.iter().flat_map(plots::memory)).collect();
        tiles::plots(ui, &[&upper, &[a, b]]);
    }
}
