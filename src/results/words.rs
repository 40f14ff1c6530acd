//! Measures, values and knobs as the window, figures and reports word them.

pub use super::knob_words::{knob, setting};
pub use crate::model::text::in_sentence;
use crate::model::text::{printable, rounded, significant, with_interval};
use crate::model::{Measure, Network, Quantity};
use crate::results::{Key, Kind, Reading, Row, Run};

/// A name from a file, such as `wait_time`, as a label.
pub fn label(name: &str) -> String {
    let spaced = name.replace('_', " ");
    let mut letters = spaced.chars();
    letters.next().map(|first| first.to_uppercase().chain(letters).collect()).unwrap_or_default()
}

/// A measure's title. A class that thinks has two response times, which must never be taken for each other.
pub fn measure(measure: Measure, is_whole_cycle: bool) -> String {
    match measure {
        Measure::UserResponseTime if is_whole_cycle => "Response time, less thinking".to_owned(),
        Measure::UserResponseTime => "Response time".to_owned(),
        Measure::ResponseTime if is_whole_cycle => "Cycle time, with thinking".to_owned(),
        _ if is_whole_cycle && Measure::ResponseTime.percentiles().any(|(its, _)| its == measure) => {
            format!("{}, with thinking", measure.name().replace("response_time_", "Cycle time "))
        }
        _ if measure.tail_of() == Some(Measure::UserResponseTime) => {
            let title = label(measure.name().trim_start_matches("user_"));
            if is_whole_cycle { format!("{title}, less thinking") } else { title }
        }
        Measure::ResponseTimeSd if is_whole_cycle => "Cycle time SD, with thinking".to_owned(),
        Measure::ResponseTimeSd => "Response time SD".to_owned(),
        Measure::DepartureScv => "Departure SCV".to_owned(),
        Measure::AbsorptionTime => "Time to absorption".to_owned(),
        Measure::Jobs => "Jobs present".to_owned(),
        Measure::QueueLength => "Jobs waiting".to_owned(),
        Measure::Demand => "Service demand".to_owned(),
        Measure::SpanTime => "Fork-join response time".to_owned(),
        Measure::SpanJobs => "Jobs from fork to join".to_owned(),
        _ => label(measure.name()),
    }
}

/// The title of several quantities of one measure.
pub fn shared_title(quantities: &[Quantity], network: &Network) -> String {
    let is_cycle = |quantity: &Quantity| {
        let (node, class) = quantity.names(network);
        is_whole_cycle(network, node, class)
    };
    let first = quantities[0].measure;
    let agrees =
        if first.tail_of().unwrap_or(first) == Measure::UserResponseTime { Iterator::any } else { Iterator::all };
    measure(first, agrees(&mut quantities.iter(), is_cycle))
}

/// Whether a response time is a closed class's whole cycle, with thinking in it.
pub fn is_whole_cycle(network: &Network, node: Option<&str>, class: Option<&str>) -> bool {
    let mut chosen = network.classes.iter().filter(|other| class.is_none_or(|name| other.name == name));
    node.is_none() && chosen.any(|class| network.may_think(class))
}

/// Whether it only repeats the response time, since nobody thinks.
pub fn is_repeat((measure, node, class): Key, network: &Network) -> bool {
    measure.tail_of().unwrap_or(measure) == Measure::UserResponseTime && !is_whole_cycle(network, node, class)
}

/// The server type or the mode that a row is of, for this class or for all. `None` if its node has only one.
pub fn part_of(row: &Row, class: Option<&str>, network: &Network) -> Option<String> {
    let label = row.class.as_deref().filter(|label| {
        row.measure == Measure::FiringRate || network.classes.iter().all(|class| class.name != *label)
    })?;
    let parts = network.part_names(network.nodes.iter().find(|node| Some(&node.name) == row.node.as_ref())?);
    (parts.len() > 1).then(|| parts.into_iter().find(|part| crate::model::part_label(part, class) == label))?
}

pub fn row_title(row: &Row, network: &Network) -> String {
    measure(row.measure, is_whole_cycle(network, row.node.as_deref(), row.class.as_deref()))
}

