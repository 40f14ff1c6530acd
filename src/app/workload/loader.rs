//! Choosing a log and reading it: the welcome, the preview with its progress, and the questions that a file raises.

use std::sync::Arc;

use eframe::egui::{Context, Label, ProgressBar, RichText, Ui};

use super::Shared;
use super::overview::records;
use crate::app::theme;
use crate::app::widgets::{self, Entry};
use crate::app::worker::Worker;
use crate::model::text::grouped;
use crate::workload::read::{Answer, DateOrder, Decimal, Options, ReadError, Reader, Source};
use crate::workload::{Log, TimeUnit};

const SAMPLES: [(&str, &str, &[u8]); 3] = [
    ("Try a load test", "shop_load_test.csv", include_bytes!("../../../sample_models/shop_load_test.csv")),
    ("Try a web shop's access log", "shop_access.log", include_bytes!("../../../sample_models/shop_access.log")),
    (
        "Try a table of utilisations",
        "shop_utilization.csv",
        include_bytes!("../../../sample_models/shop_utilization.csv"),
    ),
];

const FORMATS: [(&str, &str); 7] = [
    ("Servers' logs", "Apache, nginx, IIS, Traefik, AWS load balancers and syslog."),
    ("Load tests", "JMeter, k6 and Locust."),
    ("Tables", "CSV, TSV or a plain column, as any spreadsheet saves them."),
    ("JSON Lines", "One object on each line."),
    ("Any other text", "By its lines' times, or by a regular expression."),
    ("JWAT's files", "Data, with the format file beside it."),
    ("Any of these in gzip", "Millions of lines take seconds."),
];

enum Report {
    Preview(Log),
    Progress(f32),
    Done(Result<Log, ReadError>),
}

#[derive(Default)]
enum State {
    #[default]
    Unchosen,
    Reading {
        worker: Worker<Report>,
        share: f32,
        preview: Option<Box<Log>>,
    },
    Asking(String, Vec<Answer>),
    Failed(Box<dyn std::error::Error + Send + Sync>),
    Read(Shared<Log>),
}

#[derive(Default)]
pub struct Loader {
    source: Option<Source>,
    options: Options,
    /// As they are being edited, until the file is read again.
    draft: Options,
    state: State,
    is_new: bool,
}

fn wording(answer: Answer) -> String {
    match answer {
        Answer::Dates(DateOrder::DayFirst) => "The day is first".to_owned(),
        Answer::Dates(DateOrder::MonthFirst) => "The month is first".to_owned(),
        Answer::Dates(DateOrder::YearFirst) => "The year is first".to_owned(),
        Answer::Decimal(Decimal::Point) => "A point is the decimal sign".to_owned(),
        Answer::Decimal(Decimal::Comma) => "A comma is the decimal sign".to_owned(),
        Answer::AcceptBadLines => "Use the rest anyway".to_owned(),
        Answer::Separator(_) => "Two numbers".to_owned(),
        Answer::TimeUnit(unit) => format!("It counts {}", if unit == TimeUnit::DAY { "days" } else { "seconds" }),
    }
}

impl Loader {
    pub fn open(&mut self, context: &Context, source: Source) {
        *self = Self { source: Some(source), is_new: true, ..Self::default() };
        self.read(context);
    }

    fn read(&mut self, context: &Context) {
        let Some(source) = self.source.clone() else { return };
        let options = self.draft.clone();
        self.options = options.clone();
        let worker = Worker::start(context, move |reporter| {
            let log = Reader::open(&source, &options).and_then(|reader| {
                reporter.send(Report::Preview(reader.preview()));
                let log = reader.read(&reporter.cancel, |share| reporter.send(Report::Progress(share)))?;
                let answers = vec![Answer::AcceptBadLines];
                log.check_whole().map(|()| log).map_err(|why| ReadError::Question { text: why.to_string(), answers })
            });
            reporter.send(Report::Done(log));
        });
        self.state = State::Reading { worker, share: 0.0, preview: None };
    }

    /// Tells whether another file has been chosen since it was last asked.
    pub fn receive(&mut self) -> bool {
        while let State::Reading { worker, share, preview } = &mut self.state
            && let Some(report) = worker.next()
        {
            match report {
                Ok(Report::Preview(log)) => *preview = Some(Box::new(log)),
                Ok(Report::Progress(done)) => *share = done,
                Ok(Report::Done(Ok(log))) => self.state = State::Read(Shared(Arc::new(log))),
                Ok(Report::Done(Err(ReadError::Question { text, answers }))) => {
                    self.state = State::Asking(text, answers)
                }
                Ok(Report::Done(Err(error))) => self.state = State::Failed(error.into()),
                Err(fault) => self.state = State::Failed(fault.into()),
            }
        }
        std::mem::take(&mut self.is_new)
    }

    /// With its file's name.
    pub fn log(&self) -> Option<(String, Shared<Log>)> {
        if let State::Read(log) = &self.state { Some((self.source.as_ref()?.name(), log.clone())) } else { None }
    }

