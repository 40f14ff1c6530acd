//! What a JMT simulation file asks for: its measures, its run settings and its what-if.

use super::Remarks;
use super::simulation::Names;
use super::xml::Element;
use crate::files::Fault;
use crate::model::knob::Knob;
use crate::model::text::{quote, tidy};
use crate::model::{Axis, Expr, Measure, Network, Quantity, Study, Values};

pub fn read_settings(sim: Element, names: &Names, network: &mut Network, remarks: &mut Remarks) -> Result<(), Fault> {
    let settings = &mut network.simulation;
    if let Some(seed) = sim.get("seed") {
        let whole = seed
            .trim()
            .parse::<i64>()
            .map_err(|_| sim.fault(format!("The seed {} is not a whole number. Correct it.", quote(seed))));
        settings.seed = whole?.unsigned_abs();
    }
    let limit = |attribute: &str| {
        let limit = if sim.get(attribute) == Some("Infinity") { None } else { sim.number(attribute)? };
        Ok(limit.filter(|limit| *limit > 0.0).map(Expr::from))
    };
    settings.max_seconds = limit("maxTime")?;
    // With its statistical stop on, JMT's longest simulated time is only a cap, which a run to a precision doesn't need.
    settings.horizon = limit("maxSimulated")?.filter(|_| sim.is_true("disableStatisticStop"));

    let (mut precision, mut risk) = (f64::INFINITY, f64::INFINITY);
    for element in sim.children("measure") {
        let kind = element.required("type")?;
        let node = element.get("referenceNode").map(|name| names.find_node(name));
        let class = element.get("referenceUserClass").map(|name| names.find_class(name));
        let Some(measure) = measure(kind).filter(|_| node != Some(None) && class != Some(None)) else {
            remarks.leave_out(&format!("measure {}", quote(element.get("name").unwrap_or(kind))));
            continue;
        };
        if measure == Measure::Power && class.is_some() && names.classes.len() > 1 {
            remarks.differs(
                "A class's power is its throughput over its own response time. JMT divides by that of all classes."
                    .to_owned(),
            );
        }
        let quantity = Quantity { measure, node: node.flatten(), class: class.flatten() };
        if !settings.watch.contains(&quantity) {
            settings.watch.push(quantity);
        }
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
    Ok(())
}

fn measure(kind: &str) -> Option<Measure> {
    Some(match kind.to_lowercase().trim_start_matches("system ").trim_end_matches(" per sink") {
        "number of customers" | "queue length" | "customer number" => Measure::Jobs,
        "queue time" => Measure::WaitTime,
        "response time" => Measure::ResponseTime,
        "residence time" => Measure::ResidenceTime,
        "utilization" => Measure::Utilization,
        "throughput" => Measure::Throughput,
        "arrival rate" => Measure::ArrivalRate,
        "drop rate" => Measure::DropRate,
        "power" => Measure::Power,
        _ => return None,
    })
}

pub fn read_what_if(jmodel: Element, names: &Names, network: &mut Network, remarks: &mut Remarks) {
    for what_if in jmodel.children("parametric").filter(|what_if| what_if.is_true("enabled")) {
        let field = |name: &str| what_if.children("field").find(|field| field.name() == name)?.get("value");
        let number = |name: &str| what_if.number_in(field(name)?).ok();
        let axis = || {
            let is_single = field("Is single class").is_none_or(|single| single == "true");
            let class = field("Class").and_then(|name| names.find_class(name)).filter(|_| is_single);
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
                _ => return None,
            };
            let (points, now) = (number("Steps")?, network.reading(&knob)?);
            let (from, to) = match knob {
                Knob::Seed => (1.0, points),
                Knob::RateScale | Knob::ServiceScale(_) => (now, number("To")? / 100.0),
                Knob::ClassShare(_) => (number("From")?, number("To")?),
                _ => (now, number("To")?),
            };
            Some(Axis { knob, values: Values::Range { from, to, points: points as usize } })
        };
        add_study(field("Type").unwrap_or("What-if"), axis(), network, remarks);
    }
}

pub fn add_study(name: &str, axis: Option<Axis>, network: &mut Network, remarks: &mut Remarks) {
    match axis.filter(|axis| axis.knob.check(network).is_ok() && axis.values.check().is_ok()) {
        Some(axis) => network.studies.push(Study::new(name, vec![axis])),
        None => remarks.leave_out(&format!("what-if {}", quote(name))),
    }
}
