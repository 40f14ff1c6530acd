//! A report in one HTML file that needs no other: the drawing, the inputs, the results, the plots and the methods.

mod inputs;
mod results;

use std::sync::atomic::AtomicBool;

use super::figure::bottlenecks::{self, Curves};
use super::figure::{Page, Plot, escaped, sweep};
use super::report::Report;
use crate::model::{Code, Network, Note, Study};
use crate::results::{Kind, Results};
use crate::study::bottleneck::Demands;
use crate::study::{Control, Method, Sweep, choose};

/// The model's saved studies are run for it, so it belongs on a worker.
pub fn report(network: &Network, answers: &Results, cancel: &AtomicBool) -> String {
    let title = escaped(if network.name.trim().is_empty() { "Untitled model" } else { &network.name });
    let studies: String = network.studies.iter().map(|study| self::study(network, study, cancel)).collect();
    let simulated = answers.rows.iter().filter(|row| row.kind == Kind::Simulated).cloned().collect();
    let trusted = choose(network, Control::until(cancel)).results;
    let headline = match (Results { rows: simulated, ..Results::default() }) {
        simulated if simulated.rows.is_empty() => trusted.clone(),
        simulated => trusted.clone().completed_by(simulated),
    };
    let drawing = Page::of_network(network, Some(&headline));
    // What a compared method simplifies says nothing against the trusted values.
    let is_of_a_method = |note: &Note| {
        matches!(note.code, Code::NotProductForm | Code::Approximate | Code::NotApplicable) && !note.is_error()
    };
    let those_notes = |of_methods: bool| {
        notes(answers.notes.iter().filter(|note| is_of_a_method(note) == of_methods).map(|note| (note, String::new())))
    };
    let sections = [
        ("Drawing", figure(&drawing, "U is a station's utilisation, and R the time of one visit.")),
        ("Inputs", inputs::tables(network)),
        ("Results", those_notes(false) + &results::tables(answers, &trusted, network)),
        ("Studies", studies),
        ("Bottlenecks", bottlenecks(network, cancel).unwrap_or_default()),
        ("Working", results::working(&trusted, network, cancel)),
        ("Methods", results::methods(answers, network) + &those_notes(true)),
        (
            "The model file",
            format!("<pre>{}</pre>\n", super::to_ron(network).lines().map(escaped).collect::<Vec<_>>().join("\n")),
        ),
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

fn paragraph(text: &str) -> String {
    format!("<p>{}</p>\n", escaped(text))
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

fn study(network: &Network, study: &Study, cancel: &AtomicBool) -> String {
    let run = || -> Result<String, String> {
        let sweep = Sweep::new(network.clone(), Vec::new(), &study.over)?.wanting(&study.plot);
        let knobs = study.over.iter().map(|axis| axis.knob.text(network)).collect();
        let report =
            Report { knobs, points: sweep.collect(&Method::of_study(study)?, cancel), ..Report::of_notes(Vec::new()) };
        let mut distinct = report.distinct_notes();
        distinct.dedup_by_key(|(note, _)| (note.code, &note.nodes));
        let placed = distinct.into_iter().map(|(note, points)| {
            (note, points.first().map(|first| format!("First at {}: ", report.label(first))).unwrap_or_default())
        });
        Ok(plots(&sweep::Chart::of_finished(network, study, &sweep, &report.points, cancel)) + &notes(placed))
    };
    let axes: Vec<String> = study.over.iter().map(|axis| axis.text(network)).collect();
    format!(
        "<h3>{}</h3>\n{}{}",
        escaped(&study.name),
        paragraph(&format!("Over {}.", axes.join(" and "))),
        run().unwrap_or_else(|why| paragraph(&why))
    )
}

/// Where there is a mix to choose, and stations to choose among.
fn bottlenecks(network: &Network, cancel: &AtomicBool) -> Option<String> {
    let demands =
        &Demands::of(network).ok().filter(|demands| demands.classes.len() > 1 && demands.stations.len() > 1)?;
    let mix = demands.own_mix().filter(|_| demands.classes.iter().all(|class| class.population > 0))?;
    let jobs = demands.classes.iter().map(|class| class.population as usize).sum();
    let finite = demands.finite_curve(0, &mix, jobs, cancel).ok().map(|curve| (jobs, curve));
    let chart = bottlenecks::Chart {
        demands,
        bottlenecks: &demands.analyse(),
        time_unit: &network.time_unit,
        at_mix: Some(&demands.limit(&mix)),
    };
    let caveat = paragraph("These follow from the stations' demands alone, as in a product-form model.");
    Some(caveat + &plots(&chart.plots(&Curves { class: 0, limit: demands.limit_curve(0, &mix), finite })))
}
