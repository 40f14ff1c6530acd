//! JMT's service strategies and distributions.

use super::xml::Element;
use super::{Read, formula, malformed, unsupported};
use crate::files::Fault;
use crate::model::process::*;
use crate::model::text::{quote, tidy};
use crate::model::{Count, Expr, LoadRange, Process, Scope};
use crate::sorting::Order;

/// A class's times at a station.
#[derive(Clone, PartialEq)]
pub struct Service {
    pub time: Process,
    pub by_load: Vec<LoadRange>,
}

impl Service {
    pub fn disabled() -> Self {
        Self { time: Process::of(&DISABLED, &[]), by_load: Vec::new() }
    }
}

pub fn service(strategy: Element) -> Read<Service> {
    if strategy.kind() != "LoadDependentStrategy" {
        return Ok(Service { time: time(strategy)?, by_load: Vec::new() });
    }
    let range = |(index, (from, range)): (usize, (f64, Element))| {
        Ok(LoadRange { from: if index == 0 { 1.0 } else { from }.into(), time: with_mean(range)? })
    };
    let by_load = ranges(strategy)?.into_iter().enumerate().map(range).collect::<Read<_>>()?;
    Ok(Service { by_load, ..Service::disabled() })
}

pub fn time(strategy: Element) -> Read<Process> {
    match strategy.kind() {
        "ServiceTimeStrategy" | "ServiceStrategy" if strategy.is_null() => Ok(Process::of(&DISABLED, &[])),
        "ServiceTimeStrategy" => distribution(strategy),
        "ZeroServiceTimeStrategy" => Ok(Process::of(&ZERO, &[])),
        "DisabledServiceTimeStrategy" => Ok(Process::of(&DISABLED, &[])),
        "LoadDependentStrategy" => unsupported("a load-dependent time other than a service time"),
        other => unsupported(format!("the service strategy {}", quote(other))),
    }
}

/// The time between arrivals, and the jobs that each brings.
pub fn arrivals(strategy: Element) -> Read<(Process, Count)> {
    if strategy.parameters().next().is_none_or(|first| first.kind().trim_end_matches("Distr") != "Batch") {
        return Ok((time(strategy)?, Count::default()));
    }
    let size = match strategy.find("IsFixedBatchSize")?.flag()? {
        true => strategy.find("FixedBatchSize")?.value_number()?,
        false => match distribution(strategy.find("BatchSizeDistribution")?)?.resolve(&Scope::default()) {
            Ok(Distribution::Deterministic(size)) => size,
            _ => return unsupported("batch sizes drawn from a continuous distribution"),
        },
    };
    Ok((distribution(strategy.find("BaseDistribution")?)?, Count::Fixed(size.into())))
}

/// A load-dependent strategy's ranges, rising from 1 or more. One from 0 holds from 1, unless another does.
pub fn ranges(strategy: Element) -> Read<Vec<(f64, Element)>> {
    let ranges = strategy.entries().map(|range| Ok((range.number_at("from", 0)?, range)));
    let mut ranges = ranges.collect::<Read<Vec<_>>>()?;
    ranges.order_by(|a, b| b.0.total_cmp(&a.0));
    ranges.iter_mut().for_each(|(from, _)| *from = from.max(1.0));
    ranges.dedup_by_key(|(from, _)| *from);
    ranges.reverse();
    if ranges.is_empty() {
        return malformed(strategy, "The load dependence has no range. Add one in JMT.");
    }
    Ok(ranges)
}

pub fn function(range: Element) -> Read<Expr> {
    let field = range.field("function", 3)?;
    let text = field.value()?;
    formula::translate(&text).map_err(|why| field.fault(format!("In the formula {}: {why}", quote(&text))).into())
}

/// A range's distribution gives the spread, and its function the mean.
fn with_mean(range: Element) -> Read<Process> {
    let (shape, mean) = (distribution(range)?, vec![function(range)?]);
    let shape = if shape.is(&ZERO) { Process::default() } else { shape };
    let kept = |field: usize| shape.arguments[field].clone();
    let by_moments = [&UNIFORM, &HYPEREXPONENTIAL, &COXIAN, &GAMMA, &PARETO, &LOGNORMAL, &WEIBULL];
    let family = shape.family();
    let fields = if shape.is(&EXPONENTIAL) || shape.is(&DETERMINISTIC) {
        vec![("mean", mean)]
    } else if shape.is(&ERLANG) {
        vec![("mean", mean), ("phases", kept(1))]
    } else if shape.is(&NORMAL) {
        vec![("mu", mean), ("sigma", kept(1))]
    } else if by_moments.into_iter().any(|family| shape.is(family)) {
        let cv = shape.resolve(&Scope::default()).map_err(|why| range.fault(format!("The time {why}")))?.cv();
        if !cv.is_finite() {
            return unsupported("a load-dependent time of infinite variance");
        }
        vec![("mean", mean), ("cv", vec![tidy(cv).into()])]
    } else {
        return unsupported(format!("a load-dependent time of the kind {}", family.name));
    };
    Ok(Process::with_fields(family, fields).expect("the fields are those of a form"))
}

