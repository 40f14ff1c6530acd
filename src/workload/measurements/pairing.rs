//! Which knob or measure of a model each measured column stands for. Only its heading counts, and never its position.

use super::field_set_by;
use super::headings::{GENERIC, Meaning, Words, heading_words, is_among, meanings, words};
use crate::model::knob::Knob;
use crate::model::{Class, ClassId, ColumnRole, Measure, MeasuredColumn, Network, NodeId, Quantity};
use crate::results::words::is_whole_cycle;

/// By Little's law, throughput × cycle time is the number of users. A time that gives less than this share of them
/// has no thinking in it.
const LEAST_CYCLE: f64 = 0.8;

/// Gives roles to the columns that have none: by exact names first, and then by everyday headings. No role is given
/// twice.
pub fn pair(columns: &mut [MeasuredColumn], network: &Network) {
    let unpaired: Vec<usize> = (0..columns.len()).filter(|index| columns[*index].role.is_none()).collect();
    for role_of in [exact, everyday] {
        for &index in &unpaired {
            let role = columns[index].role.is_none().then(|| role_of(&columns[index].heading, network)).flatten();
            if role.is_some() && columns.iter().all(|column| column.role != role) {
                columns[index].role = role;
            }
        }
    }
    let has_setting = columns.iter().any(|column| column.knob().is_some());
    for index in unpaired {
        let Some(quantity) = columns[index].quantity().filter(|quantity| quantity.node.is_none()) else { continue };
        let role = match quantity.measure {
            // What an open system was offered is what it served, if nothing else tells.
            Measure::Throughput if !has_setting => rate_knob(quantity.class, network).map(ColumnRole::Knob),
            _ if lacks_thinking(&columns[index], columns, network) => {
                Some(ColumnRole::Measure(as_felt(quantity, network)))
            }
            _ => None,
        };
        columns[index].role = role.or(columns[index].role.take());
    }
}

/// The heading is a knob's or a measure's name, perhaps with a unit in brackets.
fn exact(heading: &str, network: &Network) -> Option<ColumnRole> {
    let stem = heading.split(['(', '[', '%']).next().unwrap_or(heading).trim();
    let role = ColumnRole::parse(heading, network).or_else(|_| ColumnRole::parse(stem, network)).ok();
    role.filter(|role| !matches!(role, ColumnRole::Measure(it) if it.node.is_none() && needs_node(it.measure)))
}

/// Whether the whole system has no such measure.
fn needs_node(measure: Measure) -> bool {
    use Measure::*;
    let of_stations = [Utilization, EffectiveUtilization, ActiveServers, Blocked, ResidenceTime, Visits, Demand];
    let of_others = [CapacityUsed, MemoryUsed, HitRatio, FiringRate, SpanTime, SpanJobs, OrbitJobs, OrbitTime];
    of_stations.contains(&measure) || of_others.contains(&measure) || measure == DepartureScv
}

fn everyday(heading: &str, network: &Network) -> Option<ColumnRole> {
    let own = heading_words(heading);
    let parameter =
        only(network.parameters.iter().filter(|parameter| !own.is_empty() && words(&parameter.name) == own));
    let role = |(meaning, subject): (Meaning, Words)| {
        let (class, node) = place(&subject, network)?;
        let measure = match meaning {
            Meaning::Users if subject.is_empty() || class.is_some() => {
                return users_knob(class, network).map(ColumnRole::Knob);
            }
            Meaning::OfferedRate if node.is_none() => return rate_knob(class, network).map(ColumnRole::Knob),
            Meaning::Users | Meaning::OfferedRate => return None,
            Meaning::Measure(measure) => measure,
        };
        let node = match matches!(measure, Measure::Utilization | Measure::QueueLength)
            || measure.name().starts_with("wait")
        {
            true => Some(node.or(only(network.queues()).map(|node| node.id))?),
            false if node.is_none() && needs_node(measure) => return None,
            false => node,
        };
        Some(ColumnRole::Measure(as_felt(Quantity::new(measure, node, class), network)))
    };
    let meant = meanings(heading).into_iter().find_map(role);
    // A parameter `wait` may be the patience, and `CPU` a demand, so a heading with a meaning of its own keeps that.
    meant.or(parameter.map(|parameter| ColumnRole::Knob(Knob::Parameter(parameter.name.clone()))))
}

fn only<T>(mut all: impl Iterator<Item = T>) -> Option<T> {
    all.next().filter(|_| all.next().is_none())
}

/// The class and the node that the words name. Every word must be accounted for.
fn place(subject: &Words, network: &Network) -> Option<(Option<ClassId>, Option<NodeId>)> {
    let telling = |words: &Words| Words::from_iter(words.iter().filter(|word| !is_among(word, GENERIC)).cloned());
    let node = |subject: &Words| {
        if subject.is_empty() || subject.iter().eq(["system"]) {
            return Some(None);
        }
        let same = only(network.nodes.iter().filter(|node| words(&node.name) == *subject));
        let alike = || only(network.queues().filter(|node| telling(&words(&node.name)) == telling(subject)));
        let lone = || only(network.queues()).filter(|_| telling(subject).is_empty());
        same.or_else(alike).or_else(lone).map(|node| Some(node.id))
    };
    let of_class = |class: &Class| {
        let own = Some(words(&class.name)).filter(|own| !own.is_empty() && own.is_subset(subject))?;
        Some((Some(class.id).filter(|_| network.classes.len() > 1), node(&(subject - &own))?))
    };
    only(network.classes.iter().filter_map(of_class)).or_else(|| Some((None, node(subject)?)))
}

/// The parameter that sets a field, so that all else that follows it moves too. Failing that, the field itself.
fn through_parameter(field: Knob, network: &Network) -> Option<Knob> {
    field.check(network).ok()?;
    let mut parameters = network.parameters.iter().map(|parameter| Knob::Parameter(parameter.name.clone()));
    Some(parameters.find(|parameter| field_set_by(parameter, network).as_ref() == Some(&field)).unwrap_or(field))
}

fn users_knob(class: Option<ClassId>, network: &Network) -> Option<Knob> {
    let class = class.or(only(network.classes.iter().filter(|class| class.is_closed())).map(|class| class.id));
    through_parameter(class.map_or(Knob::Population, Knob::ClassPopulation), network)
}

fn rate_knob(class: Option<ClassId>, network: &Network) -> Option<Knob> {
    through_parameter(Knob::ClassRate(class.or(only(network.classes.iter()).map(|class| class.id))?), network)
}

/// A measured response time is what a user waits, and not the whole cycle with its thinking.
fn as_felt(quantity: Quantity, network: &Network) -> Quantity {
    let (node, class) = quantity.names(network);
    let felt = Measure::named(&format!("user_{}", quantity.measure.name())).ok();
    Quantity { measure: felt.filter(|_| is_whole_cycle(network, node, class)).unwrap_or(quantity.measure), ..quantity }
}

/// Whether the other columns show that a column which is named `response_time` can't be the whole cycle.
fn lacks_thinking(time: &MeasuredColumn, columns: &[MeasuredColumn], network: &Network) -> bool {
    let users = users_knob(None, network);
    let throughput = Quantity::new(Measure::Throughput, None, None);
    let others = [
        columns.iter().find(|column| users.is_some() && column.knob() == users.as_ref()),
        columns.iter().find(|column| column.quantity() == Some(throughput)),
        Some(time),
    ];
    let [Some(users), Some(rates), Some(times)] = others.map(|column| column?.in_units_of(network).ok()) else {
        return false;
    };
    users.iter().zip(rates).zip(times).any(|((users, rate), time)| rate * time < LEAST_CYCLE * users)
}
