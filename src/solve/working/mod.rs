//! The working behind an answer: the steps of a textbook solution, with the model's numbers filled in.

mod laws;
mod math;
mod matrices;
mod networks;
mod queues;
mod single;
mod states;

use std::sync::atomic::AtomicBool;

pub use math::Math;
use math::escaped;
use unicode_width::UnicodeWidthStr;

use super::input::Traffic;
use crate::model::text::{printable, rounded};
use crate::model::{Measure, Network};
use crate::results::{Kind, Results};

/// Of the equations of a step, and of the rows of its table.
const MOST_LINES: usize = 30;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Working {
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Step {
    pub title: String,
    pub text: String,
    pub equations: Vec<Math>,
    /// Its first row is the headings. Empty if it has none.
    pub table: Vec<Vec<String>>,
}

impl Step {
    fn new(title: &str, text: impl Into<String>, equations: impl IntoIterator<Item = Math>) -> Self {
        let (mut text, mut equations): (String, Vec<Math>) =
            (text.into(), equations.into_iter().take(MOST_LINES + 1).collect());
        if equations.len() > MOST_LINES {
            equations.pop();
            text += " Only the first are shown.";
        }
        Self { title: title.to_owned(), text, equations, table: Vec::new() }
    }

    fn with_table<S: ToString>(mut self, headings: &[S], rows: impl IntoIterator<Item = (String, Vec<f64>)>) -> Self {
        let cell = |value: f64| if value.is_nan() { String::new() } else { rounded(value, 5) };
        let row = |(label, values): (String, Vec<f64>)| {
            [printable(&label)].into_iter().chain(values.into_iter().map(cell)).collect()
        };
        self.table = vec![headings.iter().map(|heading| printable(&heading.to_string())).collect()];
        self.table.extend(rows.into_iter().take(MOST_LINES + 1).map(row));
        if let Some(extra) = self.table.get_mut(MOST_LINES + 1) {
            extra.fill("…".to_owned());
        }
        self
    }
}

/// What the steps draw on.
struct Case<'a> {
    traffic: Traffic<'a>,
    results: &'a Results,
    method: &'static str,
    cancel: &'a AtomicBool,
}

impl Case<'_> {
    fn name(&self, node: usize) -> &str {
        &self.traffic.nodes[node].name
    }

    /// With its class, if there are several.
    fn stream_name(&self, stream: usize) -> String {
        let (traffic, stream) = (&self.traffic, &self.traffic[stream]);
        match traffic.classes.len() {
            1 => self.name(stream.node).to_owned(),
            _ => format!("{}, {}", self.name(stream.node), traffic.classes[stream.class].name),
        }
    }

    fn value(&self, measure: Measure, node: Option<usize>, class: Option<usize>) -> Option<f64> {
        let class = class.map(|class| self.traffic.classes[class].name.as_str());
        let row = self.results.row(measure, node.map(|node| self.name(node)), class);
        row.filter(|row| row.method == self.method)?.value
    }

    /// The nodes where jobs are served.
    fn stations(&self) -> impl Iterator<Item = usize> {
        let nodes = &self.traffic.nodes;
        (0..nodes.len())
            .filter(|node| nodes[*node].is_station && self.traffic.streams_at(*node).any(|stream| stream.mean > 0.0))
    }
}

impl Working {
    /// Of the first method in the `results`, which must be the network's. It has no steps if they have no rows.
    pub fn of(network: &Network, results: &Results, cancel: &AtomicBool) -> Self {
        let (Some(first), Ok(model)) =
            (results.rows.iter().min_by_key(|row| row.kind == Kind::Simulated), &network.resolve())
        else {
            return Self { steps: Vec::new() };
        };
        if let Some(chain) = &model.states {
            return Self {
                steps: states::steps(chain, cancel).filter(|_| first.method == "chain").unwrap_or_default(),
            };
        }
        let case = Case { traffic: Traffic::new(model), results, method: first.method, cancel };
        let own = match case.method {
            "formula" => single::steps(&case),
            "mva" => networks::product_form(&case),
            "schweitzer" | "linearizer" => networks::approximate(&case),
            "decomposition" => networks::decomposition(&case),
            "matrix-geometric" => matrices::steps(&case).unwrap_or_default(),
            "chain" => networks::chain(&case),
            _ => Vec::new(),
        };
        let after = [laws::operational(&case), laws::bounds(&case)].into_iter().flatten();
        Self { steps: laws::traffic(&case).into_iter().chain(own).chain(after).collect() }
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        for (number, step) in (1..).zip(&self.steps) {
            text += &format!("{number}. {}\n{}\n\n", step.title, wrapped(&step.text));
            text.extend(step.equations.iter().map(|equation| format!("    {}\n", equation.text)));
            text += if step.equations.is_empty() { "" } else { "\n" };
            for row in &step.table {
                let padded = |(column, cell): (usize, &String)| {
                    let room =
                        " ".repeat(step.table.iter().map(|row| row[column].width()).max().unwrap_or(0) - cell.width());
                    if column == 0 { format!("{cell}{room}") } else { format!("{room}{cell}") }
                };
                text +=
                    &format!("    {}\n", row.iter().enumerate().map(padded).collect::<Vec<_>>().join("  ").trim_end());
            }
            text += if step.table.is_empty() { "" } else { "\n" };
        }
        text
    }

    /// To go into a document that uses the package amsmath.
    pub fn latex(&self) -> String {
        let mut latex = String::new();
        for step in &self.steps {
            latex += &format!("\\subsection*{{{}}}\n{}\n", escaped(&step.title), escaped(&step.text));
            latex.extend(step.equations.iter().map(|equation| format!("\\[ {} \\]\n", equation.latex)));
            if let [headings, rows @ ..] = &step.table[..] {
                let line = |row: &Vec<String>| {
                    row.iter().map(|cell| escaped(cell)).collect::<Vec<_>>().join(" & ") + " \\\\\n"
                };
                latex += &format!(
                    "\\begin{{center}}\\begin{{tabular}}{{l{}}}\n{}\\hline\n",
                    "r".repeat(headings.len() - 1),
                    line(headings)
                );
                latex.extend(rows.iter().map(line));
                latex += "\\end{tabular}\\end{center}\n";
            }
            latex += "\n";
        }
        latex
    }
}

fn wrapped(prose: &str) -> String {
    const COLUMNS: usize = 100;
    let mut lines: Vec<String> = Vec::new();
    for word in prose.split(' ') {
        match lines.last_mut().filter(|line| line.width() + word.width() < COLUMNS) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines.join("\n")
}
