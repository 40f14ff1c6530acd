//! `.jmva`: classes, and stations with a service time and a number of visits for each.

use super::xml::{Element, distinct_names, numbers_or_zeros};
use super::{Remarks, experiment};
use crate::files::Fault;
use crate::files::jmt::vocabulary::{ALGORITHMS, PRIORITY_STATIONS, meaning};
use crate::model::form::{DemandTable, TableClass, TableStation};
use crate::model::knob::Knob;
use crate::model::text::{quote, rounded, tidy};
use crate::model::{Axis, Network, NodeKind, PerClass, Values};

pub fn read(model: Element, remarks: &mut Remarks) -> Result<Network, Fault> {
    let parameters = model.required_child("parameters")?;
    let class_elements: Vec<Element> = parameters.required_child("classes")?.elements().collect();
    let station_elements: Vec<Element> = parameters.required_child("stations")?.elements().collect();
    let class_names = distinct_names(&class_elements, "classes")?;
    distinct_names(&station_elements, "stations")?;

    let classes = class_elements.iter().map(|element| Ok((element.name().to_owned(), class(*element)?)));
    let stations = station_elements.iter().map(|element| station(*element, class_names.len(), remarks));
    let mut table = DemandTable {
        stations: stations.collect::<Result<_, Fault>>()?,
        classes: classes.collect::<Result<_, Fault>>()?,
        in_random_order: station_elements.iter().any(|element| meaning(&PRIORITY_STATIONS, element.tag()).is_some()),
    };
    mark_references(parameters, &mut table, remarks);
    note_differences(&table, remarks);

    let mut network = table.network();
    for (class, priority) in network.classes.iter_mut().zip(numbers_or_zeros(&class_elements, "priority")?) {
        class.priority = priority.into();
    }
    read_disciplines(&station_elements, &mut network, remarks);
    read_algorithm(model, &mut network, remarks);
    network.description = model.child("description").map(|text| text.text().trim().to_owned()).unwrap_or_default();
    if let Some(what_if) = model.child("whatIf") {
        let name = what_if.get("type").unwrap_or("What-if").replace("Customer Numbers", "Number of Customers");
        experiment::add_study(&name, axis(what_if, &network), &mut network, remarks);
    }
    Ok(network)
}

fn class(element: Element) -> Result<TableClass, Fault> {
    match element.tag() {
        "closedclass" => Ok(TableClass::Closed { population: element.required_number("population")? }),
        "openclass" => Ok(TableClass::Open { rate: element.required_number("rate")? }),
        other => Err(element.fault(format!("<{other}> is not a kind of class. Write <closedclass> or <openclass>."))),
    }
}

fn station(element: Element, classes: usize, remarks: &mut Remarks) -> Result<TableStation, Fault> {
    let name = element.name();
    // JMT reads these by position, whatever class they name.
    let by_class = |tag: &'static str| -> Result<Vec<Vec<f64>>, Fault> {
        let list = element.required_child(tag)?;
        match list.elements().count() {
            count if count == classes => list.elements().map(|entry| entry.numbers_in(&entry.text())).collect(),
            count => Err(list
                .fault(format!("{} has {count} {tag} for {classes} classes. Give one for each class.", quote(name)))),
        }
    };
    let (times, visits) = (by_class("servicetimes")?, by_class("visits")?);
    if visits.iter().chain(times.iter().filter(|_| element.tag() != "ldstation")).any(|values| values.len() > 1) {
        let message = format!("{} has a list where one number belongs. Remove the semicolon.", quote(name));
        return Err(element.fault(message));
    }
    let first = |lists: &[Vec<f64>]| lists.iter().map(|values| values[0]).collect();
    let servers = Some(element.number("servers")?.unwrap_or(1.0));
    let mut station = TableStation {
        name: name.to_owned(),
        servers,
        speeds: Vec::new(),
        thinking: false,
        times: first(&times),
        visits: first(&visits),
    };
    match element.tag() {
        "listation" => {}
        "delaystation" => station.servers = None,
        "ldstation" => {
            // Its times are those of the whole station, so they already include its servers.
            station.servers = Some(1.0);
            let visited = times.iter().zip(&station.visits).filter(|(_, visits)| **visits != 0.0);
            let used = visited.filter(|(times, _)| times.iter().any(|time| *time != 0.0));
            match speeds(used.map(|(times, _)| &times[..]).collect()) {
                Ok(speeds) => station.speeds = speeds,
                Err(feature) => remarks.refuse(name, feature),
            }
        }
        other if meaning(&PRIORITY_STATIONS, other).is_some() => {}
        other => remarks.refuse(name, &format!("the station type <{other}>")),
    }
    Ok(station)
}

/// The speeds, relative to one job's, that turn each class's first time into its others.
fn speeds(times: Vec<&[f64]>) -> Result<Vec<f64>, &'static str> {
    let Some(longest) = times.iter().max_by_key(|times| times.len()) else { return Ok(Vec::new()) };
    if times.iter().copied().flatten().any(|time| *time <= 0.0) {
        return Err("a load-dependent time of zero or less");
    }
    let speed = |times: &[f64], index: usize| times[0] / times[index.min(times.len() - 1)];
    let speeds: Vec<f64> = (0..longest.len()).map(|index| speed(longest, index)).collect();
    let agrees = |times: &&[f64]| {
        speeds.iter().enumerate().all(|(index, common)| (speed(times, index) / common - 1.0).abs() < 1e-9)
    };
    if times.iter().all(agrees) { Ok(speeds) } else { Err("a different load dependence for each class") }
}

