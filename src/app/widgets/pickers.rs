//! Choosing a knob, a measure and a method.

use eframe::egui::Ui;

use super::entry::constant;
use crate::app::widgets::{self, Entry, EntryError, Unit};
use crate::model::knob::Knob;
use crate::model::text::{round_to, rounded};
use crate::model::{Axis, ClassId, CopyPath, Measure, Network, Node, NodeId, Quantity, Values};
use crate::results::{Cell, Sheet, words};
use crate::study::{Method, steady_range};

const USUAL_POINTS: usize = 10;
pub const BEST_METHOD: &str = "Exact if it can be, or else a close approximation, or else simulated.";

/// By name, among those that give values and not only bounds. `None` is the best that applies.
pub fn method(ui: &mut Ui, choice: &mut Option<String>) {
    let named = Method::all().filter(|method| !matches!(method, Method::Solver(solver) if !solver.gives_values()));
    let named = named.map(|method| (Some(method.name().to_owned()), method.name(), ""));
    let best = (None, "The best that applies", BEST_METHOD);
    widgets::choice_row(ui, ("Method", ""), choice, [best].into_iter().chain(named));
}

/// Tells whether it changed. Those `taken` are not offered.
pub fn knob(ui: &mut Ui, name: &str, network: &Network, knob: &mut Knob, taken: &[Knob]) -> bool {
    let help = "A parameter, or a number of the model itself.";
    widgets::row(ui, "Knob", help, |ui| bare_knob(ui, name, network, knob, taken))
}

/// Without a label.
pub fn bare_knob(ui: &mut Ui, name: &str, network: &Network, knob: &mut Knob, taken: &[Knob]) -> bool {
    let (own, mut knobs) = (knob.clone(), Knob::all(network));
    knobs.retain(|other| *other == own || !taken.contains(other));
    knobs.extend((!knobs.contains(&own)).then_some(own));
    let options = knobs.into_iter().map(|knob| (knob.clone(), knob.text(network), ""));
    widgets::choice(ui, name, knob, options)
}

/// The heading of a further goal, knob or plot, with the button that removes it. Tells whether that was clicked.
pub fn is_removed(ui: &mut Ui, heading: &str, what: &str) -> bool {
    widgets::section_with(ui, heading, |ui| widgets::icon(ui, "×", &format!("Remove {what}")).clicked())
}

/// Both on one line. `prefix` tells them from another knob's.
pub fn range(ui: &mut Ui, prefix: &str, from: &mut f64, to: &mut f64) {
    widgets::row(ui, "From and to", "", |ui| {
        let width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
        ui.horizontal_top(|ui| {
            for (name, end) in [("From", from), ("To", to)] {
                widgets::narrow(ui, width, |ui| widgets::plain_number(ui, &format!("{prefix}{name}"), end));
            }
        })
    });
}

pub fn checked_number(ui: &mut Ui, entry: Entry, value: &mut f64, holds: fn(f64) -> bool, remedy: &'static str) {
    let read = |text: &str| {
        let text = if entry.suffix == "%" { text.trim_end_matches('%') } else { text };
        Some(constant(&text.parse()?)?).filter(|value| holds(*value)).ok_or(EntryError::Refused(remedy))
    };
    entry.show(ui, value, |value| rounded(*value, 12), read);
}

/// A value of a measure, which may be typed as a percentage or in another unit of time.
pub fn target(ui: &mut Ui, name: &str, network: &Network, measure: Measure, value: &mut f64) {
    let read = |text: &str| constant(&unit_of(measure).read(text, network)?);
    let spell = |value: &f64| unit_of(measure).spell_number(*value, 12, network);
    let has_own_unit = spell(value).1 != unit_of(measure).sign(network);
    let suffix = if has_own_unit { String::new() } else { measure.unit(&network.time_unit) };
    Entry { name, hint: "", suffix: &suffix }.show(ui, value, |value| spell(value).0, read);
}

/// A time of more than 0, which may be typed in another unit.
pub fn duration(ui: &mut Ui, name: &str, network: &Network, value: &mut f64) {
    let read = |text: &str| {
        let time = constant(&Unit::Time.read(text, network)?)?;
        if time > 0.0 { Ok(time) } else { Err(EntryError::Refused("make it more than 0.")) }
    };
    let spell = |value: &f64| Unit::Time.spell_number(*value, 12, network);
    Entry { name, hint: "", suffix: &spell(value).1 }.show(ui, value, |value| spell(value).0, read);
}

