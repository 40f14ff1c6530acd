//! The what-if view's side panel: which knob, which range, which measure.

use eframe::egui::Ui;

use super::{Spread, WhatIf, likely_axis};
use crate::app::answers::Answer;
use crate::app::widgets::plot::Scale;
use crate::app::widgets::{self, Entry};
use crate::app::words;
use crate::model::knob::Knob;
use crate::model::{Axis, Expr, Measure, Network, Quantity, Study, Values, limits};

impl WhatIf {
    pub fn controls(&mut self, ui: &mut Ui, network: &mut Network, answer: &Answer) {
        let mut study = self.study(network, answer).clone();
        ui.add_space(6.0);
        ui.heading("What if");
        saved_studies(ui, network, &mut study);

        let mut second = study.over.get(1).cloned();
        widgets::section(ui, "Vary");
        axis(ui, network, &mut study.over[0]);
        let knobs = Knob::all(network).into_iter().filter(|knob| *knob != study.over[0].knob);
        ui.push_id("second", |ui| match &mut second {
            Some(axis) => {
                let is_dropped = widgets::section_with(ui, "A curve for each", |ui| {
                    widgets::icon(ui, "×", "Vary one knob only").clicked()
                });
                self::axis(ui, network, axis);
                second.take_if(|_| is_dropped);
            }
            None if ui.add(widgets::quiet(ui, "+ Second knob")).clicked() => {
                second = knobs.take(1).map(|knob| few_values(knob, network)).next()
            }
            None => {}
        });
        study.over.splice(1..study.over.len().min(2), second);

        widgets::section(ui, "Plot");
        study.plot.iter_mut().for_each(|plot| self.quantity(ui, network, answer, plot));
        ui.horizontal(|ui| {
            let (mut simulates, mut is_logarithmic) = (!self.is_analytic_only, self.scale == Scale::Logarithmic);
            ui.checkbox(&mut simulates, "Simulate each point");
            ui.checkbox(&mut is_logarithmic, "Log scale");
            (self.is_analytic_only, self.scale) =
                (!simulates, if is_logarithmic { Scale::Logarithmic } else { Scale::Linear });
        });
        ui.add_space(4.0);
        keep(ui, network, &mut study);
        self.study = Some(study);
    }

    fn quantity(&mut self, ui: &mut Ui, network: &Network, answer: &Answer, plot: &mut Quantity) {
        let several_stations = network.nodes.iter().filter(|node| node.service().is_some()).count() > 1;
        let first_station = network.nodes.iter().find(|node| node.service().is_some()).map(|node| node.id);
        let mut place =
            (self.spread == Spread::Stations, if self.spread == Spread::Stations { first_station } else { plot.node });
        let places = [((false, None), "The whole system".to_owned(), "")].into_iter();
        let places = places.chain(several_stations.then(|| ((true, first_station), "Each station".to_owned(), "")));
        let places = places.chain(network.nodes.iter().map(|node| ((false, Some(node.id)), node.name.clone(), "")));
        if widgets::choice_row(ui, ("Where", ""), &mut place, places) {
            self.spread_over(Spread::Stations, place.0);
            plot.node = place.1;
        }
        if network.classes.len() > 1 {
            let mut whose = (self.spread == Spread::Classes, plot.class);
            let classes = [((false, None), "All together".to_owned(), ""), ((true, None), "Each class".to_owned(), "")]
                .into_iter();
            let classes =
                classes.chain(network.classes.iter().map(|class| ((false, Some(class.id)), class.name.clone(), "")));
            if widgets::choice_row(ui, ("Class", ""), &mut whose, classes) {
                self.spread_over(Spread::Classes, whose.0);
                plot.class = whose.1;
            }
        }
        let (node, class) = (plot.node.map(|id| network.node_name(id)), plot.class.map(|id| network.class_name(id)));
        // A sweep can have measures that the model lacks, as when it gives a queue a capacity.
        let swept = self.run.iter().flat_map(|run| [run.analytic.first(), run.simulated.first()]).flatten();
        let exists = |measure: &Measure| {
            answer.row(*measure, node, class).is_some()
                || swept.clone().any(|point| point.results.row(*measure, node, class).is_some())
        };
        let measures: Vec<Measure> = Measure::ALL.into_iter().filter(exists).collect();
        if place.1 != node.and(plot.node) || (!measures.contains(&plot.measure) && !self.is_running()) {
            plot.measure = measures.first().copied().unwrap_or(plot.measure);
        }
        let is_whole_cycle = words::is_whole_cycle(network, node, class);
        let options = measures.into_iter().map(|measure| (measure, words::measure(measure, is_whole_cycle), ""));
        widgets::choice_row(ui, ("Measure", ""), &mut plot.measure, options);
    }

