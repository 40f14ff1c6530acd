//! A model in six steps, for those who would rather fill in tables than draw.

mod draft;
mod questions;

use draft::{Draft, DraftError, Visits, Work};
use eframe::egui::{Align, Button, Label, Layout, RichText, ScrollArea, Sense, Ui, vec2};

use super::tables::grid::{self, Table};
use super::tables::{Classes, PASTE_HINT, Stations, Tables, stations};
use super::theme::Tokens;
use super::widgets::dialog::Reply;
use super::widgets::{self, Entry, paint_thumbnail};
use crate::drawing::Scene;
use crate::model::{Network, Note, Study};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Step {
    Classes,
    Stations,
    Work,
    Measures,
    WhatIf,
    Review,
}

const STEPS: [(Step, &str); 6] = [
    (Step::Classes, "1 Classes"),
    (Step::Stations, "2 Stations"),
    (Step::Work, "3 Work"),
    (Step::Measures, "4 Measures"),
    (Step::WhatIf, "5 What-if"),
    (Step::Review, "6 Review"),
];

const NAMES: Stations = Stations { title: "Stations", settings: 3, has_times: false };

pub struct Wizard {
    /// It edits the open model, instead of making a new one.
    pub is_editing: bool,
    study_name: String,
    step: Step,
    draft: Draft,
    /// The draft and the model before anything was entered.
    untouched: Option<(Draft, Network)>,
    /// What the draft came to when it was last sound, with the questions put to it.
    model: Network,
    /// The first step that has something wrong, and what.
    fault: Option<(Step, DraftError)>,
    review: (Scene, Vec<Note>),
    tables: Tables,
}

impl Wizard {
    pub fn new(open: Option<Network>) -> Self {
        let is_editing = open.is_some();
        let network = open.unwrap_or_else(|| {
            let mut network = Network::default();
            network.add_closed_class();
            (0..2).for_each(|_| NAMES.add_row(&mut network));
            network
        });
        let mut wizard = Self {
            is_editing,
            study_name: questions::study_name(&network),
            step: Step::Classes,
            model: network.clone(),
            draft: Draft::new(network, if is_editing { Work::Routing } else { Work::Demands }),
            untouched: None,
            fault: None,
            review: Default::default(),
            tables: Tables::default(),
        };
        wizard.check();
        wizard.untouched = Some((wizard.draft.clone(), wizard.model.clone()));
        wizard
    }

    pub fn has_entries(&self) -> bool {
        self.untouched.as_ref().is_none_or(|(draft, model)| *draft != self.draft || *model != self.model)
    }

    /// The one that was asked for here.
    pub fn study(&self) -> Option<&Study> {
        self.model.studies.first().filter(|study| study.name == self.study_name)
    }

    fn check(&mut self) {
        let draft = &self.draft;
        let built = (draft.check_classes().map_err(|why| (Step::Classes, why)))
            .and_then(|()| draft.check_stations().map_err(|why| (Step::Stations, why)))
            .and_then(|()| draft.build().map_err(|why| (Step::Work, why)));
        self.fault = built.as_ref().err().cloned();
        if let Ok(mut model) = built {
            model.take_questions_of(&self.model);
            if !self.is_editing {
                crate::drawing::arrange::afresh(&mut model);
            }
            self.review = (
                Scene::new(&model, Default::default()),
                model.resolve().map(|model| model.warnings).unwrap_or_default(),
            );
            self.model = Network { name: self.model.name.clone(), ..model };
        }
    }

    /// What stands in the way of leaving `step` forwards.
    fn obstacle(&self, step: Step) -> Option<String> {
        if let Some((_, why)) = self.fault.as_ref().filter(|(at, _)| *at <= step) {
            return Some(why.to_string());
        }
        if step >= Step::Measures
            && let Err(why) = self.model.simulation.resolve(&self.model.scope())
        {
            return Some(why.to_string());
        }
        let axes = self.model.studies.iter().filter_map(Study::sweep).flat_map(|sweep| &sweep.over);
        axes.filter(|_| step >= Step::WhatIf).find_map(|axis| Some(axis.values.check().err()?.to_string()))
    }

    pub fn show(&mut self, ui: &mut Ui) -> Reply<Network> {
        let room = ui.ctx().content_rect().size();
        let size = vec2((room.x - 120.0).min(900.0), (room.y - 220.0).min(440.0));
        ui.set_width(size.x);
        ui.heading(if self.is_editing { "Edit the model step by step" } else { "A new model, step by step" });
        let mut next = self.step;
        ui.horizontal(|ui| {
            for (index, (step, label)) in STEPS.into_iter().enumerate() {
                let is_open = step <= self.step || self.obstacle(STEPS[index - 1].0).is_none();
                if ui.add_enabled_ui(is_open, |ui| widgets::tab(ui, label, step == self.step)).inner.clicked() {
                    next = step;
                }
            }
        });
        ui.separator();
        let before = self.draft.clone();
        let page = ScrollArea::vertical().id_salt(self.step as usize).auto_shrink(false);
        page.min_scrolled_height(size.y).max_height(size.y).show(ui, |ui| self.page(ui));
        ui.separator();
        let reply = ui.horizontal(|ui| widgets::from_right(ui, |ui| self.buttons(ui, &mut next)));
        let is_moving = std::mem::replace(&mut self.step, next) != next;
        if self.draft.work == Work::Routing && self.step >= Step::Work && (is_moving || before.work != Work::Routing) {
            self.draft.start_routing();
        }
        if self.draft != before {
            self.draft.forget_stray_visits();
            questions::follow_renames(&before.network, &self.draft.network, &mut self.model);
            self.check();
        }
        reply.inner
    }