pub fn unit_of(measure: Measure) -> Unit {
    match measure.unit("s").as_str() {
        "s" => Unit::Time,
        "/s" => Unit::Rate,
        _ if measure.is_share() => Unit::Probability,
        _ => Unit::Plain,
    }
}

pub fn first_knob(network: &Network) -> Knob {
    Knob::all(network).into_iter().next().unwrap_or(Knob::Seed)
}

/// A range around where the knob stands.
pub fn likely_range(knob: &Knob, network: &Network) -> (f64, f64) {
    let now = network.reading(knob).filter(|now| *now > 0.0);
    let round = |value: f64| round_to(value, 3);
    let slider = network.parameters.iter().find(|p| *knob == Knob::Parameter(p.name.clone())).and_then(|p| p.range);
    slider.unwrap_or_else(|| match knob {
        Knob::ClassShare(_) | Knob::Route(..) => (0.0, 1.0),
        Knob::Seed => (1.0, 10.0),
        Knob::WaitLimit => (0.0, round(3.0 * now.unwrap_or(1.0))),
        _ if knob.counts(network) => (1.0, (2.0 * now.unwrap_or(10.0)).max(4.0)),
        _ => (round(now.unwrap_or(1.0) * 0.12), round(now.unwrap_or(1.0) * 1.2)),
    })
}

pub fn likely_axis(knob: Knob, network: &Network) -> Axis {
    let range = likely_range(&knob, network);
    // A slider reaches into overload on purpose, but a curve has no points there.
    let is_slider = matches!(knob, Knob::Parameter(_)) && !knob.counts(network);
    let (from, to) = if is_slider { steady_range(network, &knob, range) } else { range };
    let points =
        if matches!(knob, Knob::ClassShare(_) | Knob::Route(..)) { 2 * USUAL_POINTS + 1 } else { USUAL_POINTS };
    Axis { knob, values: Values::Range { from, to, points } }
}

/// One thing, all together (`None`), or each in turn.
#[derive(Clone, Copy, PartialEq)]
enum Among<T> {
    One(Option<T>),
    Each,
}

impl<T> Among<T> {
    fn chosen<I: Iterator<Item = T>>(self, each: impl FnOnce() -> I) -> Vec<Option<T>> {
        if let Self::One(one) = self { vec![one] } else { each().map(Some).collect() }
    }
}

/// A measure at one place or at each station, of one class or of each.
#[derive(Clone, Copy, PartialEq)]
pub struct Pick {
    measure: Measure,
    node: Among<NodeId>,
    class: Among<ClassId>,
    /// A server type or a mode, at one node.
    part: Among<usize>,
    /// A file may name one copy of the node.
    copy: CopyPath,
}

impl From<Quantity> for Pick {
    fn from(Quantity { measure, node, class, part, copy }: Quantity) -> Self {
        Self { measure, node: Among::One(node), class: Among::One(class), part: Among::One(part), copy }
    }
}

impl Pick {
    pub fn at_each_station(measure: Measure) -> Self {
        Self { measure, node: Among::Each, class: Among::One(None), part: Among::One(None), copy: CopyPath::default() }
    }

    pub fn quantities(self, network: &Network) -> Vec<Quantity> {
        let nodes = self.node.chosen(|| network.queues().map(|node| node.id));
        let classes = self.class.chosen(|| network.classes.iter().map(|class| class.id));
        let parts = self.part.chosen(|| 0..self.part_names(network).len());
        let places =
            nodes.iter().flat_map(|node| classes.iter().map(|class| Quantity::new(self.measure, *node, *class)));
        places
            .flat_map(|quantity| parts.iter().map(move |part| Quantity { part: *part, copy: self.copy, ..quantity }))
            .collect()
    }

    fn part_names(self, network: &Network) -> Vec<String> {
        let Among::One(Some(node)) = self.node else { return Vec::new() };
        network.node(node).map_or_else(Vec::new, |node| network.part_names(node))
    }

    /// The fewest that give these quantities, in order.
    pub fn gather(mut quantities: &[Quantity], network: &Network) -> Vec<Self> {
        let mut picks = Vec::new();
        while let Some(first) = quantities.first() {
            let one = Self::from(*first);
            let wider = [
                Self { node: Among::Each, ..one },
                Self { class: Among::Each, ..one },
                Self { part: Among::Each, ..one },
                Self { node: Among::Each, class: Among::Each, ..one },
            ];
            let covers = |pick: Self| {
                Some(pick.quantities(network)).filter(|own| quantities.starts_with(own)).map(|own| (pick, own.len()))
            };
            let wider = wider.into_iter().filter_map(covers);
            let (pick, count) = wider.fold((one, 1), |best, next| if next.1 > best.1 { next } else { best });
            picks.push(pick);
            quantities = &quantities[count..];
        }
        picks
    }

