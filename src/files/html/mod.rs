//! A report in one HTML file that needs no other: a summary, the drawing, the inputs, the results, the studies and the
//! methods.

mod inputs;
mod results;
mod studies;

use std::sync::atomic::AtomicBool;

use super::figure::{Page, Plot, bottlenecks, escaped};
use super::findings;
use crate::model::{Code, Mix, Network, Note, Quantity, Question, Severity};
use crate::results::{Kind, Results};
use crate::study::{Answer, Listener, Method, Purpose, Refusal, Request};

/// The model's saved studies are run for it, so it belongs on a worker.
pub fn report(network: &Network, answers: &Results, cancel: &AtomicBool) -> String {
    let title = if network.name.trim().is_empty() { "Untitled model" } else { &network.name };
    let studies = (1..).zip(&network.studies).map(|(number, study)| studies::study(network, number, study, cancel));
    let (findings, studies): (String, String) = studies.map(|study| (study.finding, study.section)).unzip();
    let simulated = answers.rows.iter().filter(|row| row.kind == Kind::Simulated).cloned().collect();
    let reliable = Question::Explain { method: Some(Method::Reliable.name().to_owned()) };
    let (trusted, working) = match ask(network, reliable, cancel) {
        Ok(Answer::Explained(trusted, working)) => (trusted, working.steps),
        _ => Default::default(),
    };
    let simulated = Results { rows: simulated, ..Results::default() };
    let headline = if simulated.rows.is_empty() { trusted.clone() } else { trusted.clone().completed_by(simulated) };
    let groups = network.nodes.iter().filter(|node| node.group().is_some());
    let levels = [(None, "The whole model.".to_owned())]
        .into_iter()
        .chain(groups.map(|node| (Some(node.id), format!("Inside {}.", node.name))));
    let drawings = levels.map(|(group, caption)| figure(&Page::of_network(network, group, Some(&headline)), &caption));
    // What a compared method simplifies says nothing against the trusted values.
    let is_of_a_method = |note: &Note| {
        matches!(note.code, Code::NotProductForm | Code::Approximate | Code::NotApplicable) && !note.is_error()
    };
    let those_notes = |of_methods: bool| {
        notes(answers.notes.iter().filter(|note| is_of_a_method(note) == of_methods).map(|note| (note, String::new())))
    };
    // Nor does a short simulation, unless the summary gives its values.
    let is_solved = trusted.find(Quantity::leading(network), network).is_some();
    let is_of_the_run =
        |note: &Note| matches!(note.code, Code::WarmUp | Code::PrecisionNotReached | Code::NoObservations);
    let is_beside_the_point = |note: &Note| is_of_a_method(note) || is_solved && is_of_the_run(note);
    let warnings = answers.notes.iter().filter(|note| note.severity != Severity::Info && !is_beside_the_point(note));
    let warnings = trusted
        .notes
        .iter()
        .filter(|note| note.severity == Severity::Warning && !answers.notes.contains(note))
        .chain(warnings);
    let sections = [
        ("Summary", summary(network, &headline, notes(warnings.map(|note| (note, String::new()))), &findings)),
        ("Drawing", drawings.collect()),
        ("Inputs", inputs::tables(network)),
        ("Results", those_notes(false) + &results::tables(answers, &trusted, network)),
        ("Studies", studies),
        ("Bottlenecks", bottlenecks(network, cancel).unwrap_or_default()),
        ("Working", results::working(working)),
        ("Methods", results::methods(answers, network) + &those_notes(true)),
        ("The model file", preformatted(super::to_ron(network).lines())),
    ];
    let sections = sections.iter().filter(|(_, body)| !body.is_empty());
    let sections = sections.map(|(heading, body)| format!("<h2>{heading}</h2>\n{body}"));
    document(title, &network.description.lines().map(paragraph).chain(sections).collect::<String>())
}

/// A whole page under a title in plain text.
pub(super) fn document(title: &str, body: &str) -> String {
    let (title, style) = (escaped(title), include_str!("style.css"));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n\
         <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{body}</body>\n</html>\n"
    )
}

/// `warnings` is a list, and `of_studies` are the items of one.
fn summary(network: &Network, headline: &Results, warnings: String, of_studies: &str) -> String {
    let answer = findings::headline(headline, network)
        .unwrap_or("The model has no long-run time or throughput to give.".to_owned());
    let sentences = [Some(answer), findings::bottleneck(headline, network)].into_iter().flatten();
    let of_studies = if of_studies.is_empty() { String::new() } else { format!("<ul>\n{of_studies}</ul>\n") };
    format!(
        "<div class=\"summary\">\n{}{warnings}{of_studies}</div>\n",
        String::from_iter(sentences.map(|it| paragraph(&it)))
    )
}

fn ask(network: &Network, question: Question, cancel: &AtomicBool) -> Result<Answer, Refusal> {
    crate::study::ask(&Request::new(network.clone(), question, Purpose::Plots), Listener::until(cancel))
}

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escaped(text))
}

fn preformatted<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    format!("<pre>{}</pre>\n", lines.map(escaped).collect::<Vec<_>>().join("\n"))
}

fn figure(page: &Page, caption: &str) -> String {
    format!("<figure>\n{}<figcaption class=\"weak\">{}</figcaption>\n</figure>\n", page.svg(), escaped(caption))
}

fn plots(plots: &[Plot]) -> String {
    plots.iter().map(|plot| figure(&Page::of_plots(std::slice::from_ref(plot)), &plot.title)).collect()
}

/// The first line is the heading. The columns after the first `text_columns` are numbers.
fn table(lines: &[Vec<String>], text_columns: usize) -> String {
    let line = |(index, cells): (usize, &Vec<String>)| {
        let tag = if index == 0 { "th" } else { "td" };
        let cell = |(column, text): (usize, &String)| {
            format!("<{tag}{}>{}</{tag}>", if column < text_columns { "" } else { " class=\"number\"" }, escaped(text))
        };
        format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
    };
    let body: String = lines.iter().enumerate().map(line).collect();
    if lines.len() > 1 { format!("<div class=\"table\"><table>\n{body}</table></div>\n") } else { String::new() }
}

/// Each with what comes before its message.
fn notes<'a>(notes: impl Iterator<Item = (&'a Note, String)>) -> String {
    let item = |(note, place): (&Note, String)| {
        format!("<li class=\"{}\">{}</li>\n", note.severity.name(), escaped(&(place + &note.message)))
    };
    let items: String = notes.map(item).collect();
    if items.is_empty() { items } else { format!("<ul>\n{items}</ul>\n") }
}

/// Where there is a mix to choose, and stations to choose among.
fn bottlenecks(network: &Network, cancel: &AtomicBool) -> Option<String> {
    let Answer::Demands(demands) = ask(network, Question::Demands, cancel).ok()? else { return None };
    let populations = || demands.classes.iter().map(|class| class.population as usize);
    let has_choice = demands.classes.len() > 1 && demands.stations.len() > 1 && populations().all(|jobs| jobs > 0);
    let mix = has_choice.then(|| Mix { population: Some(populations().sum()), ..Mix::default() })?;
    let Answer::Bottlenecks(found) = ask(network, Question::Bottlenecks(mix), cancel).ok()? else { return None };
    let caveat = paragraph("These follow from the stations' demands alone, as in a product-form model.");
    Some(caveat + &plots(&bottlenecks::Chart::of(&found, network).plots(&found)))
}
