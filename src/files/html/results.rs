//! The report's answers, and how they were found.

use super::{escaped, paragraph, preformatted, table};
use crate::model::Network;
use crate::results::{Kind, Results, words};
use crate::study::{Comparison, Step};

/// The `trusted` method beside the simulation; and folded away, the same by class, and every method.
pub fn tables(answers: &Results, trusted: &Results, network: &Network) -> String {
    let comparison = Comparison::new(answers);
    let every: Vec<usize> = (0..comparison.methods.len()).collect();
    let is_main = |method: &str| method == "simulation" || trusted.rows.iter().any(|row| row.method == method);
    let main: Vec<usize> = every.iter().copied().filter(|column| is_main(comparison.methods[*column])).collect();
    let is_judged = comparison.lines.iter().any(|line| line.is_covered().is_some());
    let lines = |by_class: bool, columns: &[usize]| {
        let places = ["Where", "Class"].into_iter().take(1 + usize::from(by_class)).chain(["Measure"]);
        let methods = columns.iter().map(|column| comparison.methods[*column]);
        let heading = places.chain(methods).chain(is_judged.then_some("Covers the exact"));
        let mut lines: Vec<Vec<String>> = vec![heading.map(str::to_owned).collect()];
        let shown = comparison.lines.iter().filter(|line| line.subject.class.is_some() == by_class);
        for line in shown.filter(|line| !words::is_repeat(line.subject.key(), network)) {
            let subject = line.subject;
            let title =
                words::titled_unit(&words::row_title(subject, network), &subject.measure.unit(&network.time_unit));
            let node = subject.node.clone().unwrap_or("System".to_owned());
            let names = [Some(node), subject.class.clone(), Some(title)].into_iter().flatten();
            let values = columns.iter().map(|column| line.rows[*column].map(words::value).unwrap_or_default());
            let verdict = line.is_covered().map_or("", |covers| if covers { "yes" } else { "no" });
            lines.push(names.chain(values).chain(is_judged.then(|| verdict.to_owned())).collect());
        }
        table(&lines, 2 + usize::from(by_class))
    };
    let folded = |title: &str, body: String| format!("<details>\n<summary>{title}</summary>\n{body}</details>\n");
    let by_class = (network.classes.len() > 1 && !main.is_empty()).then(|| folded("By class", lines(true, &main)));
    let by_method = (every != main).then(|| folded("Every method", lines(false, &every)));
    [lines(false, &main)].into_iter().chain(by_class).chain(by_method).collect()
}

/// The steps to the first method's answers, with the model's numbers filled in.
pub fn working(steps: Vec<Step>) -> String {
    let mut html = String::new();
    for step in steps {
        let equations = step.equations.iter().map(|equation| &*equation.text);
        html += &format!("<h3>{}</h3>\n{}", escaped(&step.title), paragraph(&step.text));
        html.extend((!step.equations.is_empty()).then(|| preformatted(equations)));
        html += &table(&step.table, 1);
    }
    html
}

pub fn methods(answers: &Results, network: &Network) -> String {
    let mut lines = vec![vec!["Method".to_owned(), "Its values are".to_owned()]];
    for rows in answers.rows.chunk_by(|a, b| a.method == b.method) {
        let kinds = [
            (Kind::Exact, "exact"),
            (Kind::Approximate, "approximate where marked ≈"),
            (Kind::Bound, "bounds that are sure to hold the value"),
            (Kind::Simulated, "estimates, each with the half-width of its confidence interval"),
        ];
        let kinds = kinds.into_iter().filter(|(kind, _)| rows.iter().any(|row| row.kind == *kind));
        lines
            .push(vec![rows[0].method.to_owned(), kinds.map(|(_, meaning)| meaning).collect::<Vec<_>>().join(", or ")]);
    }
    let run = answers.run.as_ref().map(|run| paragraph(&words::run(run, &network.time_unit)));
    let maker = paragraph(concat!("Made with Kendall ", env!("CARGO_PKG_VERSION"), "."));
    table(&lines, 2) + &run.unwrap_or_default() + &maker
}
