//! Staffing a day: the forecast and the goals in the side panel, and the day that meets them.

use eframe::egui::{Response, Ui};

use super::seek;
use super::verdict::{headline, remark, remarks};
use crate::app::answers::IndexedResults;
use crate::app::widgets::{self, Figure, Listing, Unit, pickers, tiles};
use crate::files::figure::Plot;
use crate::files::forecast;
use crate::files::report::Report;
use crate::model::knob::Knob;
use crate::model::text::rounded;
use crate::model::{Forecast, Goal, Measure, Network, Note, Quantity, SearchRange, Severity, Staffing};
use crate::study::Roster;
use crate::workload::TimeUnit;

/// The usual target of a contact centre: this share of the calls is answered within so many seconds.
const USUAL_LEVEL: (f64, f64) = (0.8, 20.0);
const USUAL_MOST: f64 = 1_000.0;
const OPEN: &str = "Open a forecast…";

/// What reading the last forecast had to say.
#[derive(Default)]
pub struct Planner {
    notes: Vec<Note>,
    fault: Option<String>,
}

/// For the queue with the most servers. If a parameter sets them, it is varied, so that all that follows it does too.
pub fn likely(network: &Network) -> Staffing {
    let servers = |node| network.reading(&Knob::Servers(node)).unwrap_or(f64::INFINITY);
    let station = network.queues().map(|node| node.id).min_by(|a, b| servers(*b).total_cmp(&servers(*a)));
    let level = Quantity::new(Measure::ServiceLevel, station, None);
    let own = station.and_then(|id| network.node(id)?.queue()).filter(|queue| queue.server_types.is_empty());
    let parameter = own.map(|queue| Knob::Parameter(queue.servers.to_string()));
    let knob =
        parameter.filter(|it| network.reading(it).is_some() && it.counts(network)).or(station.map(Knob::Servers));
    Staffing {
        vary: SearchRange { knob: knob.unwrap_or(Knob::Seed), low: 1.0, high: USUAL_MOST, cost: 1.0 },
        days: None,
        goals: vec![Goal { metric: level.into(), is_ceiling: false, target: USUAL_LEVEL.0 }],
        method: None,
        forecast: Forecast::default(),
    }
}

fn needs_wait_limit(asked: &Staffing) -> bool {
    asked.goals.iter().flat_map(|goal| goal.metric.quantities()).any(|it| it.measure == Measure::ServiceLevel)
}

impl Planner {
    fn open(&mut self, button: &Response, network: &mut Network, asked: &mut Staffing) {
        let Some(path) = widgets::file_from(button) else { return };
        match forecast::read(&path, network) {
            Ok((forecast, notes)) => (asked.forecast, *self) = (forecast, Self { notes, fault: None }),
            Err(why) => self.fault = Some(format!("{}: {why}", path.file_name().unwrap_or_default().display())),
        }
        let unit =
            TimeUnit::of_model(&network.time_unit).ok().filter(|_| self.fault.is_none() && needs_wait_limit(asked));
        if let (limit @ None, Some(unit)) = (&mut network.simulation.wait_limit, unit) {
            *limit = Some((USUAL_LEVEL.1 / unit.seconds).into());
        }
    }

    pub fn controls(&mut self, ui: &mut Ui, network: &mut Network, now: &IndexedResults, asked: &mut Staffing) {
        let button = widgets::section_with(ui, "Forecast", |ui| ui.add(widgets::quiet(ui, "Open…")));
        self.open(&button.on_hover_text("A CSV file with each period's start and its volume."), network, asked);
        let forecast = &asked.forecast;
        match forecast.periods() {
            0 => widgets::hint(ui, "None is open."),
            periods => {
                let volume = rounded((0..periods).map(|period| forecast.volume(period)).sum(), 9);
                widgets::hint(
                    ui,
                    &format!("{periods} periods from {}, with {volume} arrivals.", forecast.start_text(0)),
                );
                self.fault.iter().for_each(|fault| widgets::complaint(ui, fault));
            }
        }
        seek::goals(ui, network, now, &mut asked.goals, false);
        if needs_wait_limit(asked) {
            let (mut limit, label) =
                (network.simulation.wait_limit.clone(), ("Within", "The model's wait limit, for the service level."));
            let mut form = widgets::Form::new(network, "wait");
            form.optional(ui, label, &mut limit, Unit::Time, "not set");
            let promoted = form.promoted;
            network.parameters.extend(promoted);
            network.simulation.wait_limit = limit;
        }
        widgets::section(ui, "By varying");
        let others: Vec<Knob> =
            Knob::all(network).into_iter().filter(|knob| *knob == Knob::Seed || !knob.counts(network)).collect();
        pickers::knob(ui, "Knob", network, &mut asked.vary.knob, &others);
        pickers::range(ui, "", &mut asked.vary.low, &mut asked.vary.high);
        ui.add_space(8.0);
        let mut methods = vec![
            (None, "Simulate the day", "Each period starts with the queue that the one before has left."),
            (Some("formula".to_owned()), "Steady states", "Each period by itself, by a formula such as Erlang C."),
        ];
        let named = asked.method.clone().filter(|_| methods.iter().all(|(method, ..)| *method != asked.method));
        methods.extend(named.iter().map(|name| (Some(name.clone()), &**name, "")));
        widgets::choice_row(ui, ("Method", ""), &mut asked.method, methods);
    }

    /// While there is no forecast.
    pub fn offer(&mut self, ui: &mut Ui, network: &mut Network, asked: &mut Staffing) {
        ui.add_space(8.0);
        ui.heading("How many servers does each period of the day need?");
        ui.label("Give a forecast: a CSV file with each period's start and the arrivals that you expect in it.");
        ui.monospace("start,calls\n08:00,46\n08:30,77\n09:00,120");
        ui.add_space(6.0);
        let button = widgets::primary(ui, OPEN);
        self.open(&button, network, asked);
        self.fault.iter().for_each(|fault| widgets::complaint(ui, fault));
    }

    /// An outdated roster can't be applied.
    pub fn show(
        &self,
        ui: &mut Ui,
        network: &mut Network,
        (asked, roster): (&Staffing, &Roster),
        plots: &[Plot],
        is_current: bool,
    ) {
        let applied = asked.applied(network, &roster.counts()).ok().filter(|applied| is_current && applied != network);
        if headline(ui, &roster.summary(asked, network), "Apply as shifts", applied.is_some()) {
            applied.into_iter().for_each(|applied| *network = applied);
        }
        remark(ui, Severity::Info, &roster.outcome(asked, network));
        self.notes.iter().for_each(|note| remark(ui, note.severity, note.message()));
        remarks(ui, &Report::of_staffing(asked, roster, network));
        let lines = &roster.lines(asked, network, false);
        let table = (Listing::widths(lines).iter().sum::<f32>() + 30.0).min(0.6 * ui.available_width());
        tiles::in_proportion(ui, &[ui.available_width() - table, table], |columns| {
            let [left, right] = columns else { return };
            let height = (left.available_height() / plots.len() as f32 - left.spacing().item_spacing.y).max(110.0);
            for (index, plot) in plots.iter().enumerate() {
                left.push_id(index, |ui| Figure::new(plot).panel_of(plots).height(height).show(ui));
            }
            Listing { title: "Periods", lines, text_columns: 1, marked: None }
                .show(right, || roster.lines(asked, network, true));
        });
    }
}
