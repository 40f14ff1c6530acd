//! What the answer to a model itself comes to.

use super::joined;
use crate::drawing::has_load;
use crate::model::text::{in_sentence, rounded};
use crate::model::{Measure, Network, Quantity};
use crate::results::{Kind, Results, Row, words};
use crate::sorting::Order;

/// Stations whose utilisations differ by a smaller share are as busy as each other.
const TIE: f64 = 0.02;
const MOST_NAMED: usize = 4;

/// Completes "It is ...".
fn standing(row: &Row) -> String {
    match row.kind {
        Kind::Simulated => "simulated".to_owned(),
        kind => format!("{}, by {}", kind.name(), row.method),
    }
}

/// The time that users wait and the throughput, with how far they can be trusted.
pub fn headline(results: &Results, network: &Network) -> Option<String> {
    let leading = Quantity::leading(network);
    let find = |measure| results.find(Quantity { measure, ..leading }, network).filter(|row| row.value.is_some());
    let time = find(leading.measure).or_else(|| find(Measure::ResponseTime));
    let rows = match network.is_state_diagram() {
        true => Vec::from_iter(time),
        false => Vec::from_iter([find(Measure::RewardRate), time, find(Measure::Throughput)].into_iter().flatten()),
    };
    let first = standing(rows.first()?);
    let are_alike = rows.iter().all(|row| standing(row) == first);
    let part = |row: &&Row| {
        let title = in_sentence(&words::quantity(Quantity { measure: row.measure, ..leading }, network));
        let own = if are_alike { String::new() } else { format!(" ({})", standing(row)) };
        let comma = if title.contains(',') { "," } else { "" };
        format!("the {title}{comma} is {}{own}", words::value_with_unit(row, &network.time_unit))
    };
    let values = joined(rows.iter().map(part)).replacen("the", "The", 1);
    let subject = if rows.len() > 1 { "These values are" } else { "This value is" };
    Some(if are_alike { format!("{values}. {subject} {first}.") } else { format!("{values}.") })
}

/// The busiest of the queues and pools, and the next.
pub fn bottleneck(results: &Results, network: &Network) -> Option<String> {
    let stations = network.nodes.iter().filter(|node| has_load(&node.kind) && node.group().is_none());
    let load = |name| Some((name, results.value(Measure::Utilization, Some(name), None)?));
    let mut loads = Vec::from_iter(stations.filter_map(|node| load(&*node.name)));
    loads.order_by(|a, b| b.1.total_cmp(&a.1));
    let percent = |load: f64| format!("{}%", rounded(100.0 * load, 3));
    let &(name, most) = loads.first()?;
    let (tied, rest) = loads.split_at(loads.partition_point(|(_, load)| load * (1.0 + TIE) >= most));
    let next =
        rest.first().map(|(name, load)| format!(" Next is {name}, with {}.", percent(*load))).unwrap_or_default();
    Some(match tied.len() {
        _ if loads.len() == 1 => format!("{name} has a utilisation of {}.", percent(most)),
        1 => format!("The bottleneck is {name}, with a utilisation of {}.{next}", percent(most)),
        count => {
            let more = (count > MOST_NAMED).then(|| format!("{} more", count - MOST_NAMED));
            let names = joined(tied.iter().take(MOST_NAMED).map(|(name, _)| (*name).to_owned()).chain(more));
            format!("The busiest are {names}, each with a utilisation of about {}.{next}", percent(most))
        }
    })
}
