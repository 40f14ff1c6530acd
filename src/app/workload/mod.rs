//! The Workload view: a log is read and prepared at the side, and each page shows one kind of finding.

mod bursts;
mod calibrate;
mod choices;
mod clusters;
mod distribution;
mod error;
mod fits;
mod loader;
mod measured;
mod model_bar;
mod operation;
mod overview;
mod relations;
mod sessions;
mod steps;
mod variable;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use eframe::egui::{Context, ScrollArea, Ui};
use error::PageError;
use loader::Loader;
use model_bar::ModelBar;
pub use model_bar::Outcome;
use steps::Steps;
use variable::Variable;

use super::selection::Selection;
use super::widgets::{self, tiles};
use crate::model::Network;
use crate::workload::calibrate::Request;
use crate::workload::modelling::is_load_test;
use crate::workload::read::Source;
use crate::workload::{Arrivals, Error, Log, Step};

/// One kind of finding, with its own settings.
trait Page {
    fn show(&mut self, ui: &mut Ui, state: &mut PageState);
}

/// In the order of `PAGES`.
struct Pages([Box<dyn Page>; PAGES.len()]);

const MEASURED: &str = "Measured";

/// Each page's title, with other words that it may be looked for by.
pub const PAGES: [(&str, &str); 10] = [
    ("Overview", "log summary statistics JWAT"),
    ("Distribution", "histogram moments quartiles percentiles quantiles QQ CDF tail lag"),
    ("Fits", "fit a distribution goodness Kolmogorov-Smirnov maximum likelihood"),
    ("Relations", "correlation scatter"),
    ("Clusters", "k-means fuzzy clustering workload characterisation"),
    ("Bursts", "burstiness autocorrelation index of dispersion Hurst self-similar MMPP MAP"),
    ("Laws", "operational laws utilisation Little busy idle periods jobs present arrival completion"),
    ("Calibrate", "estimate service demands regression utilisation law"),
    (MEASURED, "validate against measurements load test"),
    ("Sessions", "stages customer behaviour model graph CBMG"),
];

impl Default for Pages {
    fn default() -> Self {
        Self([
            Box::new(overview::Overview::default()),
            Box::new(distribution::Distribution::default()),
            Box::new(fits::Fitting::default()),
            Box::new(relations::Relations::default()),
            Box::new(clusters::Clusters::default()),
            Box::new(bursts::Bursts::default()),
            Box::new(operation::Laws::default()),
            Box::new(calibrate::Calibrate::default()),
            Box::new(measured::Measured::default()),
            Box::new(sessions::Stages::default()),
        ])
    }
}

/// A log after its steps.
struct Prepared {
    name: String,
    log: Log,
    arrivals: Result<Arrivals, Error>,
    /// For each step, why it was left out, if it was.
    faults: Vec<Option<Error>>,
}

fn prepare((name, log, steps): (String, Shared<Log>, Vec<Step>), _: &AtomicBool) -> Result<Data, PageError> {
    let mut log = Log::clone(&log);
    let faults = steps.iter().map(|step| log.clone().after(step).map(|next| log = next).err()).collect();
    Ok(Shared(Arc::new(Prepared { name, arrivals: Arrivals::of(&log), log, faults })))
}

impl Prepared {
    fn arrivals(&self) -> Option<&Arrivals> {
        self.arrivals.as_ref().ok()
    }
}

/// Equal only to itself, so that it can be the key of what is computed from it.
struct Shared<T>(Arc<T>);

type Data = Shared<Prepared>;
type Computed<Q, A> = super::computed::Computed<Q, A, PageError>;

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> std::ops::Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// What a page works with.
struct PageState<'a> {
    data: &'a Data,
    network: &'a Network,
    selection: &'a Selection,
    steps: &'a mut Steps,
    model_bar: &'a mut ModelBar,
    /// The one that the pages of single variables share.
    variable: &'a mut Option<Variable>,
}

#[derive(Default)]
pub struct Workload {
    loader: Loader,
    of_log: LogState,
}

