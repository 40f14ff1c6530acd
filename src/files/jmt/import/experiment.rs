//! What a JMT simulation file asks for: its measures, its run settings and its what-if.

use super::Remarks;
use super::simulation::Names;
use super::xml::Element;
use crate::files::Fault;
use crate::files::jmt::vocabulary::{MEASURES, meaning, own_type_name};
use crate::model::knob::Knob;
use crate::model::text::{quote, tidy};
use crate::model::{
    Axis, Cache, ClassId, Code, Expr, Measure, Network, NodeKind, Note, Quantity, Question, Study, Sweep, Values,
};

pub fn read_settings(sim: Element, names: &Names, network: &mut Network, remarks: &mut Remarks) -> Result<(), Fault> {
    let mut settings = network.simulation.clone();
    if let Some(seed) = sim.get("seed") {
        let fault = |_| sim.fault(format!("The seed {} is not a whole number. Correct it.", quote(seed)));
        settings.seed = seed.trim().parse::<i64>().map_err(fault)?.unsigned_abs();
    }
    let limit = |attribute: &str| {
        let limit = if sim.get(attribute) == Some("Infinity") { None } else { sim.number(attribute)? };
        Ok(limit.filter(|limit| *limit > 0.0).map(Expr::from))
    };
    settings.max_seconds = limit("maxTime")?;
    // With its statistical stop on, JMT's longest simulated time is only a cap, which a run to a precision doesn't need.
    match limit("maxSimulated")? {
        Some(cap) if !sim.is_true("disableStatisticStop") => remarks.differs(format!(
            "JMT stops at the simulated time {cap} even if the precision is not reached. Kendall runs on; \
             set a horizon to stop it there."
        )),
        horizon => settings.horizon = horizon,
    }

    let mut watch = indexmap::IndexSet::new();
    let (mut precision, mut risk) = (f64::INFINITY, f64::INFINITY);
    for element in sim.children("measure") {
        let kind = element.required("type")?;
        let Some(quantity) = quantity(element, names, network) else {
            let name = quote(element.get("name").unwrap_or(kind));
            let why = "Kendall lacks it, or the model lacks its node, class, mode or server type.";
            remarks.add(Note::warning(Code::Unsupported, format!("The file's measure {name} is left out: {why}")));
            continue;
        };
        watch.insert(quantity);
        let share = |attribute: &str| Ok(element.number(attribute)?.filter(|share| (1e-6..1.0 - 1e-6).contains(share)));
        precision = precision.min(share("precision")?.unwrap_or(f64::INFINITY));
        risk = risk.min(share("alpha")?.map_or(f64::INFINITY, |alpha| alpha.min(1.0 - alpha)));
    }
    if precision.is_finite() {
        settings.precision = precision.into();
    }
    if risk.is_finite() {
        settings.confidence = tidy(1.0 - risk).into();
    }
    watch.iter().for_each(|quantity| imply_deadlines(*quantity, network));
    settings.watch = Vec::from_iter(watch);
    network.simulation = settings;
    Ok(())
}

fn quantity(element: Element, names: &Names, network: &Network) -> Option<Quantity> {
    let kind = element.get("type")?.to_lowercase();
    let measure = meaning(&MEASURES, kind.trim_start_matches("system ").trim_end_matches(" per sink"))?;
    let mut quantity = Quantity::new(measure, None, None);
    if let Some(name) = element.get("referenceNode").filter(|_| !kind.starts_with("system ")) {
        let (node, region) = (names.find_node(name), names.regions.get(name).copied());
        quantity.node = Some(if element.get("nodeType") == Some("region") { region } else { node.or(region) }?);
    }
    let (node, class) = (quantity.node.and_then(|id| network.node(id)), element.get("referenceUserClass"));
    match (node.map(|node| &node.kind), class) {
        // It names a mode in place of a class.
        (Some(NodeKind::Transition(its)), Some(name)) if measure == Measure::FiringRate && its.modes.len() > 1 => {
            quantity.part = Some(its.modes.iter().position(|mode| mode.name == name)?);
        }
        (_, Some(name)) if measure != Measure::FiringRate => quantity.class = Some(names.find_class(name)?),
        _ => {}
    }
    match (node.map(|node| (&node.name, &node.kind)), element.get("serverType")) {
        (Some((station, NodeKind::Queue(queue))), Some(name)) if !queue.server_types.is_empty() => {
            let is_named = |kind: &crate::model::ServerType| kind.name == own_type_name(station, name);
            quantity.part = Some(queue.server_types.iter().position(is_named)?);
        }
        (Some((_, NodeKind::Cache(cache))), _) if measure == Measure::HitRatio => {
            quantity.class = quantity.class.and_then(|class| requester(cache, class, names));
        }
        _ => {}
    }
    Some(quantity)
}

