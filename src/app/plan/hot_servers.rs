//! Shared against dedicated servers, for several applications through a day.

use std::sync::Arc;

use eframe::egui::{Context, Ui};

use super::{in_full, recommendation, tabs, unused_name};
use crate::app::document::Document;
use crate::app::inquiry::{Found, Inquiry};
use crate::app::widgets::{self, Entry, Figure, Listing, tiles};
use crate::app::worker::Worker;
use crate::files;
use crate::model::form::Form;
use crate::model::text::tidy;
use crate::model::{LoadProfile, Network, Question, Severity, Study, Tenancy};
use crate::study::Answer;
use crate::study::sizing::{Allocation, read_profiles};

type FileError = Box<dyn std::error::Error + Send + Sync>;

#[derive(Default)]
pub struct Sharing {
    inquiry: Inquiry,
    /// The page, and on that of the response times, the application.
    page: usize,
    tenant: usize,
    /// What is shown while the model has no such study.
    example: Option<Tenancy>,
    reader: Option<Worker<Result<Vec<LoadProfile>, FileError>>>,
    fault: Option<FileError>,
}

/// To start from: the present rate as the peak, for one application by day and one by night.
fn day_and_night(network: &Network) -> Tenancy {
    let rate = if let Some(Form::TieredApplication(form)) = &network.form {
        network.scope().number(&form.rate).ok()
    } else {
        None
    };
    let day = [0.3, 0.5, 0.8, 1.0, 0.8, 0.5].map(|share| tidy(share * rate.unwrap_or(1.0)));
    let rows = [("Daytime", day.to_vec()), ("Overnight", [&day[3..], &day[..3]].concat())];
    let applications = rows.map(|(name, rates)| LoadProfile { name: name.to_owned(), rates, model: None }).into();
    Tenancy { applications, ..Tenancy::default() }
}

fn allocations(ui: &mut Ui, allocations: &mut Vec<Vec<u32>>) {
    let spell = |all: &Vec<Vec<u32>>| {
        let each = all.iter().map(|servers| servers.iter().map(u32::to_string).collect::<Vec<_>>().join(" + "));
        each.collect::<Vec<_>>().join("; ")
    };
    let read = |text: &str| {
        text.split(';')
            .filter(|item| !item.trim().is_empty())
            .map(Tenancy::allocation)
            .collect::<Result<_, _>>()
            .map_err(widgets::EntryError::Refused)
    };
    let entry = Entry { name: "Fixed allocations", hint: "such as 5 + 5; 6 + 4", suffix: "servers" };
    ui.horizontal_top(|ui| {
        let help = "The servers that each application would keep all day. Their response times are compared.";
        ui.label("Compare with").on_hover_text(help);
        widgets::narrow(ui, 260.0, |ui| entry.show(ui, allocations, spell, read));
    });
}

impl Sharing {
    /// Changes the rows by what a file holds.
    fn read(
        &mut self,
        context: &Context,
        mut rows: Vec<LoadProfile>,
        change: impl FnOnce(&mut Vec<LoadProfile>) -> Result<(), FileError> + Send + 'static,
    ) {
        self.reader = Some(Worker::start(context, move |reporter| reporter.send(change(&mut rows).map(|()| rows))));
    }

    /// Once its fields have been edited, they are a study of the model.
    pub fn show(&mut self, ui: &mut Ui, document: &mut Document) {
        let network = &mut document.network;
        let tenancy_of = |(index, study): (usize, &Study)| match &study.question {
            Question::HotServers(tenancy) => Some((index, tenancy.clone())),
            _ => None,
        };
        let (position, saved) = network.studies.iter().enumerate().find_map(tenancy_of).unzip();
        let before = saved.unwrap_or_else(|| self.example.get_or_insert_with(|| day_and_night(network)).clone());
        let mut tenancy = before.clone();
        if let Some(report) = self.reader.as_mut().and_then(Worker::next) {
            self.fault = report.unwrap_or_else(|fault| Err(fault.into())).map(|rows| tenancy.applications = rows).err();
            self.reader = None;
        }
        self.fields(ui, network, &mut tenancy.applications);
        if tenancy.applications.len() != before.applications.len() {
            tenancy.allocations.clear();
        }
        allocations(ui, &mut tenancy.allocations);
        if let Some(target) = tenancy.target {
            let text = format!("This study has a target of its own, {} {}.", in_full(target), network.time_unit);
            let button = ui.horizontal(|ui| (ui.label(text), ui.add(widgets::quiet(ui, "Use the form's target"))).1);
            tenancy.target.take_if(|_| button.inner.clicked());
        }
        let (is_edited, question) = (tenancy != before, Question::HotServers(tenancy));
        match position {
            Some(index) if is_edited => network.studies[index].question = question.clone(),
            None if is_edited => network.studies.push(Study::new("Hot servers", question.clone())),
            _ => {}
        }
        self.inquiry.ask(ui.ctx(), document.request(question));
        let Some(Found { answer: Answer::HotServers(found), plots, .. }) = self.inquiry.show(ui, "No answer") else {
            return;
        };
        recommendation(ui, &found.recommendation(), None, true);
        // The notes on the allocations follow those on the applications.
        let is_compared = !found.allocations.is_empty() && {
            tabs(ui, &mut self.page, &["Servers", "Response times"]);
            self.page == 1
        };
        let (of_tenants, of_allocations) =
            found.notes.split_at(found.notes.len() - found.allocations.len().saturating_sub(1));
        for note in (if is_compared { of_allocations } else { of_tenants }).iter().take(2) {
            match note.severity {
                Severity::Info => widgets::hint(ui, note.message()),
                _ => tiles::warning(ui, note.message(), |_| ()),
            }
        }
        if is_compared {
            return tiles::halves(ui, |left, right| {
                self.tenant = self.tenant.min(found.tenants.len() - 1);
                tabs(left, &mut self.tenant, &Vec::from_iter(found.tenants.iter().map(|tenant| &*tenant.name)));
                plots.get(1 + self.tenant).into_iter().for_each(|plot| _ = Figure::new(plot).show(left));
                let lines = |number| Allocation::lines(&found.allocations, &found.tenants, number);
                Listing {
                    title: "Mean response time by the locking method",
                    lines: &lines(tiles::short),
                    text_columns: 1,
                    marked: None,
                }
                .show(right, || lines(in_full));
            });
        }
        tiles::halves(ui, |left, right| {
            Figure::new(&plots[0]).show(left);
            let lines = &found.lines(tiles::short);
            Listing { title: "Servers in each period", lines, text_columns: 1, marked: None }
                .show(right, || found.lines(in_full));
        });
    }

