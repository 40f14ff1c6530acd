//! From a network to the text of its file: one entry a line where it fits, so that a change makes a small diff.

use ron::ser::PrettyConfig;
use ron::value::RawValue;
use serde::Serialize;

use super::names::in_model;
use super::nodes::Entry;
use super::question::to_text;
use super::schema::{self, Keyed};
use super::wrap::{indented, wrapped};
use super::{VERSION, options};
use crate::model::*;

pub fn write(network: &Network) -> String {
    write_within(network, &network.parameters, Network::DEFAULT_TIME_UNIT)
}

/// It states only its `own` parameters, and its unit of time only if that isn't the `usual_unit`.
pub(super) fn write_within(network: &Network, own: &[Parameter], usual_unit: &str) -> String {
    in_model(network, || text(network, own, usual_unit))
}

fn text(network: &Network, own: &[Parameter], usual_unit: &str) -> String {
    let mut fields = vec![format!("version: {VERSION}")];
    let texts = [
        ("name", &network.name, ""),
        ("description", &network.description, ""),
        ("time_unit", &network.time_unit, usual_unit),
    ];
    fields.extend(
        texts
            .into_iter()
            .filter(|(_, text, default)| text != default)
            .map(|(field, text, _)| format!("{field}: {}", ron(text))),
    );

    fields.extend(network.starts_at.iter().map(|time| format!("starts_at: {}", ron(time))));
    fields.extend(network.method.iter().map(|method| format!("method: {}", ron(method))));
    fields
        .extend(network.lesson.iter().map(|lesson| format!("lesson: {}", ron(&super::lesson::write(lesson, network)))));

    let parameters = own.iter().map(|parameter| {
        let entry = schema::Parameter {
            value: parameter.value.clone(),
            range: parameter.range.map(|(low, high)| (low.into(), high.into())),
        };
        commented(&parameter.comment, &keyed(&parameter.name, &entry))
    });
    fields.extend(section("parameters", ['{', '}'], parameters));
    // A form takes the place of what it builds.
    let form = network.form.as_ref().filter(|_| !network.has_left_form());
    let built = form.and_then(|_| network.built()?.ok());
    fields.extend(form.map(|form| format!("form: {}", form_text(form))));
    let classes =
        network.classes.iter().filter(|_| built.is_none()).map(|entry| commented(&entry.comment, &ron(&class(entry))));
    fields.extend(section("classes", ['[', ']'], classes));
    let nodes = network
        .nodes
        .iter()
        .filter(|_| built.is_none())
        .map(|entry| commented(&entry.comment, &ron(&Entry::of(entry, network))));
    fields.extend(section("nodes", ['[', ']'], nodes));
    let settings = network.copy_settings.iter().map(|(knob, value)| keyed(&knob.text(network), &Expr::from(*value)));
    fields.extend(section("copy_settings", ['{', '}'], settings));
    fields.extend(
        (network.simulation != SimulationSettings::default())
            .then(|| wrapped(&format!("simulation: {}", one_line(&simulation(network))), 1)),
    );
    let scenarios =
        network.scenarios.iter().map(|entry| commented(&entry.comment, &super::scenario::write(entry, network)));
    fields.extend(section("scenarios", ['[', ']'], scenarios));
    let studies = network.studies.iter().map(|entry| commented(&entry.comment, &ron(&study(entry, network))));
    fields.extend(section("studies", ['[', ']'], studies));

    let places = network.nodes.iter().filter_map(|node| {
        let Place { x, y, flipped, upright } = *network
            .layout
            .places
            .get(&node.id)
            .filter(|place| built.as_ref().is_none_or(|built| built.layout.places.get(&node.id) != Some(place)))?;
        Some(keyed(&node.name, &schema::Place { x: f64::from(x).into(), y: f64::from(y).into(), flipped, upright }))
    });
    fields.extend(section("layout", ['{', '}'], places));
    let colors = network
        .classes
        .iter()
        .filter_map(|class| Some(keyed(&class.name, &network.layout.colors.get(&class.id)?.to_string())));
    fields.extend(section("colors", ['{', '}'], colors));
    let links = Some(network.layout.links).filter(|style| *style != LinkStyle::default());
    fields.extend(links.map(|style| format!("links: {}", ron(&style))));
    let bends = network.layout.bends.iter();
    let bends = bends.map(|(&(from, to), &Bend { out, lane, back })| ron(&schema::Bend { from, to, out, lane, back }));
    fields.extend(section("bends", ['[', ']'], bends));
    let notes = network.layout.annotations.iter().cloned();
    fields.extend(section(
        "notes",
        ['[', ']'],
        notes.map(|Annotation { text, x, y }| ron(&schema::Annotation { text, x, y })),
    ));
    commented(&network.comment, &format!("(\n{})\n", indented(fields.into_iter())))
}