/// As in `Wait time of Batch at CPU`.
pub fn quantity(quantity: Quantity, network: &Network) -> String {
    let (node, class) = quantity.names(network);
    let title = measure(quantity.measure, is_whole_cycle(network, node, class));
    let (head, tail) = title.split_at(title.find(',').unwrap_or(title.len()));
    format!("{head}{}{tail}", of_and_at(quantity.row_label(network).as_deref(), quantity.node_name(network).as_deref()))
}

fn of_and_at(class: Option<&str>, node: Option<&str>) -> String {
    [("of", class), ("at", node)].into_iter().filter_map(|(word, name)| Some(format!(" {word} {}", name?))).collect()
}

/// As in `the wait time of Batch at CPU`, for the middle of a sentence.
pub fn key((measured, node, class): Key) -> String {
    format!("the {}{}", in_sentence(&label(measured.name())), of_and_at(class, node))
}

/// Where a quantity is measured, and of whom.
pub fn place(quantity: Quantity, network: &Network) -> String {
    match (quantity.node_name(network).as_deref(), quantity.row_label(network).as_deref()) {
        (Some(node), Some(class)) => format!("{class} at {node}"),
        (node, class) => node.or(class).unwrap_or("System").to_owned(),
    }
}

/// An axis's label.
pub fn titled_unit(title: &str, unit: &str) -> String {
    if unit.is_empty() { title.to_owned() } else { format!("{title} ({unit})") }
}

/// The value and its standing, without the unit: `5.000`, `≈ 5.1`, `5.02 ± 0.11` or `4.5 to 5.5`.
pub fn value(row: impl Into<Reading>) -> String {
    let row = row.into();
    match (row.value, row.interval) {
        (Some(value), interval) if row.kind == Kind::Simulated => with_interval(value, interval),
        (Some(value), _) if row.kind == Kind::Exact => significant(value, 4),
        (Some(value), _) => format!("≈ {}", significant(value, 3)),
        (None, Some((low, high))) => format!("{} to {}", significant(low, 3), significant(high, 3)),
        (None, None) => "none".to_owned(),
    }
}

pub fn with_unit(text: &str, unit: &str) -> String {
    match unit {
        "" => text.to_owned(),
        // The unit of a discrete-time chain is a word, and no sign.
        "step" if text != "1" => format!("{text} steps"),
        _ => format!("{text} {unit}"),
    }
}

/// The further digits that keep an availability such as 0.999982 from being shown as 1.
pub fn nines(measure: Measure, value: f64) -> usize {
    let is_availability = matches!(measure, Measure::Probability | Measure::RewardRate) && value > 0.99;
    if is_availability && value < 1.0 - 1e-13 { (-(1.0 - value).log10() - 1.0) as usize } else { 0 }
}

pub fn value_with_unit(row: &Row, time_unit: &str) -> String {
    let text = match row.value.filter(|_| row.kind == Kind::Exact) {
        Some(value) => significant(value, 4 + nines(row.measure, value)),
        None => value(row),
    };
    with_unit(&text, &if row.has_number() { row.measure.unit(time_unit) } else { String::new() })
}

/// `1.2 million`, and the like.
pub fn count(count: u64) -> String {
    match count {
        0..10_000 => count.to_string(),
        10_000..1_000_000 => format!("{} thousand", count / 1_000),
        _ => format!("{} million", significant(count as f64 / 1e6, 2)),
    }
}

/// How a simulation went, with its seed.
pub fn run(run: &Run, time_unit: &str) -> String {
    let unit = printable(time_unit);
    format!(
        "The simulation {} after {} services in {} s. Seed {}; {} × {} {unit}, less {} {unit} of warm-up; {}% intervals.",
        run.stop.outcome(),
        run.services,
        rounded(run.seconds, 2),
        run.seed,
        run.replications,
        rounded(run.time, 4),
        rounded(run.warmup, 3),
        rounded(100.0 * run.confidence, 6)
    )
}