/// A closed class thinks at its reference station, if that is a delay. Where the file names none, it is the first.
fn mark_references(parameters: Element, table: &mut DemandTable, remarks: &mut Remarks) {
    let entries: Vec<Element> = parameters.child("ReferenceStation").into_iter().flat_map(Element::elements).collect();
    let mut references = Vec::new();
    for (index, (class, kind)) in table.classes.iter().enumerate() {
        let TableClass::Closed { .. } = kind else { continue };
        let named = entries.iter().find(|entry| entry.name() == class).and_then(|entry| entry.get("refStation"));
        let station = table.stations.iter_mut().find(|station| named.is_none_or(|name| name == station.name));
        let Some(station) = station else { continue };
        station.thinking = true;
        references.push((index, class, station.name.clone()));
        if station.visits[index] != 1.0 {
            remarks.differs(format!(
                "A cycle of {} is one set of its visits as written. JMVA shows system measures per visit to {}, of which a cycle has {}.",
                quote(class),
                quote(&station.name),
                rounded(station.visits[index], 6)
            ));
        }
    }
    for delay in table.stations.iter().filter(|station| station.thinking && station.servers.is_none()) {
        for (_, class, _) in
            references.iter().filter(|(index, _, own)| *own != delay.name && delay.visits[*index] != 0.0)
        {
            remarks.differs(format!(
                "{} is another class's reference station, so {} thinks there too. JMVA counts that time in its response time.",
                quote(&delay.name),
                quote(class)
            ));
        }
    }
}

fn note_differences(table: &DemandTable, remarks: &mut Remarks) {
    let has_closed = table.classes.iter().any(|(_, class)| matches!(class, TableClass::Closed { .. }));
    for station in table.stations.iter().filter(|station| station.servers.is_some_and(|servers| servers > 1.0)) {
        let accuracy = if has_closed { " Kendall also solves it exactly, where JMVA approximates." } else { "" };
        remarks.differs(format!(
            "The utilisation of {} is that of one server, where JMVA adds the servers up.{accuracy}",
            quote(&station.name)
        ));
    }
}

fn read_disciplines(stations: &[Element], network: &mut Network, remarks: &mut Remarks) {
    for (node, element) in network.nodes.iter_mut().zip(stations) {
        if let (NodeKind::Queue(queue), Some(discipline)) = (&mut node.kind, meaning(&PRIORITY_STATIONS, element.tag()))
        {
            queue.discipline = PerClass::new(discipline);
            remarks.differs(
                "Kendall serves the larger priority first, with exponential times, and has its own methods for that. \
                 JMVA's priority approximations give somewhat other values.",
            );
        }
    }
}

/// JMVA solves a model with open classes exactly, whatever the file asks for.
fn read_algorithm(model: Element, network: &mut Network, remarks: &mut Remarks) {
    let algorithm = model.child("algParams").and_then(|settings| settings.child("algType")).map(Element::name);
    let Some(name) = algorithm.filter(|_| network.classes.iter().all(|class| class.is_closed())) else { return };
    let method = meaning(&ALGORITHMS, name);
    network.method = method.flatten().map(str::to_owned);
    let taken = match method {
        Some(Some(method)) => format!("its nearest method, {method}; choose mva for the exact answer"),
        Some(None) if name != "Logistic Sampling" => return,
        _ => "its most exact method that applies".to_owned(),
    };
    remarks.differs(format!("The file asks for the approximation {}. Kendall takes {taken}.", quote(name)));
}

/// With a class, the values are absolute. Without one, they multiply the model's own.
fn axis(what_if: Element, network: &Network) -> Option<Axis> {
    let mut values = what_if.numbers_in(what_if.get("values")?).ok()?;
    let class =
        what_if.get("className").map(|name| network.class_named(name).map(|class| class.id)).transpose().ok()?;
    let station = || Some(network.node_named(what_if.get("stationName")?).ok()?.id);
    let knob = match (what_if.get("type")?, class) {
        ("Arrival Rates", Some(class)) => Knob::ClassRate(class),
        ("Arrival Rates", None) => Knob::RateScale,
        ("Service Demands", Some(class)) => Knob::Demand(station()?, class),
        ("Service Demands", None) => Knob::ServiceScale(station()?),
        ("Population Mix", Some(class)) => Knob::ClassShare(class),
        ("Customer Numbers" | "Number of Customers", Some(class)) => Knob::ClassPopulation(class),
        ("Customer Numbers" | "Number of Customers", None) => {
            let total = network.reading(&Knob::Population)?;
            values.iter_mut().for_each(|factor| *factor = (*factor * total).round());
            Knob::Population
        }
        _ => return None,
    };
    let values: Vec<f64> = values.into_iter().map(tidy).collect();
    let range =
        Axis { knob, values: Values::Range { from: values[0], to: values[values.len() - 1], points: values.len() } };
    let points = range.points(network);
    let is_even = points.len() == values.len()
        && points.iter().zip(&values).all(|(point, value)| (point - value).abs() <= 1e-12 * value.abs());
    Some(if is_even { range } else { Axis { values: Values::List(values), ..range } })
}
