//! A `.jmva` file: each station's mean time and visits for each class.

use super::Writer;
use super::tag::{Tag, decimal};
use crate::files::jmt::vocabulary::{ALGORITHMS, PRIORITY_STATIONS, word};
use crate::model::check::{Feature, Resolved};
use crate::model::knob::Knob;
use crate::model::text::{quote, round_to};
use crate::model::*;
use crate::solve::product_form_losses;

impl Writer<'_> {
    pub fn demand_table(&self) -> Tag {
        let root = Tag::new("model").schema("JMTmodel.xsd");
        let model = match &self.model {
            Ok(model) => model,
            Err(problems) => {
                problems.iter().for_each(|problem| self.note(problem.clone()));
                return root;
            }
        };
        self.note_simplifications(model);
        let stations: Vec<usize> =
            (0..model.nodes.len()).filter(|node| self.network.nodes[*node].service().is_some()).collect();
        let is_ranked = stations.iter().any(|node| priority_kind(model, *node).is_some());
        let classes = model.classes.iter().map(|class| {
            self.begin(&class.name);
            let tag = match class.jobs() {
                Some(jobs) => Tag::new("closedclass").set("population", jobs),
                None => Tag::new("openclass").set("rate", decimal(class.rate())),
            };
            tag.set("name", &class.name).set_some("priority", is_ranked.then(|| self.whole(&class.priority.into())))
        });
        let references: Vec<Option<usize>> =
            (0..model.classes.len()).map(|class| reference(model, class, &stations)).collect();
        self.check_thinking(model, &references);
        let references = model.classes.iter().zip(references).filter_map(|(class, reference)| {
            let station = if class.is_closed() { &model.nodes[reference?].name } else { "Arrival Process" };
            Some(Tag::new("Class").set("name", &class.name).set("refStation", station))
        });
        let rows = stations.iter().map(|node| self.table_row(model, *node));
        let parameters = Tag::new("parameters").with([
            Tag::new("classes").set("number", model.classes.len()).with(classes),
            Tag::new("stations").set("number", stations.len()).with(rows),
            Tag::new("ReferenceStation").set("number", model.classes.len()).with(references),
        ]);
        let method = self.network.method.as_deref().filter(|method| *method != "mva");
        let algorithm = word(&ALGORITHMS, &method).unwrap_or_else(|| {
            self.leave_out_method(method.unwrap_or_default());
            ALGORITHMS[0].0
        });
        let settings = Tag::new("algParams").with([
            Tag::new("algType").set("maxSamples", 10_000).set("name", algorithm).set("tolerance", "1.0E-7"),
            Tag::new("compareAlgs").set("value", false),
        ]);
        let description = Some(&self.network.description).filter(|text| !text.is_empty());
        root.with(description.map(|text| Tag::text("description", text)))
            .with([parameters, settings])
            .with(self.first_study(|axis| self.what_if(axis)))
    }

    /// A table holds only means and visits. Where more matters, its answers are those of a simpler model.
    fn note_simplifications(&self, model: &Resolved) {
        let is_held = |feature| feature == Feature::Discipline(Discipline::PreemptivePriority);
        for (feature, node) in model.features().into_iter().filter(|(feature, _)| !is_held(*feature)) {
            self.note(feature.refusal(&model.nodes[node].name, "a .jmva file", Code::Unsupported));
        }
        for note in product_form_losses(model) {
            let message =
                format!("A .jmva file holds only mean times and visits, so its answers may differ: {}", note.message);
            self.note(Note::warning(Code::NotProductForm, message).at_all(note.nodes));
        }
    }

    fn table_row(&self, model: &Resolved, index: usize) -> Tag {
        let node = &model.nodes[index];
        let name = quote(&node.name);
        self.begin(&node.name);
        if priority_kind(model, index).is_some() {
            self.needs_current("priorities in a demand table");
        }
        let mean = |class: usize| node.class(class).map_or(0.0, |stop| stop.time.mean());
        let has_closed = model.classes.iter().any(|class| class.is_closed());
        let list = |list: &'static str, entry: &'static str, value: &dyn Fn(usize) -> String| {
            let entry = |(class, its): (usize, &check::ResolvedClass)| {
                Tag::text(entry, value(class)).set("customerclass", &its.name)
            };
            Tag::new(list).with(model.classes.iter().enumerate().map(entry))
        };
        // Solving the traffic equations leaves noise in the last digits.
        let visits = |class| decimal(round_to(node.class(class).map_or(0.0, |stop| stop.visits), 13));
        let (kind, times) = match node.station() {
            Some(station) if !station.speeds.is_empty() => {
                if has_closed && !model.classes.iter().all(|class| class.is_closed()) {
                    let message = format!(
                        "JMVA gives NaN for open and closed classes together with a load-dependent station, such as {name}."
                    );
                    self.note(Note::warning(Code::DiffersFromJmt, message).at(&node.name));
                }
                let population = model.classes.iter().filter_map(|class| class.jobs()).sum::<u32>();
                let loads = 1..=population.max(station.speeds.len() as u32);
                let times = |class| {
                    loads.clone().map(|jobs| decimal(mean(class) / station.speed(jobs))).collect::<Vec<_>>().join(";")
                };
                ("ldstation", list("servicetimes", "servicetimes", &times))
            }
            station => {
                let kind =
                    if station.is_some() { priority_kind(model, index).unwrap_or("listation") } else { "delaystation" };
                (kind, list("servicetimes", "servicetime", &|class| decimal(mean(class))))
            }
        };
        if node.station().is_some_and(|station| station.servers > 1) && has_closed {
            let message =
                format!("JMVA only approximates the several servers of {name}, and adds up their utilisation.");
            self.note(Note::info(Code::DiffersFromJmt, message).at(&node.name));
        }
        let tag =
            Tag::new(kind).set("name", &node.name).set_some("servers", node.station().map(|station| station.servers));
        tag.with([times, list("visits", "visit", &visits)])
    }

    /// With a class, the values are absolute. Without one, they multiply the model's own.
    fn what_if(&self, axis: &Axis) -> Option<Tag> {
        let network = self.network;
        let (kind, station, class) = match axis.knob {
            Knob::ClassRate(class) => ("Arrival Rates", None, Some(class)),
            Knob::RateScale => ("Arrival Rates", None, None),
            Knob::Demand(node, class) => ("Service Demands", Some(node), Some(class)),
            Knob::ServiceScale(node) => ("Service Demands", Some(node), None),
            Knob::ClassShare(class) => ("Population Mix", None, Some(class)),
            Knob::ClassPopulation(class) => ("Customer Numbers", None, Some(class)),
            Knob::Population => ("Customer Numbers", None, None),
            _ => return None,
        };
        let unit =
            if axis.knob == Knob::Population { network.reading(&axis.knob).filter(|total| *total > 0.0)? } else { 1.0 };
        let values: Vec<String> = self.runnable_points(axis)?.into_iter().map(|value| decimal(value / unit)).collect();
        let tag = Tag::new("whatIf").set_some("className", class.map(|class| network.class_name(class)));
        let tag = tag.set_some("stationName", station.map(|node| network.node_name(node)));
        Some(tag.set("type", kind).set("values", values.join(";")))
    }
}

fn priority_kind(model: &Resolved, node: usize) -> Option<&'static str> {
    model.nodes[node].classes().find_map(|(_, stop)| word(&PRIORITY_STATIONS, &stop.discipline.family()))
}

/// JMVA counts a closed class's cycles at a station, and takes it for thinking if it is a delay.
fn reference(model: &Resolved, class: usize, stations: &[usize]) -> Option<usize> {
    let rank = |node: &usize| {
        let (its, stop) = (&model.nodes[*node], model.nodes[*node].class(class));
        let thinks = stop.is_some_and(|stop| stop.thinking);
        let is_once = stop.is_some_and(|stop| (stop.visits - 1.0).abs() < 1e-9);
        (!thinks, *node != model.classes[class].reference_node, its.station().is_none(), !is_once, stop.is_none())
    };
    stations.iter().copied().min_by_key(rank).filter(|_| model.classes[class].is_closed())
}