pub(super) fn one_line(value: &impl Serialize) -> String {
    let line = options().to_string_pretty(value, PrettyConfig::new().depth_limit(0));
    line.expect("the schema has only what RON can write")
}

/// On one line, or else broken at its brackets.
fn ron(value: &impl Serialize) -> String {
    wrapped(&one_line(value), 2)
}

/// `Name((` stays together.
fn form_text(form: &form::Form) -> String {
    match form {
        form::Form::TieredApplication(fields) => format!("TieredApplication({})", ron(fields)),
        form::Form::SessionAdmission(fields) => format!("SessionAdmission({})", ron(fields)),
    }
}

fn keyed(name: &str, value: &impl Serialize) -> String {
    wrapped(&format!("{}: {}", one_line(&name), one_line(value)), 2)
}

fn commented(comment: &str, text: &str) -> String {
    comment.lines().map(|line| format!("// {line}").trim_end().to_owned() + "\n").collect::<String>() + text
}

fn section(name: &str, [open, close]: [char; 2], entries: impl Iterator<Item = String>) -> Option<String> {
    Some(indented(entries)).filter(|body| !body.is_empty()).map(|body| format!("{name}: {open}\n{body}{close}"))
}

fn class(class: &Class) -> schema::Class {
    let Class { name, kind, priority, initial, deadline, batch, schedule, id: _, comment: _ } = class.clone();
    let (priority, initial) = (Some(priority).filter(|priority| !priority.is(0.0)), Keyed(initial));
    match kind {
        ClassKind::Open { arrivals, source } => {
            schema::Class::Open { name, arrivals, batch, schedule, source, priority, deadline, initial }
        }
        ClassKind::Closed { population, reference } => {
            schema::Class::Closed { name, population, reference, priority, deadline, initial }
        }
    }
}

fn study(Study { name, question, figure, comment: _ }: &Study, network: &Network) -> schema::Study {
    let (sweep, ask) = match question {
        Question::Sweep(sweep) => (sweep.clone(), None),
        other => (Sweep::default(), RawValue::from_boxed_ron(to_text(other, network).into()).ok()),
    };
    let Sweep { over, plot, methods, log_scale, heat_map } = sweep;
    let over = over.iter().map(|axis| axis.text(network)).collect();
    let plot = plot.iter().map(|plot| plot.text(network)).collect::<Vec<_>>().join(", ");
    schema::Study {
        name: name.clone(),
        over,
        plot,
        method: methods.join(", "),
        log_scale,
        heat_map,
        ask: schema::Ask(ask),
        figure: figure.clone(),
    }
}

fn simulation(network: &Network) -> schema::Simulation {
    let (settings, defaults) = (&network.simulation, SimulationSettings::default());
    schema::Simulation {
        seed: Some(settings.seed).filter(|seed| *seed != defaults.seed),
        precision: Some(settings.precision.clone()).filter(|precision| *precision != defaults.precision),
        confidence: Some(settings.confidence.clone()).filter(|confidence| *confidence != defaults.confidence),
        max_seconds: settings.max_seconds.clone(),
        horizon: settings.horizon.clone(),
        warmup: settings.warmup.clone(),
        replications: settings.replications.clone(),
        response_limit: settings.response_limit.clone(),
        wait_limit: settings.wait_limit.clone(),
        watch: settings.watch.iter().map(|quantity| quantity.text(network)).collect(),
    }
}
