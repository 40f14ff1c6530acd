//! The Workload view: a log is read and prepared at the side, and each page shows one kind of finding.

mod bursts;
mod calibrate;
mod choices;
mod clusters;
mod distribution;
mod fits;
mod measured;
mod opening;
mod overview;
mod relations;
mod sessions;
mod steps;
mod usage;
mod variable;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{Context, ScrollArea, Ui};
use opening::Opening;
use steps::Steps;
use usage::{Outcome, Usage};
use variable::Variable;

use super::desk::{Desk, View};
use super::document::Document;
use super::editor::Editor;
use super::task::Computed;
use super::widgets::{self, tiles};
use super::workbench::Workbench;
use crate::model::Network;
use crate::workload::calibrate::Request;
use crate::workload::read::Source;
use crate::workload::{Arrivals, Log, Step};

#[derive(Clone, Copy, PartialEq)]
enum Page {
    Overview,
    Distribution,
    Fits,
    Relations,
    Clusters,
    Bursts,
    Calibrate,
    Measured,
    Sessions,
}

const PAGES: [(Page, &str); 9] = [
    (Page::Overview, "Overview"),
    (Page::Distribution, "Distribution"),
    (Page::Fits, "Fits"),
    (Page::Relations, "Relations"),
    (Page::Clusters, "Clusters"),
    (Page::Bursts, "Bursts"),
    (Page::Calibrate, "Calibrate"),
    (Page::Measured, "Measured"),
    (Page::Sessions, "Sessions"),
];

/// A log after its steps.
struct Prepared {
    name: String,
    log: Log,
    arrivals: Result<Arrivals, String>,
    /// For each step, why it was left out, if it was.
    faults: Vec<Option<String>>,
}

/// Equal only to itself, so that it can be the key of what is computed from it.
struct Shared<T>(Arc<T>);

type Data = Shared<Prepared>;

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
struct Bench<'a> {
    data: &'a Data,
    network: &'a Network,
    steps: &'a mut Steps,
    usage: &'a mut Usage,
    /// The one that the pages of single variables share.
    variable: &'a mut Option<Variable>,
}

#[derive(Default)]
pub struct Workload {
    opening: Opening,
    of_log: Session,
}

/// What starts afresh with each log.
#[derive(Default)]
struct Session {
    /// Until one is chosen, the one that suits the log.
    page: Option<Page>,
    steps: Steps,
    prepared: Computed<(Shared<Log>, Vec<Step>), Data>,
    usage: Usage,
    variable: Option<Variable>,
    overview: overview::Overview,
    distribution: distribution::Distribution,
    fits: fits::Fitting,
    relations: relations::Relations,
    clusters: clusters::Clusters,
    bursts: bursts::Bursts,
    calibrate: calibrate::Calibrate,
    measured: measured::Measured,
    stages: sessions::Stages,
}

/// Whether a file's name says that it is a log rather than a model, as in `access.log.2.gz`.
pub fn is_log(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let last = name.rsplit(['.', '_']).find(|part| part.parse::<u32>().is_err());
    last.is_some_and(|last| ["log", "gz", "csv", "tsv", "jsonl", "ndjson", "jwat"].contains(&last))
}

impl Workload {
    /// Takes back or repeats the last change to the steps.
    pub fn undo(&mut self, is_redo: bool) {
        self.of_log.steps.undo(is_redo);
    }

    fn data(&mut self, context: &Context) -> Option<Result<Data, String>> {
        if self.opening.receive() {
            self.of_log = Session::default();
        }
        let (name, log) = self.opening.log()?;
        let prepare = |(log, steps): (Shared<Log>, Vec<Step>), _: &_| {
            let mut log = Log::clone(&log);
            let faults = steps.iter().map(|step| log.clone().after(step).map(|next| log = next).err()).collect();
            Ok(Shared(Arc::new(Prepared { name, arrivals: Arrivals::of(&log), log, faults })))
        };
        self.of_log
            .prepared
            .get(context, &(log, self.of_log.steps.list.clone()), prepare)
            .map(|data| data.cloned().map_err(String::clone))
    }

