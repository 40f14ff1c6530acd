//! What a goal seek found.

use super::Table;
use crate::model::text::rounded;
use crate::model::{Goal, Metric, Network, Search};
use crate::study::Point;

fn value(metric: &Metric, found: &Point, network: &Network) -> String {
    found.results.reading(metric, network).map(|reading| metric.spell(reading, network)).unwrap_or_default()
}

/// `setting` spells the values that were found.
pub fn sentence(search: &Search, found: &Point, setting: &str, network: &Network) -> String {
    let reached = |goal: &Goal| format!("{}, with {}", goal.text(network), value(&goal.metric, found, network));
    let goals = search.goals.iter().map(reached).collect::<Vec<_>>().join(", and ");
    if let Some(objective) = search.objective() {
        let (best, name) = (if search.minimize.is_some() { "least" } else { "greatest" }, objective.label(network));
        let goals = if goals.is_empty() { goals } else { format!(" It meets {goals}.") };
        return format!("{setting} gives the {best} {name}: {}.{goals}", value(objective, found, network));
    }
    let is_costed = search.vary.len() > 1 || search.vary[0].cost != 1.0;
    let cost = if is_costed { format!(" It costs {}.", rounded(search.cost(&found.values), 9)) } else { String::new() };
    format!("{setting} meets {goals}.{cost}")
}

/// The knobs, and the measures that were aimed at.
pub fn tables(search: &Search, found: &Point, network: &Network) -> Vec<Table> {
    let knobs = search.vary.iter().zip(&found.values).map(|(range, value)| {
        vec![
            range.knob.text(network),
            format!("{} to {}", rounded(range.low, 6), rounded(range.high, 6)),
            rounded(*value, 6),
        ]
    });
    let best = search.objective().map(|_| if search.minimize.is_some() { "least" } else { "greatest" }.to_owned());
    let target =
        |goal: &Goal| format!("{} {}", if goal.is_ceiling { "at most" } else { "at least" }, rounded(goal.target, 6));
    let aims = best.into_iter().chain(search.goals.iter().map(target)).zip(search.metrics()).map(|(aim, metric)| {
        let kind = found.results.reading(&metric, network).map_or("", |reading| reading.kind.name());
        vec![metric.title(network), kind.to_owned(), aim, value(&metric, found, network)]
    });
    vec![Table::new(&["Knob", "Range", "Found"], 1, knobs), Table::new(&["Measure", "Kind", "Aim", "Reached"], 2, aims)]
}
