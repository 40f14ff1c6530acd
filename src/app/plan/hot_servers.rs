//! Shared against dedicated servers, for several applications through a day.

use eframe::egui::{Context, Ui};

use super::{in_full, recommendation, unused_name};
use crate::app::dialogs;
use crate::app::task::Computed;
use crate::app::widgets::{self, Entry, Figure, Listing, tiles};
use crate::app::worker::Worker;
use crate::files::{self, figure::sizing as figures};
use crate::model::text::quote;
use crate::model::{Expr, Network, Severity};
use crate::study::sizing::{Application, HotServers, Simulator, Sizing, Tenant, read_profiles};

#[derive(Clone, PartialEq)]
struct Row {
    name: String,
    rates: Vec<f64>,
    /// With its file's name. By default it is the open model's.
    other: Option<(String, Application)>,
}

#[derive(Default)]
pub struct Sharing {
    rows: Vec<Row>,
    found: Computed<(Vec<Tenant>, f64, Network), HotServers>,
    reader: Option<Worker<Result<Vec<Row>, String>>>,
    fault: Option<String>,
}

impl Sharing {
    /// Changes the rows by what a file holds.
    fn read(&mut self, context: &Context, change: impl FnOnce(&mut Vec<Row>) -> Result<(), String> + Send + 'static) {
        let mut rows = self.rows.clone();
        self.reader = Some(Worker::start(context, move |reporter| reporter.send(change(&mut rows).map(|()| rows))));
    }

    pub fn show(&mut self, ui: &mut Ui, network: &Network, sizing: &Sizing) {
        if let Some(report) = self.reader.as_mut().and_then(Worker::next) {
            self.fault = report.flatten().map(|rows| self.rows = rows).err();
            self.reader = None;
        }
        // To start from: the present rate as the peak, for one application by day and one by night.
        let day = [0.3, 0.5, 0.8, 1.0, 0.8, 0.5].map(|share| crate::model::text::tidy(share * sizing.application.rate));
        if self.rows.is_empty() {
            let rows = [("Daytime", day.to_vec()), ("Overnight", [&day[3..], &day[..3]].concat())];
            self.rows = rows.map(|(name, rates)| Row { name: name.to_owned(), rates, other: None }).to_vec();
        }
        self.fields(ui, network);
        let tenant = |row: &Row| Tenant {
            name: row.name.clone(),
            application: row.other.as_ref().map_or(&sizing.application, |(_, other)| other).clone(),
            rates: row.rates.clone(),
        };
        let question = (self.rows.iter().map(tenant).collect(), sizing.target, network.clone());
        let size = |(tenants, target, network), cancel: &_| {
            HotServers::of(tenants, target, Simulator { network: &network, cancel })
        };
        let Some(found) = self.found.show(ui, &question, size) else { return };
        recommendation(ui, &found.recommendation(), None, true);
        for note in found.notes.iter().take(2) {
            match note.severity {
                Severity::Info => widgets::hint(ui, note.message()),
                _ => tiles::warning(ui, note.message(), |_| ()),
            }
        }
        tiles::halves(ui, |left, right| {
            Figure::new(&figures::hot_servers(found)).show(left);
            let lines = &found.lines(tiles::short);
            Listing { title: "Servers in each period", lines, text_columns: 1, marked: None }
                .show(right, || found.lines(in_full));
        });
    }

    fn fields(&mut self, ui: &mut Ui, network: &Network) {
        let mut chosen = None;
        let mut removed = None;
        let count = self.rows.len();
        for (index, row) in self.rows.iter_mut().enumerate() {
            let line = |ui: &mut Ui| {
                widgets::narrow(ui, 140.0, |ui| {
                    Entry::named(&format!("Name of application {}", index + 1)).name(ui, &mut row.name, [].into_iter())
                });
                let rate =
                    |word: &str| word.parse::<Expr>()?.evaluate(|_| Err(format!("{} is not a number.", quote(word))));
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
                    row.other.as_ref().map_or("This model".to_owned(), |(name, _)| widgets::shortened(name, 16));
                let button = ui.button(label).on_hover_text("Choose another model's file for this application.");
                chosen = dialogs::file_from(&button).map(|path| (index, path)).or(chosen.take());
                count > 1 && widgets::icon(ui, "×", &format!("Remove application {}", index + 1)).clicked()
            };
            removed = removed.or(ui.push_id(index, |ui| ui.horizontal_top(line).inner).inner.then_some(index));
        }
        removed.into_iter().for_each(|index| drop(self.rows.remove(index)));
        if let Some((index, path)) = chosen {
            let network = network.clone();
            self.read(ui.ctx(), move |rows| {
                let other = files::open(&path).map_err(|error| error.to_string())?.network;
                let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                rows[index].other = Some((name, Application::beside(&network, &other)?));
                Ok(())
            });
        }
        ui.horizontal(|ui| {
            if ui.add(widgets::quiet(ui, "Add an application")).clicked() {
                let name =
                    unused_name("Application", &self.rows.iter().map(|row| row.name.as_str()).collect::<Vec<_>>());
                self.rows.push(Row { name, rates: self.rows[0].rates.clone(), other: None });
            }
            let button = ui
                .add(widgets::quiet(ui, "Read the rates from CSV…"))
                .on_hover_text("A column for each application, and a line for each period.");
            if let Some(path) = dialogs::file_from(&button) {
                let unit = network.time_unit.clone();
                self.read(ui.ctx(), move |rows| {
                    let mut others = std::mem::take(rows).into_iter().map(|row| row.other);
                    let profiles = read_profiles(&path, &unit)?;
                    rows.extend(profiles.into_iter().map(|(name, rates)| Row {
                        name,
                        rates,
                        other: others.next().flatten(),
                    }));
                    Ok(())
                });
            }
        });
        self.fault.iter().for_each(|fault| widgets::complaint(ui, fault));
    }
}
