//! What a study found, in plain sentences and as tables, for the report, the command line and the window alike.

pub mod fit;
mod model;
mod scenarios;
pub mod seek;
pub mod sensitivity;
mod staffing;
mod sweep;

pub use model::{bottleneck, headline};

use crate::model::text::rounded;
use crate::model::{Network, Question};
use crate::results::words;
use crate::study::admission::Admission;
use crate::study::sizing::Allocation;
use crate::study::{Answer, Threshold, Trial};

pub struct Table {
    /// The first is the heading.
    pub lines: Vec<Vec<String>>,
    /// The columns after these are numbers.
    pub text_columns: usize,
}

impl Table {
    fn new<S: ToString>(heading: &[S], text_columns: usize, lines: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self { lines: [heading.iter().map(S::to_string).collect()].into_iter().chain(lines).collect(), text_columns }
    }
}

/// `A`, `A and B`, or `A, B and C`.
fn joined(parts: impl IntoIterator<Item = String>) -> String {
    let mut parts = Vec::from_iter(parts);
    let last = parts.pop().unwrap_or_default();
    if parts.is_empty() { last } else { format!("{} and {last}", parts.join(", ")) }
}

/// `A = 1 and B = 2`.
fn setting(knobs: impl IntoIterator<Item = String>, values: &[f64]) -> String {
    joined(knobs.into_iter().zip(values).map(|(knob, value)| format!("{knob} = {}", rounded(*value, 6))))
}

/// The conclusion of a study that a model can save, and the numbers behind it.
pub fn of_study(question: &Question, answer: &Answer, network: &Network) -> (String, Vec<Table>) {
    match (question, answer) {
        (Question::Sweep(asked), Answer::Sweep(swept)) => {
            (sweep::sentence(asked, swept, network), vec![sweep::table(asked, swept, network)])
        }
        (Question::Seek(search), Answer::Seek(solution)) => {
            let knobs = Vec::from_iter(search.vary.iter().map(|range| range.knob.text(network)));
            let setting = setting(knobs, &solution.found.values);
            (seek::sentence(search, &solution.found, &setting, network), seek::tables(search, &solution.found, network))
        }
        (_, Answer::Sensitivity(found)) => {
            (sensitivity::sentence(found, network), vec![sensitivity::table(found, network, |row| words::value(row))])
        }
        (Question::Fit(fitting), Answer::Fit(fitted)) => (
            fit::sentence(fitting, fitted, network),
            [fit::knobs, fit::columns].map(|table| table(fitting, fitted, network)).into(),
        ),
        (Question::Scenarios(lineup), Answer::Scenarios(outcomes)) => {
            let (lines, text_columns) = (outcomes.lines(lineup, network, false), 1 + lineup.over.iter().len());
            (outcomes.finding(lineup, network), vec![Table { lines, text_columns }])
        }
        (Question::Staff(asked), Answer::Staff(roster)) => (
            roster.finding(asked, network),
            vec![Table { lines: roster.lines(asked, network, false), text_columns: 1 }],
        ),
        (Question::Threshold(asked), Answer::Threshold(found)) => {
            let (chosen, delay) = (found.chosen(), &found.chosen().texts()[2]);
            let [delay, target] =
                [delay, &rounded(asked.delay, 6)].map(|time| words::with_unit(time, &network.time_unit));
            let room = chosen.room();
            let sentence = format!(
                "With room for {room} to wait at {}, the simulated delay is {delay}, for a target of {target}.",
                found.node
            );
            (sentence, vec![rooms(found)])
        }
        (_, Answer::HotServers(found)) => {
            let servers = Table { lines: found.lines(|number| rounded(number, 6)), text_columns: 0 };
            let lines = Allocation::lines(&found.allocations, &found.tenants, |number| rounded(number, 3));
            let responses = found.allocations.first().map(|_| Table { lines, text_columns: 1 });
            (found.recommendation(), [servers].into_iter().chain(responses).collect())
        }
        (_, Answer::Admission(found @ Admission { policy: Some(policy), .. })) => {
            let number = |number: f64| if number.is_nan() { "none".to_owned() } else { rounded(number, 4) };
            let lines = match found.slopes_by_rate.is_empty() {
                true => policy.lines(&found.problem.site, number),
                false => found.slope_lines(number),
            };
            (policy.recommendation(&network.time_unit), vec![Table { lines, text_columns: 0 }])
        }
        _ => Default::default(),
    }
}

pub fn rooms(found: &Threshold) -> Table {
    Table::new(&["room", "waiting", "delay", "% lost"], 0, found.trials.iter().map(Trial::texts).map(Vec::from))
}

/// A change, with its sign.
pub fn percentage(share: f64) -> String {
    let text = format!("{:+.2}%", 100.0 * share);
    if text[1..] == *"0.00%" { text[1..].to_owned() } else { text }
}