    /// With `is_plural`, each station and each class can be chosen. `prefix` tells the lists from another measure's.
    pub fn edit(&mut self, ui: &mut Ui, prefix: &str, network: &Network, is_plural: bool) {
        let before = *self;
        let each = |label: &str, count: usize| (is_plural && count > 1).then(|| label.to_owned());
        let queues = network.queues().count();
        let name = |node: &Node| match before.node == Among::One(Some(node.id)) {
            true => format!("{}{}", node.name, before.copy),
            false => node.name.clone(),
        };
        let nodes = network.nodes.iter().map(|node| (node.id, name(node)));
        among(ui, ("Where", prefix), &mut self.node, ("The whole system", each("Each station", queues)), nodes);
        let parts = self.part_names(network);
        if self.node != before.node {
            (self.part, self.copy) = (Among::One(None), CopyPath::default());
        }
        if parts.len() > 1 {
            let is_queue =
                matches!(self.node, Among::One(Some(node)) if network.node(node).and_then(Node::queue).is_some());
            let label = if is_queue { "Server type" } else { "Mode" };
            let choices = ("All together", each("Each in turn", parts.len()));
            among(ui, (label, prefix), &mut self.part, choices, parts.into_iter().enumerate());
        }
        if network.classes.len() > 1 {
            let classes = network.classes.iter().map(|class| (class.id, class.name.clone()));
            let choices = ("All together", each("Each class", network.classes.len()));
            among(ui, ("Class", prefix), &mut self.class, choices, classes);
        }
        let Some(first) = self.quantities(network).first().copied() else { return };
        let (node, class) = first.names(network);
        let title = |measure: Measure| words::measure(measure, words::is_whole_cycle(network, node, class));
        if *self != before
            && let measures = measures_at(network, first)
            && !measures.contains(&self.measure)
        {
            let has_kin = self.measure == Measure::UserResponseTime && measures.contains(&Measure::ResponseTime);
            self.measure = if has_kin { Measure::ResponseTime } else { *measures.first().unwrap_or(&self.measure) };
        }
        widgets::row(ui, "Measure", self.measure.explanation(), |ui| {
            let list = eframe::egui::ComboBox::from_id_salt((prefix, "measure")).selected_text(title(self.measure));
            // The model is resolved only while the list is open.
            let list = list.width(ui.available_width()).truncate().show_ui(ui, |ui| {
                let mut measures = measures_at(network, first);
                measures.retain(|measure| !words::is_repeat((*measure, node, class), network));
                for measure in measures {
                    ui.selectable_value(&mut self.measure, measure, title(measure))
                        .on_hover_text(measure.explanation());
                }
            });
            list.response.accessible_name(format!("{prefix}Measure"));
        });
    }
}

pub fn quantity(ui: &mut Ui, prefix: &str, network: &Network, quantity: &mut Quantity) {
    let mut pick = Pick::from(*quantity);
    pick.edit(ui, prefix, network, false);
    *quantity = pick.quantities(network)[0];
}

fn among<T: Copy + PartialEq>(
    ui: &mut Ui,
    (label, prefix): (&str, &str),
    value: &mut Among<T>,
    (all, each): (&str, Option<String>),
    ones: impl Iterator<Item = (T, String)>,
) {
    let options = [(Among::One(None), all.to_owned())].into_iter().chain(each.map(|each| (Among::Each, each)));
    let options =
        options.chain(ones.map(|(one, name)| (Among::One(Some(one)), name))).map(|(value, name)| (value, name, ""));
    widgets::row(ui, label, "", |ui| widgets::choice(ui, &format!("{prefix}{label}"), value, options));
}

/// Losses and the service level are offered at any queue, since a sweep may give it a capacity or a wait limit.
fn measures_at(network: &Network, place: Quantity) -> Vec<Measure> {
    let Ok(model) = network.resolve() else { return Measure::ALL.into() };
    let chosen = Cell::of(place, &model);
    let is_there = |cell: &&Cell| Cell { measure: chosen.measure, ..**cell } == chosen;
    let sheet = Sheet::with_tails(&model).with_aggregates();
    let mut measures: Vec<Measure> = sheet.cells.iter().filter(is_there).map(|cell| cell.measure).collect();
    let is_queue = place.part.is_none() && place.node.and_then(|id| network.node(id)?.queue()).is_some();
    for measure in [Measure::LossProbability, Measure::ServiceLevel] {
        measures.extend((is_queue && !measures.contains(&measure)).then_some(measure));
    }
    measures
}