    fn buttons(&self, ui: &mut Ui, next: &mut Step) -> Reply<Network> {
        let (index, obstacle) = (self.step as usize, self.obstacle(self.step));
        let is_last = self.step == Step::Review;
        let button = |ui: &mut Ui, label: &str, is_enabled: bool, is_primary: bool| {
            let add = |ui: &mut Ui| {
                if is_primary { widgets::primary(ui, label) } else { ui.add_sized([84.0, 26.0], Button::new(label)) }
            };
            ui.add_enabled_ui(is_enabled, add).inner.clicked()
        };
        let is_finished = button(ui, "Finish", self.obstacle(Step::Review).is_none(), is_last);
        if button(ui, "Next", !is_last && obstacle.is_none(), !is_last) {
            *next = STEPS[index + 1].0;
        }
        if button(ui, "Back", index > 0, false) {
            *next = STEPS[index - 1].0;
        }
        let is_cancelled = button(ui, "Cancel", true, false);
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            obstacle.iter().for_each(|why| widgets::complaint(ui, why))
        });
        match (is_finished, is_cancelled) {
            (true, _) => Reply::Given(self.model.clone()),
            (_, true) => Reply::Cancelled,
            _ => Reply::Pending,
        }
    }

    fn page(&mut self, ui: &mut Ui) {
        match self.step {
            Step::Classes => {
                ui.horizontal_top(|ui| {
                    widgets::narrow(ui, 200.0, |ui| widgets::time_unit(ui, &mut self.draft.network.time_unit));
                    ui.horizontal(|ui| {
                        ui.weak("Times are counted in it, and rates are per it: s, ms, min, h or your own.")
                    });
                });
                ui.add_space(6.0);
                ui.label("A closed class has a fixed number of jobs that circulate. The jobs of an open one arrive at a rate, and leave.");
                grid::show(ui, &Classes { is_full: self.is_editing }, &mut self.draft.network, |_| ());
                widgets::hint(ui, PASTE_HINT);
            }
            Step::Stations => {
                ui.label("At a queue, jobs wait for a server. At a delay, such as users who think, nobody waits.");
                grid::show(ui, &NAMES, &mut self.draft.network, |_| ());
            }
            Step::Work => self.work(ui),
            Step::Measures => questions::measures(ui, &mut self.model),
            Step::WhatIf => questions::what_if(ui, &mut self.model, &self.study_name),
            Step::Review => self.review(ui),
        }
    }

    fn work(&mut self, ui: &mut Ui) {
        let ways = [
            (Work::Demands, "Demands"),
            (Work::TimesAndVisits, "Times and visits"),
            (Work::Routing, "Connections and routing"),
        ];
        // A table of demands can't hold all that a drawing may have.
        if !self.is_editing {
            ui.horizontal(|ui| {
                ui.label("Give the work as");
                for (work, name) in ways {
                    let radio = ui.radio_value(&mut self.draft.work, work, name);
                    radio.accessible_name(format!("As {}", name.to_lowercase()));
                }
            });
        }
        let mut times = |title: &'static str, meaning: &str| {
            let table = Stations { title, settings: 1, has_times: true };
            grid::show(ui, &table, &mut self.draft.network, |ui| _ = ui.weak(meaning));
        };
        match self.draft.work {
            Work::Demands => times("Demands", "the time that a job needs at a station, over all its visits"),
            Work::TimesAndVisits => {
                times("Service times", "the mean of one visit");
                let meaning = "in one cycle, or from arrival to departure";
                grid::show(ui, &Visits, &mut self.draft, |ui| _ = ui.weak(meaning));
            }
            Work::Routing => return self.tables.stations_and_routing(ui, &mut self.draft.network),
        }
        widgets::hint(
            ui,
            "The queues share their servers among the jobs present (PS), which gives an exact answer. Delays count as thinking.",
        );
    }

    fn review(&mut self, ui: &mut Ui) {
        let entry = Entry { name: "Model name", hint: "Untitled", suffix: "" };
        widgets::narrow(ui, 380.0, |ui| widgets::row(ui, "Name", "", |ui| entry.text(ui, &mut self.model.name)));
        let (model, (scene, warnings), tokens) = (&self.model, &self.review, Tokens::of(ui));
        let classes: Vec<String> = scene
            .classes
            .iter()
            .filter_map(|(class, load)| Some(format!("{} ({})", model.class_name(*class), load.as_ref()?)))
            .collect();
        ui.label(format!("Classes: {}. Stations: {}.", classes.join(", "), stations(model).count()));
        for axis in self.study().into_iter().filter_map(Study::sweep).flat_map(|sweep| &sweep.over) {
            ui.label(format!("What-if: {}", axis.text(model)));
        }
        for note in warnings.iter().take(5) {
            let (sign, color) = tokens.severity(note.severity);
            ui.add(Label::new(RichText::new(format!("{sign} {}", note.message())).color(color)).wrap());
        }
        let (rect, _) =
            ui.allocate_exact_size(vec2(ui.available_width(), ui.available_height().max(160.0)), Sense::hover());
        ui.painter().rect_filled(rect, 8, tokens.canvas);
        paint_thumbnail(&ui.painter_at(rect), scene, rect.shrink(12.0), tokens, true);
    }
}
