//! Choosing a knob, a measure and a method.

use eframe::egui::Ui;

use crate::app::widgets::{self, Entry, Unit};
use crate::app::words;
use crate::model::knob::Knob;
use crate::model::text::{round_to, rounded};
use crate::model::{Axis, ClassId, Expr, Measure, Network, NodeId, Quantity, Values};
use crate::results::Sheet;
use crate::study::{Method, steady_range};

const USUAL_POINTS: usize = 10;

/// By its name; `None` for the best that applies.
pub type MethodChoice = Option<&'static str>;
pub const SIMULATION: MethodChoice = Some("simulation");

pub fn method_of(choice: MethodChoice) -> Method {
    choice.and_then(|name| name.parse().ok()).unwrap_or(Method::Best)
}

/// Those that give values, and not only bounds.
pub fn method(ui: &mut Ui, choice: &mut MethodChoice) {
    let named = Method::all().filter(|method| !matches!(method, Method::Solver(solver) if !solver.gives_values()));
    let named = named.map(|method| (Some(method.name()), method.name().to_owned(), ""));
    let best = (
        None,
        "The best that applies".to_owned(),
        "Exact if it can be, or else a close approximation, or else simulated.",
    );
    widgets::choice_row(ui, ("Method", ""), choice, [best].into_iter().chain(named));
}