/// A hit ratio may name the class of the hits. It is then that of the class that asked, or of all if several did.
fn requester(cache: &Cache, named: ClassId, names: &Names) -> Option<ClassId> {
    let mut askers =
        names.class_ids().filter(|id| [cache.on_hit.of(*id), cache.on_miss.of(*id)].contains(&&Some(named)));
    match (askers.next(), askers.next()) {
        (Some(first), second) if cache.popularity.of(named).is_none() => second.is_none().then_some(first),
        _ => Some(named),
    }
}

/// JMT's deadlines are 0 until they are set, which matters only once something is measured against them.
fn imply_deadlines(quantity: Quantity, network: &mut Network) {
    if !matches!(quantity.measure, Measure::Lateness | Measure::Tardiness | Measure::Earliness) {
        return;
    }
    let deadlines: Vec<&mut Option<Expr>> = match quantity.node {
        None => network.classes.iter_mut().map(|class| &mut class.deadline).collect(),
        Some(node) => match network.node_mut(node).map(|node| &mut node.kind) {
            Some(NodeKind::Queue(queue)) => queue.deadline.values_mut().collect(),
            _ => Vec::new(),
        },
    };
    deadlines.into_iter().for_each(|deadline| _ = deadline.get_or_insert(0.0.into()));
}

pub fn read_what_if(jmodel: Element, names: &Names, network: &mut Network, remarks: &mut Remarks) {
    for what_if in jmodel.children("parametric").filter(|what_if| what_if.is_true("enabled")) {
        let field = |name: &str| what_if.children("field").find(|field| field.name() == name)?.get("value");
        let number = |name: &str| what_if.number_in(field(name)?).ok();
        let axis = || {
            let is_single = field("Is single class").is_none_or(|single| single == "true");
            let class = match field("Class").filter(|_| is_single) {
                Some(name) => Some(names.find_class(name)?),
                None => None,
            };
            let station = || names.find_node(field("Station")?);
            let knob = match (what_if.kind().trim_end_matches("ParametricAnalysis"), class) {
                ("ArrivalRate", Some(class)) => Knob::ClassRate(class),
                ("ArrivalRate", None) => Knob::RateScale,
                ("ServiceTimes", Some(class)) => Knob::Service(station()?, Some(class)),
                ("ServiceTimes", None) => Knob::ServiceScale(station()?),
                ("NumberOfCustomer", Some(class)) => Knob::ClassPopulation(class),
                ("NumberOfCustomer", None) => Knob::Population,
                ("PopulationMix", _) => Knob::ClassShare(names.find_class(field("Class")?)?),
                ("Seed", _) => Knob::Seed,
                ("NumberOfServers", _) => Knob::Servers(station()?),
                ("TotalStationCapacity", _) => Knob::Capacity(station()?),
                _ => return None,
            };
            let (points, now) = (number("Steps")?, network.reading(&knob).or_else(|| number("From"))?);
            let (from, to) = match knob {
                Knob::Seed => (1.0, points),
                Knob::RateScale | Knob::ServiceScale(_) => (now, number("To")? / 100.0),
                Knob::ClassShare(_) => (number("From")?, number("To")?),
                Knob::Servers(_) | Knob::Capacity(_) => (number("From").unwrap_or(now), number("To")?),
                _ => (now, number("To")?),
            };
            Some(Axis { knob, values: Values::Range { from, to, points: points as usize } })
        };
        add_study(field("Type").unwrap_or("What-if"), axis(), network, remarks);
    }
}

pub fn add_study(name: &str, axis: Option<Axis>, network: &mut Network, remarks: &mut Remarks) {
    match axis.filter(|axis| axis.knob.check(network).is_ok() && axis.values.check().is_ok()) {
        Some(axis) => network.studies.push(Study::new(name, Question::Sweep(Sweep::over(vec![axis])))),
        None => remarks.leave_out(&format!("what-if {}", quote(name))),
    }
}
