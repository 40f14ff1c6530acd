//! The report's saved studies, each with its table beside its plot.

use std::sync::atomic::AtomicBool;

use super::{ask, escaped, notes, paragraph, table};
use crate::files::figure::{Page, plots};
use crate::files::findings;
use crate::files::report::Report;
use crate::model::{Code, Network, Note, Severity, Study};

pub struct Reported {
    /// Its item of the summary.
    pub finding: String,
    pub section: String,
}

/// `number` tells it from the model's other studies.
pub fn study(network: &Network, number: usize, study: &Study, cancel: &AtomicBool) -> Reported {
    let Study { name, question, figure: settings, .. } = study;
    let (finding, caveat, body) = match ask(network, question.clone(), cancel) {
        Err(why) => (format!("It has no answer. {why}"), None, String::new()),
        Ok(answer) => {
            let report = Report::of(question, &answer, network);
            let mut distinct = report.distinct_notes();
            distinct.dedup_by(|(a, _), (b, _)| (a.code, &a.nodes) == (b.code, &b.nodes) && !is_conclusion(a));
            let placed = Vec::from_iter(distinct.into_iter().map(|(note, points)| {
                let label = points.first().map(|first| report.label(first)).filter(|label| !label.is_empty());
                (note, label.map(|label| format!("First at {label}: ")).unwrap_or_default())
            }));
            let (finding, tables) = findings::of_study(question, &answer, network);
            let caveat = placed.iter().find(|(note, _)| note.severity != Severity::Info);
            let caveat = caveat.map(|(note, place)| format!("{place}{}", note.message));
            let plots = plots(question, &answer, network);
            let page = (!plots.is_empty()).then(|| Page::of_figure(&plots, settings));
            let plot = page.map(|page| format!("<figure>\n{}</figure>\n", page.svg())).unwrap_or_default();
            let tables = String::from_iter(tables.iter().map(|it| table(&it.lines, it.text_columns)));
            let placed = placed.into_iter().filter(|(note, _)| note.message != finding);
            let body = format!("<div class=\"beside\">\n{plot}<div>\n{tables}</div>\n</div>\n{}", notes(placed));
            (finding, caveat, body)
        }
    };
    let name = escaped(&if name.trim().is_empty() { format!("Study {number}") } else { name.clone() });
    let caveat =
        caveat.map(|caveat| format!(" <span class=\"warning\">{}</span>", escaped(&caveat))).unwrap_or_default();
    Reported {
        finding: format!("<li><a href=\"#study-{number}\">{name}</a>: {}{caveat}</li>\n", escaped(&finding)),
        section: format!("<section id=\"study-{number}\">\n<h3>{name}</h3>\n{}{body}</section>\n", paragraph(&finding)),
    }
}

/// Each of these says something of its own. Any other note only repeats itself from point to point.
fn is_conclusion(note: &Note) -> bool {
    matches!(note.code, Code::Goal | Code::Fit | Code::NotIdentifiable | Code::AtBound)
}