    pub fn controls(&mut self, ui: &mut Ui) {
        let data = self.data(ui.ctx()).and_then(Result::ok);
        let margin = eframe::egui::Margin { left: 12, right: 10, top: 4, bottom: 8 };
        ScrollArea::vertical().auto_shrink(false).content_margin(margin).show(ui, |ui| {
            self.opening.controls(ui);
            if let Some((_, read)) = self.opening.log() {
                self.of_log.steps.show(ui, &read, data.as_deref());
            }
        });
    }

    /// Gives what is to go into a model, once that is ready.
    fn show(&mut self, ui: &mut Ui, network: &Network) -> Option<Outcome> {
        let data = self.data(ui.ctx());
        let Some((_, log)) = self.opening.log() else {
            self.opening.show(ui);
            return None;
        };
        let has_utilizations = || Request::fits(&log);
        let shown =
            self.of_log.page.get_or_insert_with(|| if has_utilizations() { Page::Calibrate } else { Page::Overview });
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (page, label) in PAGES {
                if widgets::tab(ui, label, *shown == page).clicked() {
                    *shown = page;
                }
            }
        });
        ui.add_space(2.0);
        let (page, session) = (*shown, &mut self.of_log);
        match data {
            None => _ = ui.spinner(),
            Some(Err(why)) => widgets::complaint(ui, &why),
            Some(Ok(data)) => {
                let Session { steps, usage, variable, .. } = session;
                let bench = &mut Bench { data: &data, network, steps, usage, variable };
                match page {
                    Page::Overview => session.overview.show(ui, bench),
                    Page::Distribution => session.distribution.show(ui, bench),
                    Page::Fits => session.fits.show(ui, bench),
                    Page::Relations => session.relations.show(ui, bench),
                    Page::Clusters => session.clusters.show(ui, bench),
                    Page::Bursts => session.bursts.show(ui, bench),
                    Page::Calibrate => session.calibrate.show(ui, bench),
                    Page::Measured => session.measured.show(ui, bench),
                    Page::Sessions => session.stages.show(ui, bench),
                }
            }
        }
        // From here on, Undo is for the change to the model.
        session.usage.outcome(network).inspect(|_| session.steps.forget_history())
    }
}

impl Bench<'_> {
    /// What makes the arrivals' numbers doubtful, with the offer to spread them.
    fn warn_of_arrivals(&mut self, ui: &mut Ui) {
        for remark in
            self.data.arrivals.iter().flat_map(|arrivals| &arrivals.remarks).filter(|remark| remark.code != "trend")
        {
            if tiles::warning(ui, &remark.message, |ui| {
                self.data.arrivals.as_ref().is_ok_and(|arrivals| arrivals.may_be_spread(remark))
                    && ui.button("Spread the arrivals").clicked()
            }) {
                self.steps.add(Step::Spread { seed: 1 });
            }
        }
    }
}

impl Desk {
    pub fn can_undo_step(&self, is_redo: bool) -> bool {
        self.view == View::Workload && self.workload.of_log.steps.can_undo(is_redo)
    }

    /// As an edit, so that the model counts as unsaved.
    pub fn adopt(&mut self, network: Network) {
        (self.editor, self.document.network, self.view) = (Editor::new(&network), network, View::Draw);
    }

    /// The Workload view's page. What it makes goes into this desk's model, or a new desk's if this one has a drawing.
    pub fn show_workload(&mut self, ui: &mut Ui) {
        let Some(outcome) = self.workload.show(ui, &self.document.network) else { return };
        match outcome {
            Outcome::Model(network) if !self.document.network.nodes.is_empty() => self.offspring = Some(*network),
            Outcome::Model(network) => self.adopt(*network),
            Outcome::Edited(models) => {
                let [_, changed] = *models;
                (self.document.network, self.view) = (changed, View::Draw);
            }
            Outcome::Points(study, name, points) => {
                self.what_if.show_measured(study, vec![(name, points)]);
                self.view = View::WhatIf;
            }
        }
    }
}

impl Workbench {
    /// In the Workload view of the model in front, or of a new one.
    pub fn open_log(&mut self, context: &Context, path: PathBuf) {
        if self.desk().is_none() {
            self.add(Document::new(Network::default()));
        }
        if let Some(desk) = self.desk_mut() {
            desk.view = View::Workload;
            desk.workload.opening.open(context, Source::File(path));
        }
    }
}