/// What starts afresh with each log.
#[derive(Default)]
struct LogState {
    /// The title of the page. Until one is chosen, that of the one that suits the log.
    shown: Option<&'static str>,
    steps: Steps,
    prepared: Computed<(String, Shared<Log>, Vec<Step>), Data>,
    model_bar: ModelBar,
    variable: Option<Variable>,
    pages: Pages,
}

/// Whether a file's name says that it is a log rather than a model, as in `access.log.2.gz`.
pub fn is_log(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let last = name.rsplit(['.', '_']).find(|part| part.parse::<u32>().is_err());
    last.is_some_and(|last| ["log", "gz", "csv", "tsv", "jsonl", "ndjson", "jwat"].contains(&last))
}

impl Workload {
    pub fn open(&mut self, context: &Context, path: PathBuf) {
        self.loader.open(context, Source::File(path));
    }

    /// On the page that pairs its columns with the model.
    pub fn open_measurements(&mut self, context: &Context, path: PathBuf) {
        self.open(context, path);
        self.log();
        self.of_log.shown = Some(MEASURED);
    }

    pub fn turn_to(&mut self, page: usize) {
        self.of_log.shown = Some(PAGES[page].0);
    }

    pub fn page(&self) -> &'static str {
        self.of_log.shown.unwrap_or_default()
    }

    pub fn can_undo(&self, is_redo: bool) -> bool {
        self.of_log.steps.can_undo(is_redo)
    }

    /// Takes back or repeats the last change to the steps.
    pub fn undo(&mut self, is_redo: bool) {
        self.of_log.steps.undo(is_redo);
    }

    /// With its file's name, once it has been read.
    fn log(&mut self) -> Option<(String, Shared<Log>)> {
        if self.loader.receive() {
            self.of_log = LogState::default();
        }
        self.loader.log()
    }

    pub fn controls(&mut self, ui: &mut Ui) {
        let log = self.log();
        let margin = eframe::egui::Margin { left: 12, right: 10, top: 4, bottom: 8 };
        ScrollArea::vertical().auto_shrink(false).content_margin(margin).show(ui, |ui| {
            self.loader.controls(ui);
            if let Some((name, log)) = log {
                let LogState { prepared, steps, .. } = &mut self.of_log;
                let data = prepared.get(ui.ctx(), &(name, log.clone(), steps.list.clone()), prepare);
                steps.show(ui, &log, data.and_then(Result::ok).map(|data| &**data));
            }
        });
    }

    /// Gives what is to go into a model, once that is ready.
    pub fn show(&mut self, ui: &mut Ui, network: &Network, selection: &Selection) -> Option<Outcome> {
        let Some((name, log)) = self.log() else {
            self.loader.show(ui);
            return None;
        };
        let LogState { shown, steps, prepared, model_bar, variable, pages: Pages(pages) } = &mut self.of_log;
        let shown = shown.get_or_insert_with(|| match () {
            () if is_load_test(&log) => MEASURED,
            () if Request::fits(&log) => "Calibrate",
            () => "Overview",
        });
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            widgets::tabs(ui, shown, PAGES.map(|(title, _)| (title, title)));
        });
        ui.add_space(2.0);
        if let Some(data) = prepared.show(ui, &(name, log, steps.list.clone()), prepare).cloned()
            && let Some((page, _)) = pages.iter_mut().zip(PAGES).find(|(_, (title, _))| title == shown)
        {
            page.show(ui, &mut PageState { data: &data, network, selection, steps, model_bar, variable });
        }
        // From here on, Undo is for the change to the model.
        model_bar.outcome(network).inspect(|_| steps.forget_history())
    }
}

impl PageState<'_> {
    /// What makes the arrivals' numbers doubtful, with the offer to spread them.
    fn warn_of_arrivals(&mut self, ui: &mut Ui) {
        let Some(arrivals) = self.data.arrivals() else { return };
        for remark in arrivals.remarks.iter().filter(|remark| remark.code != "trend") {
            let offer = |ui: &mut Ui| arrivals.may_be_spread(remark) && ui.button("Spread the arrivals").clicked();
            if tiles::warning(ui, &remark.message, offer) {
                self.steps.add(Step::Spread { seed: 1 });
            }
        }
    }
}