    fn fields(&mut self, ui: &mut Ui, network: &Network, rows: &mut Vec<LoadProfile>) {
        let mut chosen = None;
        let (mut removed, count) = (None, rows.len());
        for (index, row) in rows.iter_mut().enumerate() {
            let line = |ui: &mut Ui| {
                widgets::narrow(ui, 140.0, |ui| {
                    Entry::named(&format!("Name of application {}", index + 1)).name(ui, &mut row.name, [].into_iter())
                });
                let rate = |word: &str| widgets::constant(&word.parse()?);
                let read = |text: &str| {
                    text.split([';', ' ', '\t'])
                        .map(|word| word.trim_end_matches(','))
                        .filter(|word| !word.is_empty())
                        .map(rate)
                        .collect()
                };
                let spell = |rates: &Vec<f64>| rates.iter().copied().map(in_full).collect::<Vec<_>>().join("; ");
                let (name, suffix) = (format!("Rates of application {}", index + 1), format!("/{}", network.time_unit));
                let entry = Entry { name: &name, hint: "its rate in each period", suffix: &suffix };
                widgets::narrow(ui, ui.available_width() - 190.0, |ui| entry.show(ui, &mut row.rates, spell, read));
                let label =
                    row.model.as_ref().map_or("This model".to_owned(), |model| widgets::shortened(&model.name, 16));
                let button = ui.button(label).on_hover_text("Choose another model's file for this application.");
                chosen = widgets::file_from(&button).map(|path| (index, path)).or(chosen.take());
                count > 1 && widgets::icon(ui, "×", &format!("Remove application {}", index + 1)).clicked()
            };
            removed = removed.or(ui.push_id(index, |ui| ui.horizontal_top(line).inner).inner.then_some(index));
        }
        removed.into_iter().for_each(|index| drop(rows.remove(index)));
        if let Some((index, path)) = chosen.filter(|_| removed.is_none()) {
            self.read(ui.ctx(), rows.clone(), move |rows| {
                let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                rows[index].model =
                    Some(Arc::new(Network { name, studies: Vec::new(), ..files::open(&path)?.network }));
                Ok(())
            });
        }
        ui.horizontal(|ui| {
            if ui.add(widgets::quiet(ui, "Add an application")).clicked() {
                let name = unused_name("Application", &rows.iter().map(|row| row.name.as_str()).collect::<Vec<_>>());
                rows.push(LoadProfile {
                    name,
                    rates: rows.first().map_or(Vec::new(), |row| row.rates.clone()),
                    model: None,
                });
            }
            let button = ui
                .add(widgets::quiet(ui, "Read the rates from CSV…"))
                .on_hover_text("A column for each application, and a line for each period.");
            if let Some(path) = widgets::file_from(&button) {
                let unit = network.time_unit.clone();
                self.read(ui.ctx(), rows.clone(), move |rows| {
                    let earlier = std::mem::replace(rows, read_profiles(&path, &unit)?);
                    rows.iter_mut().zip(earlier).for_each(|(row, earlier)| row.model = earlier.model);
                    Ok(())
                });
            }
            if self.inquiry.is_running() && self.inquiry.found.is_some() {
                widgets::working(ui);
            }
        });
        self.fault.iter().for_each(|fault| widgets::complaint(ui, fault));
    }
}