    /// In place of the pages, until there is a log.
    pub fn show(&mut self, ui: &mut Ui) {
        match &self.state {
            State::Unchosen | State::Read(_) => self.welcome(ui),
            State::Reading { share, preview, .. } => {
                let line = ui.horizontal(|ui| {
                    ui.add(ProgressBar::new(*share).desired_width(360.0).show_percentage()).accessible_name("Reading");
                    ui.button("Cancel").clicked()
                });
                if let Some(log) = preview {
                    widgets::section(ui, &format!("The first records, as {}", log.format));
                    records(ui, log);
                }
                if line.inner {
                    self.state = State::Failed(ReadError::Cancelled.into());
                }
            }
            State::Failed(why) => {
                ui.heading("The log has not been read");
                ui.add(Label::new(why.to_string()).wrap());
            }
            State::Asking(text, answers) => {
                ui.heading(match answers[..] {
                    [Answer::AcceptBadLines] => "Much of this file can't be read",
                    _ => "This file can be read in more than one way",
                });
                ui.add(Label::new(text).wrap());
                let given = ui.horizontal(|ui| {
                    answers.iter().copied().filter(|answer| ui.button(wording(*answer)).clicked()).last()
                });
                let Some(answer) = given.inner else { return };
                match answer {
                    Answer::Dates(order) => self.draft.dates = Some(order),
                    Answer::Decimal(sign) => self.draft.decimal = Some(sign),
                    Answer::Separator(separator) => self.draft.separator = Some(separator),
                    Answer::AcceptBadLines => self.draft.accepts_bad_lines = true,
                    Answer::TimeUnit(unit) => self.draft.time_unit = Some(unit),
                }
                self.read(ui.ctx());
            }
        }
    }

    fn welcome(&mut self, ui: &mut Ui) {
        ui.add_space(0.26 * ui.available_height());
        ui.vertical_centered(|ui| {
            ui.set_max_width(520.0);
            ui.label(RichText::new("From a log to a model").font(theme::bold(24.0)));
            let text =
                "See a workload's rate, distributions, classes and bursts, and put them into a model in one click.";
            ui.label(RichText::new(text).size(14.0).weak());
            ui.add_space(12.0);
            let mut source = widgets::file_from(&widgets::primary(ui, "Open a log…")).map(Source::File);
            widgets::hint(ui, "Or drop one on the window.");
            ui.add_space(12.0);
            for (label, name, bytes) in SAMPLES {
                if ui.add(widgets::quiet(ui, label)).clicked() {
                    source = Some(Source::BuiltIn { name, bytes });
                }
            }
            source.into_iter().for_each(|source| self.open(ui.ctx(), source));
        });
    }

    pub fn controls(&mut self, ui: &mut Ui) {
        let Some(name) = self.source.as_ref().map(|source| widgets::shortened(&source.name(), 24)) else {
            widgets::section(ui, "What can be read");
            for (format, remark) in FORMATS {
                ui.add_space(4.0);
                ui.label(format);
                widgets::hint(ui, remark);
            }
            return;
        };
        let another = widgets::section_with(ui, &name, |ui| ui.add(widgets::quiet(ui, "Open another…")));
        widgets::file_from(&another).into_iter().for_each(|path| self.open(ui.ctx(), Source::File(path)));
        if let State::Read(log) = &self.state {
            widgets::hint(ui, &format!("Read as {}: {} records.", log.format, grouped(log.records() as u64)));
            log.remarks.iter().for_each(|remark| widgets::hint(ui, &remark.message));
        }
        if matches!(self.state, State::Failed(_)) {
            widgets::section(ui, "How it is read");
            self.options(ui);
        } else {
            widgets::fold(ui, "How it is read", false, |ui| self.options(ui));
        }
    }

    fn options(&mut self, ui: &mut Ui) {
        fn text(ui: &mut Ui, (name, help): (&str, &str), hint: &str, value: &mut Option<String>) {
            let read = |text: &str| Ok(Some(text.to_owned()).filter(|text| !text.is_empty()));
            let entry = Entry { name, hint, suffix: "" };
            widgets::row(ui, name, help, |ui| entry.show(ui, value, |value| value.clone().unwrap_or_default(), read));
        }
        fn list<T: Copy + PartialEq>(ui: &mut Ui, label: &str, value: &mut Option<T>, all: &[T], names: &[&str]) {
            let options = widgets::or_none("Detected", all.iter().copied().zip(names.iter().copied()));
            widgets::choice_row(ui, (label, ""), value, options);
        }
        let draft = &mut self.draft;
        list(ui, "Separator", &mut draft.separator, b",;\t |", &["Comma", "Semicolon", "Tab", "Spaces", "Bar"]);
        list(ui, "Decimal sign", &mut draft.decimal, &[Decimal::Point, Decimal::Comma], &["Point", "Comma"]);
        list(ui, "Dates", &mut draft.dates, &DateOrder::ALL, &["Day first", "Month first", "Year first"]);
        text(ui, ("Time column", "The column of arrival times, by its name or number."), "detected", &mut draft.time);
        list(ui, "Its unit", &mut draft.time_unit, &TimeUnit::ALL, &TimeUnit::ALL.map(|unit| unit.sign));
        text(ui, ("Time zone", "Of times that give no offset, like Europe/Paris."), "UTC", &mut draft.zone);
        let help = "For any other text: a regular expression whose named groups are the columns.";
        text(ui, ("Pattern", help), r"(?<time>\S+) (?<ms>\d+)", &mut draft.pattern);
        widgets::row(ui, "JWAT format", "A .jwatformat file that describes the lines.", |ui| {
            let chosen = draft.jwat_format.clone().map(|path| widgets::shortened(&Source::File(path).name(), 16));
            ui.horizontal(|ui| {
                let path = widgets::file_from(&ui.button(chosen.as_deref().unwrap_or("Choose…")));
                let is_dropped = chosen.is_some() && widgets::icon(ui, "×", "Use no JWAT format").clicked();
                draft.jwat_format = path.or(draft.jwat_format.take()).filter(|_| !is_dropped);
            });
        });
        let label = "Read again";
        if if self.draft == self.options { ui.button(label) } else { widgets::primary(ui, label) }.clicked() {
            self.read(ui.ctx());
        }
    }
}
