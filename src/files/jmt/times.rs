//! JMT's service strategies and distributions.

use super::xml::Element;
use crate::files::Fault;
use crate::model::Process;
use crate::model::process::*;

/// A process, or the name of the feature that is not supported.
pub type Time = Result<Process, String>;

pub fn read(strategy: Element) -> Result<Time, Fault> {
    let disabled = Process::of(&DISABLED, &[]);
    Ok(match strategy.kind() {
        "ServiceTimeStrategy" if strategy.is_null() => Ok(disabled),
        "ServiceTimeStrategy" => return distribution(strategy),
        "ZeroServiceTimeStrategy" => Ok(Process::of(&ZERO, &[])),
        "DisabledServiceTimeStrategy" => Ok(disabled),
        "LoadDependentStrategy" => Err("load-dependent service times".to_owned()),
        other => Err(format!("the service strategy {other}")),
    })
}

fn distribution(pair: Element) -> Result<Time, Fault> {
    let kind = pair.parameters().next().map(Element::kind).unwrap_or_default();
    let values = pair.field("distrPar", 1)?;
    let get = |name: &str, position: usize| values.field(name, position)?.value_number();
    // Each of Kendall's fields with JMT's name for it, in JMT's order.
    let plain = |family: &'static Family, fields: &[(&'static str, &str)]| {
        let numbers = fields
            .iter()
            .enumerate()
            .map(|(position, (_, theirs))| get(theirs, position))
            .collect::<Result<Vec<f64>, _>>()?;
        let fields: Vec<(&str, &[f64])> =
            fields.iter().zip(numbers.chunks(1)).map(|((ours, _), value)| (*ours, value)).collect();
        Ok(Process::of(family, &fields))
    };
    Ok(Ok(match kind.trim_end_matches("Distr") {
        "Exponential" => plain(&EXPONENTIAL, &[("rate", "lambda")])?,
        "Deterministic" | "Constant" => plain(&DETERMINISTIC, &[("mean", "t")])?,
        "Uniform" => plain(&UNIFORM, &[("min", "min"), ("max", "max")])?,
        "Erlang" => plain(&ERLANG, &[("phase_rate", "alpha"), ("phases", "r")])?,
        "Gamma" => plain(&GAMMA, &[("shape", "alpha"), ("scale", "beta")])?,
        "Pareto" => plain(&PARETO, &[("shape", "alpha"), ("minimum", "k")])?,
        "Weibull" => plain(&WEIBULL, &[("scale", "alpha"), ("shape", "r")])?,
        "Lognormal" => plain(&LOGNORMAL, &[("mu", "mu"), ("sigma", "sigma")])?,
        "Normal" => plain(&NORMAL, &[("mu", "mean"), ("sigma", "standardDeviation")])?,
        "HyperExp" => {
            let p = get("p", 0)?;
            Process::of(
                &HYPEREXPONENTIAL,
                &[("probabilities", &[p, 1.0 - p]), ("rates", &[get("lambda1", 1)?, get("lambda2", 2)?])],
            )
        }
        "Coxian" => {
            Process::of(&COXIAN, &[("rates", &[get("lambda0", 0)?, get("lambda1", 1)?]), ("exits", &[get("phi0", 2)?])])
        }
        "Replayer" => return Ok(Err("the replay of a trace file".to_owned())),
        "PhaseType" => return Ok(Err("a phase-type distribution".to_owned())),
        other => return Ok(Err(format!("the {other} distribution"))),
    }))
}