/// From the two parameters that JMT has for one: an empty one for its kind, and then its values.
pub fn distribution(holder: Element) -> Read<Process> {
    let mut pair = holder.parameters().skip_while(|part| ["Integer", "Double"].contains(&part.kind()));
    let (head, values) = match (pair.next(), pair.next()) {
        (Some(head), Some(values)) => (head, values),
        (Some(strategy), None) if strategy.kind().ends_with("Strategy") => return time(strategy),
        _ => return malformed(holder, "The distribution or its values are missing. Save the model again from JMT."),
    };
    of_kind(head.kind(), head, values)
}

/// Only a burst has values in its `head`.
pub fn of_kind(kind: &str, head: Element, values: Element) -> Read<Process> {
    let get = |name: &str, position: usize| values.number_at(name, position);
    let matrix = |name: &str, position: usize| -> Result<Vec<f64>, Fault> {
        values.field(name, position)?.parameters().flat_map(Element::parameters).map(Element::value_number).collect()
    };
    let square = |name: &str, position: usize| {
        let (entries, rows) = (matrix(name, position)?, values.field(name, position)?);
        if entries.is_empty() || rows.parameters().any(|row| row.parameters().count().pow(2) != entries.len()) {
            let remedy = "Give each row as many entries as there are rows.";
            return malformed(rows, format!("The matrix {name} is not square. {remedy}"));
        }
        Ok(entries)
    };
    // Each of Kendall's fields with JMT's name for it, in JMT's order.
    let plain = |family: &'static Family, fields: &[(&'static str, &str)]| {
        values.ends_after(fields.len())?;
        let fields = fields.iter().zip(0..).map(|((ours, theirs), at)| Ok((*ours, vec![get(theirs, at)?.into()])));
        Read::Ok(Process::with_fields(family, fields.collect::<Read<_>>()?).expect("the fields are those of a form"))
    };
    let is_infinite =
        |rate: &str| values.field(rate, 0).and_then(Element::value).is_ok_and(|its| its.trim() == "Infinity");
    Ok(match kind.trim_end_matches("Distr") {
        "Exponential" if is_infinite("lambda") => Process::of(&ZERO, &[]),
        "Erlang" if is_infinite("alpha") => Process::of(&ZERO, &[]),
        "Exponential" => plain(&EXPONENTIAL, &[("rate", "lambda")])?,
        "Deterministic" | "Constant" => plain(&DETERMINISTIC, &[("mean", "t")])?,
        "Uniform" => plain(&UNIFORM, &[("min", "min"), ("max", "max")])?,
        "Erlang" => plain(&ERLANG, &[("phase_rate", "alpha"), ("phases", "r")])?,
        "Gamma" => plain(&GAMMA, &[("shape", "alpha"), ("scale", "beta")])?,
        "Pareto" => plain(&PARETO, &[("shape", "alpha"), ("minimum", "k")])?,
        "Weibull" => plain(&WEIBULL, &[("scale", "alpha"), ("shape", "r")])?,
        "Lognormal" => plain(&LOGNORMAL, &[("mu", "mu"), ("sigma", "sigma")])?,
        "Normal" => plain(&NORMAL, &[("mu", "mean"), ("sigma", "standardDeviation")])?,
        "HyperExp" | "Hyperexponential" => {
            values.ends_after(3)?;
            let (p, rates) = (get("p", 0)?, [get("lambda1", 1)?, get("lambda2", 2)?]);
            Process::of(&HYPEREXPONENTIAL, &[("probabilities", &[p, 1.0 - p]), ("rates", &rates)])
        }
        "Coxian" => {
            values.ends_after(3)?;
            Process::of(&COXIAN, &[("rates", &[get("lambda0", 0)?, get("lambda1", 1)?]), ("exits", &[get("phi0", 2)?])])
        }
        "MMPP2" | "Burst (MMPP2)" => {
            values.ends_after(4)?;
            let (rates, leaving) = ([get("lambda0", 0)?, get("lambda1", 1)?], [get("sigma0", 2)?, get("sigma1", 3)?]);
            Process::of(&MMPP, &[("rates", &rates), ("leaving", &leaving)])
        }
        "MAP" => {
            values.ends_after(2)?;
            Process::of(&MAP, &[("d0", &square("D0", 0)?), ("d1", &square("D1", 1)?)])
        }
        "PhaseType" => {
            values.ends_after(2)?;
            Process::of(&PHASE_TYPE, &[("initial", &matrix("alpha", 0)?), ("generator", &square("T", 1)?)])
        }
        "Burst" => burst(head, values)?,
        "Replayer" => {
            values.ends_after(1)?;
            let mut process = Process::of(&TRACE, &[("scale", &[1.0])]);
            process.trace = Some(TraceFile::named(values.field("fileName", 0)?.value()?.trim()));
            process
        }
        other => return unsupported(format!("the distribution {}", quote(other))),
    })
}

fn burst(intervals: Element, values: Element) -> Read<Process> {
    let mut process = match intervals.of_kind("Boolean").map_or(Ok(false), Element::flag)? {
        true => Process::of(&ALTERNATING, &[]),
        false => Process::of(&BURST, &[("probability", &[intervals.number_at("Probability", 0)?])]),
    };
    let parts = [
        intervals.field("Length-Distribution_IntervalA", 1)?,
        intervals.field("Length-Distribution_IntervalB", 2)?,
        values.field("Value-Distribution_IntervalA", 0)?,
        values.field("Value-Distribution_IntervalB", 1)?,
    ];
    process.parts = parts.into_iter().map(distribution).collect::<Read<_>>()?;
    Ok(process)
}