/// Tells whether it changed. Those `taken` are not offered.
pub fn knob(ui: &mut Ui, name: &str, network: &Network, knob: &mut Knob, taken: &[Knob]) -> bool {
    let (own, help) = (knob.clone(), "A parameter, or a number of the model itself.");
    let mut knobs = Knob::all(network);
    knobs.retain(|other| *other == own || !taken.contains(other));
    knobs.extend((!knobs.contains(&own)).then_some(own));
    let options = knobs.into_iter().map(|knob| (knob.clone(), knob.text(network), ""));
    widgets::row(ui, "Knob", help, |ui| widgets::choice(ui, name, knob, options))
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

pub fn checked_number(ui: &mut Ui, entry: Entry, value: &mut f64, holds: fn(f64) -> bool, remedy: &str) {
    let read = |text: &str| {
        let text = if entry.suffix == "%" { text.trim_end_matches('%') } else { text };
        Some(constant(&text.parse()?)?).filter(|value| holds(*value)).ok_or_else(|| remedy.to_owned())
    };
    entry.show(ui, value, |value| rounded(*value, 12), read);
}

/// A value of a measure, which may be typed as a percentage or in another unit of time.
pub fn target(ui: &mut Ui, name: &str, network: &Network, measure: Measure, value: &mut f64) {
    let read = |text: &str| constant(&unit_of(measure).read(text, network)?);
    let entry = Entry { name, hint: "", suffix: &measure.unit(&network.time_unit) };
    entry.show(ui, value, |value| rounded(*value, 12), read);
}

/// A time of more than 0, which may be typed in another unit.
pub fn duration(ui: &mut Ui, name: &str, network: &Network, value: &mut f64) {
    let read = |text: &str| {
        let time = constant(&Unit::Time.read(text, network)?)?;
        if time > 0.0 { Ok(time) } else { Err("make it more than 0.".to_owned()) }
    };
    Entry { name, hint: "", suffix: &network.time_unit }.show(ui, value, |value| rounded(*value, 12), read);
}

fn constant(typed: &Expr) -> Result<f64, String> {
    let value = typed.evaluate(|_| Err("type a number.".to_owned()))?;
    if value.is_finite() { Ok(value) } else { Err("the number is too large.".to_owned()) }
}

pub fn unit_of(measure: Measure) -> Unit {
    match measure.unit("s").as_str() {
        "s" => Unit::Time,
        "/s" => Unit::Rate,
        _ if measure.is_share() => Unit::Probability,
        _ => Unit::Plain,
    }
}

/// A range around where the knob stands.
pub fn likely_range(knob: &Knob, network: &Network) -> (f64, f64) {
    let now = network.reading(knob).filter(|now| *now > 0.0);
    let round = |value: f64| round_to(value, 3);
    let slider = network.parameters.iter().find(|p| *knob == Knob::Parameter(p.name.clone())).and_then(|p| p.range);
    slider.unwrap_or_else(|| match knob {
        Knob::ClassShare(_) | Knob::Route(..) => (0.0, 1.0),
        Knob::Seed => (1.0, 10.0),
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

/// A measure at one place or at each station, of one class or of each.
#[derive(Clone, Copy, PartialEq)]
pub struct Pick {
    measure: Measure,
    node: Among<NodeId>,
    class: Among<ClassId>,
    /// A server type or a mode, at one node.
    part: Among<usize>,
}

impl From<Quantity> for Pick {
    fn from(Quantity { measure, node, class, part }: Quantity) -> Self {
        Self { measure, node: Among::One(node), class: Among::One(class), part: Among::One(part) }
    }
}

impl Pick {
    pub fn at_each_station(measure: Measure) -> Self {
        Self { measure, node: Among::Each, class: Among::One(None), part: Among::One(None) }
    }

    pub fn quantities(self, network: &Network) -> Vec<Quantity> {
        let nodes: Vec<Option<NodeId>> = match self.node {
            Among::One(node) => vec![node],
            Among::Each => {
                network.nodes.iter().filter(|node| node.queue().is_some()).map(|node| Some(node.id)).collect()
            }
        };
        let classes: Vec<Option<ClassId>> = match self.class {
            Among::One(class) => vec![class],
            Among::Each => network.classes.iter().map(|class| Some(class.id)).collect(),
        };
        let parts: Vec<Option<usize>> = match self.part {
            Among::One(part) => vec![part],
            Among::Each => (0..self.part_names(network).len()).map(Some).collect(),
        };
        let places = nodes
            .into_iter()
            .flat_map(|node| classes.iter().map(move |class| Quantity::new(self.measure, node, *class)));
        places.flat_map(|quantity| parts.iter().map(move |part| Quantity { part: *part, ..quantity })).collect()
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
            let (pick, count) = wider
                .into_iter()
                .filter_map(covers)
                .fold((one, 1), |best, next| if next.1 > best.1 { next } else { best });
            picks.push(pick);
            quantities = &quantities[count..];
        }
        picks
    }

    /// With `is_plural`, each station and each class can be chosen. `prefix` tells the lists from another measure's.
    pub fn edit(&mut self, ui: &mut Ui, prefix: &str, network: &Network, is_plural: bool) {
        let before = *self;
        let each = |label: &str, count: usize| (is_plural && count > 1).then(|| label.to_owned());
        let queues = network.nodes.iter().filter(|node| node.queue().is_some()).count();
        let nodes = network.nodes.iter().map(|node| (node.id, node.name.clone()));
        among(ui, ("Where", prefix), &mut self.node, ("The whole system", each("Each station", queues)), nodes);
        let parts = self.part_names(network);
        if self.node != before.node {
            self.part = Among::One(None);
        }
        if parts.len() > 1 {
            let is_queue = matches!(self.node, Among::One(Some(node)) if network.node(node).is_some_and(|node| node.queue().is_some()));
            let choices = ("All together", each("Each in turn", parts.len()));
            among(
                ui,
                (if is_queue { "Server type" } else { "Mode" }, prefix),
                &mut self.part,
                choices,
                parts.into_iter().enumerate(),
            );
        }
        if network.classes.len() > 1 {
            let classes = network.classes.iter().map(|class| (class.id, class.name.clone()));
            among(
                ui,
                ("Class", prefix),
                &mut self.class,
                ("All together", each("Each class", network.classes.len())),
                classes,
            );
        }
        let Some(first) = self.quantities(network).first().copied() else { return };
        let (node, class) = (first.node.map(|id| network.node_name(id)), first.class.map(|id| network.class_name(id)));
        let title = |measure: Measure| words::measure(measure, words::is_whole_cycle(network, node, class));
        if *self != before
            && let Some(measures) =
                Some(measures_at(network, first)).filter(|measures| !measures.contains(&self.measure))
        {
            let kin = (self.measure == Measure::UserResponseTime)
                .then_some(Measure::ResponseTime)
                .filter(|kin| measures.contains(kin));
            self.measure = kin.or(measures.first().copied()).unwrap_or(self.measure);
        }
        widgets::row(ui, "Measure", self.measure.explanation(), |ui| {
            let list = eframe::egui::ComboBox::from_id_salt((prefix, "measure")).selected_text(title(self.measure));
            // The model is resolved only while the list is open.
            let list = list.width(ui.available_width()).truncate().show_ui(ui, |ui| {
                for measure in measures_at(network, first) {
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

/// Losses are offered at any queue, since a sweep may give it a capacity.
fn measures_at(network: &Network, place: Quantity) -> Vec<Measure> {
    let Ok(model) = network.resolve() else { return Measure::ALL.into() };
    let (node, class) =
        (place.node.and_then(|id| model.node_index(id)), place.class.and_then(|id| model.class_index(id)));
    let cells = Sheet::with_tails(&model)
        .cells
        .into_iter()
        .filter(|cell| (cell.node, cell.class, cell.part) == (node, class, place.part));
    let mut measures: Vec<Measure> = cells.map(|cell| cell.measure).collect();
    let is_queue =
        place.part.is_none() && place.node.and_then(|id| network.node(id)).is_some_and(|node| node.queue().is_some());
    measures.extend((is_queue && !measures.contains(&Measure::LossProbability)).then_some(Measure::LossProbability));
    measures
}
