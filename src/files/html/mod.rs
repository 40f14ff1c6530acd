//! A report in one HTML file that needs no other: the drawing, the inputs, the results, the plots and the methods.

mod inputs;
mod results;

use std::sync::atomic::AtomicBool;

use super::figure::{self, Page, Plot, bottlenecks, escaped};
use super::report::Report;
use crate::model::{Code, FigureSettings, Mix, Network, Note, Question, Study};
use crate::results::{Kind, Results};
use crate::study::{Answer, Listener, Method, Purpose, Refusal, Request};

/// The model's saved studies are run for it, so it belongs on a worker.
pub fn report(network: &Network, answers: &Results, cancel: &AtomicBool) -> String {
    let title = escaped(if network.name.trim().is_empty() { "Untitled model" } else { &network.name });
    let studies: String = network.studies.iter().map(|study| self::study(network, study, cancel)).collect();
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
    let sections = [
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
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{}{}</body>\n</html>\n",
        include_str!("style.css"),
        network.description.lines().map(paragraph).collect::<String>(),
        sections.map(|(heading, body)| format!("<h2>{heading}</h2>\n{body}")).collect::<String>()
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

/// A study's plots together, as its settings have them.
fn page(plots: &[Plot], settings: &FigureSettings) -> String {
    let page = (!plots.is_empty()).then(|| Page::of_figure(plots, settings));
    page.map(|page| figure(&page, &page.title)).unwrap_or_default()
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

fn study(network: &Network, Study { name, question, figure: settings, .. }: &Study, cancel: &AtomicBool) -> String {
    let body = |answer: Answer| {
        let report = Report::of(question, &answer, network);
        let mut distinct = report.distinct_notes();
        distinct.dedup_by(|(a, _), (b, _)| (a.code, &a.nodes) == (b.code, &b.nodes) && a.code != Code::Goal);
        let placed = distinct.into_iter().map(|(note, points)| {
            let label = points.first().map(|first| report.label(first)).filter(|label| !label.is_empty());
            (note, label.map(|label| format!("First at {label}: ")).unwrap_or_default())
        });
        let found = if let Answer::Seek(solution) = &answer { Some(report.label(&solution.found)) } else { None };
        let found = found.map(|found| paragraph(&format!("The goal is met with {found}.")));
        found.unwrap_or_default() + &page(&figure::plots(question, &answer, network), settings) + &notes(placed)
    };
    let axes = if let Question::Sweep(sweep) = question { &sweep.over[..] } else { &[] };
    let axes = axes.iter().map(|axis| axis.text(network)).reduce(|all, axis| format!("{all} and {axis}"));
    let over = axes.map(|axes| paragraph(&format!("Over {axes}."))).unwrap_or_default();
    let body = ask(network, question.clone(), cancel).map_or_else(|why| paragraph(&why.to_string()), body);
    format!("<h3>{}</h3>\n{over}{body}", escaped(name))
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