    fn spread_over(&mut self, spread: Spread, is_wanted: bool) {
        if is_wanted || self.spread == spread {
            self.spread = if is_wanted { spread } else { Spread::One };
        }
    }
}

fn saved_studies(ui: &mut Ui, network: &Network, study: &mut Study) {
    let mut chosen = network.studies.iter().position(|saved| saved.name == study.name);
    let options = network.studies.iter().enumerate().map(|(index, saved)| (Some(index), saved.name.clone(), ""));
    let options = options.chain(chosen.is_none().then(|| (None, "Not saved".to_owned(), "")));
    if !network.studies.is_empty()
        && widgets::choice_row(ui, ("Study", "The studies saved in this model."), &mut chosen, options)
    {
        chosen.into_iter().for_each(|index| study.clone_from(&network.studies[index]));
    }
}

/// Saves the study in the model, in place of the one that has its name.
fn keep(ui: &mut Ui, network: &mut Network, study: &mut Study) {
    let knobs = study.over.iter().map(|axis| axis.knob.text(network)).collect::<Vec<_>>().join(" and ");
    let entry = Entry { name: "Study name", hint: &knobs, suffix: "" };
    widgets::row(ui, "Name", "", |ui| entry.show(ui, &mut study.name, String::clone, |text| Ok(text.to_owned())));
    let name = if study.name.is_empty() { knobs } else { study.name.clone() };
    let position = network.studies.iter().position(|saved| saved.name == name);
    ui.horizontal(|ui| {
        let is_sound = study.over.iter().all(|axis| axis.values.check().is_ok());
        let is_new = position.is_none_or(|index| network.studies[index] != *study);
        let label = if position.is_some() { "Update in the model" } else { "Save in the model" };
        if ui.add_enabled(is_sound && is_new, eframe::egui::Button::new(label)).clicked() {
            study.name = name;
            match position {
                Some(index) => network.studies[index] = study.clone(),
                None => network.studies.push(study.clone()),
            }
        }
        if let Some(index) = position
            && ui.button("Remove").clicked()
        {
            network.studies.remove(index);
        }
    });
}

fn few_values(knob: Knob, network: &Network) -> Axis {
    let mut axis = likely_axis(knob, network);
    if let Values::Range { points, .. } = &mut axis.values {
        *points = 3;
    }
    axis
}

fn axis(ui: &mut Ui, network: &Network, axis: &mut Axis) {
    let mut knobs = Knob::all(network);
    knobs.extend((!knobs.contains(&axis.knob)).then(|| axis.knob.clone()));
    let mut knob = axis.knob.clone();
    if widgets::choice_row(
        ui,
        ("Knob", ""),
        &mut knob,
        knobs.into_iter().map(|knob| (knob.clone(), knob.text(network), "")),
    ) {
        *axis = likely_axis(knob, network);
    }
    let (listed, is_list) = (axis.points(network), matches!(axis.values, Values::List(_)));
    match &mut axis.values {
        Values::Range { from, to, points } | Values::Logarithmic { from, to, points } => {
            widgets::row(ui, "From", "", |ui| widgets::plain_number(ui, "From", from));
            widgets::row(ui, "To", "", |ui| widgets::plain_number(ui, "To", to));
            let read = |text: &str| {
                let count = text.parse().ok().filter(|count| (2..=limits::SWEEP_POINTS).contains(count));
                count.ok_or(format!("give a whole number from 2 to {}.", limits::SWEEP_POINTS))
            };
            widgets::row(ui, "Points", "", |ui| Entry::named("Points").show(ui, points, usize::to_string, read));
        }
        Values::List(values) => {
            let spell = |values: &Vec<f64>| {
                values.iter().map(|value| Expr::from(*value).to_string()).collect::<Vec<_>>().join("; ")
            };
            let number = |item: &str| network.scope().number(&item.parse()?);
            let read = |text: &str| text.split(';').filter(|item| !item.trim().is_empty()).map(number).collect();
            widgets::row(ui, "Values", "With ; between them.", |ui| {
                Entry::named("Values").show(ui, values, spell, read)
            });
        }
    }
    let switch = widgets::row(ui, "", "", |ui| {
        ui.add(widgets::quiet(ui, if is_list { "Use a range" } else { "List the values" }))
    });
    if switch.clicked() {
        let ends = listed.first().zip(listed.last()).filter(|_| is_list);
        axis.values = ends.map_or(Values::List(listed.clone()), |(from, to)| Values::Range {
            from: *from,
            to: *to,
            points: listed.len().max(2),
        });
    }
}
