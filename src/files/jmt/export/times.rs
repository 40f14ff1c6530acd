//! Processes as JMT's service strategies and distributions.

use super::Writer;
use super::tag::*;
use crate::model::process::*;
use crate::model::{Expr, LoadRange, Process, limits};
use crate::sorting::Order;

/// A formula that JMT lacks the functions for is written as a range for each load, up to this many.
const TABULATED_LOADS: i32 = 1_000;

/// JMT's class and label for a distribution, and its values by their names.
type PlainForm = (&'static str, &'static str, Vec<(&'static str, f64)>);

fn time_strategy(kind: &str, name: Option<&str>, parts: impl IntoIterator<Item = Tag>) -> Tag {
    object(&strategy(&format!("ServiceStrategies.{kind}")), name.unwrap_or(kind), parts)
}

pub fn no_time() -> Tag {
    null(&strategy("ServiceStrategies.ServiceTimeStrategy"), "ServiceTimeStrategy")
}

impl Writer<'_> {
    /// `None` if it never ends.
    pub fn strategy(&self, process: &Process, name: Option<&str>) -> Option<Tag> {
        Some(match self.checked(process.resolve(&self.scope))? {
            Distribution::Never => return None,
            Distribution::Deterministic(0.0) => time_strategy("ZeroServiceTimeStrategy", name, []),
            time => time_strategy("ServiceTimeStrategy", name, self.pair(process, &time)),
        })
    }

    /// `name` is the parameter's, where it is not the strategy's own.
    pub fn time(&self, process: &Process, name: Option<&str>) -> Tag {
        self.strategy(process, name).unwrap_or_else(|| time_strategy("DisabledServiceTimeStrategy", name, []))
    }

    /// `None` if it never ends.
    pub fn distribution(&self, process: &Process) -> Option<Vec<Tag>> {
        let time = self.checked(process.resolve(&self.scope)).filter(|time| *time != Distribution::Never)?;
        Some(self.pair(process, &time))
    }

    pub fn service(&self, usual: &Process, by_load: &[LoadRange]) -> Tag {
        let mut starts: Vec<(i32, &Process)> =
            by_load.iter().map(|range| (self.whole(&range.from), &range.time)).collect();
        starts.order_by_key(|(from, _)| *from);
        match starts.first() {
            None => return self.time(usual, None),
            Some((2.., _)) => starts.insert(0, (1, usual)),
            Some(_) => {}
        }
        let ends = starts.iter().skip(1).map(|(from, _)| Some(*from)).chain([None]);
        load_dependent(starts.iter().zip(ends).flat_map(|((from, time), end)| self.ranges(time, *from, end)))
    }

    /// In JMT a formula gives only the mean, and the shape is refitted to it by two moments.
    fn ranges(&self, time: &Process, from: i32, end: Option<i32>) -> Vec<Tag> {
        let mut scope = self.scope.clone();
        let mut at = |jobs: i32| {
            scope.set(LoadRange::JOBS, f64::from(jobs));
            self.checked(time.resolve(&scope)).unwrap_or(Distribution::Deterministic(1.0))
        };
        let first = at(from);
        let (is_mixture, leading) = (time.is(&HYPEREXPONENTIAL) || time.is(&COXIAN), time.fields().first());
        let refits =
            [&EXPONENTIAL, &DETERMINISTIC, &ERLANG, &UNIFORM, &GAMMA, &PARETO, &LOGNORMAL, &WEIBULL, &NORMAL, &ZERO];
        if !(refits.into_iter().any(|family| time.is(family))
            || is_mixture && leading.is_some_and(|field| field.name == "mean"))
        {
            self.refuse(&format!("a load-dependent time of the kind {}", time.family().name));
        }
        let varies = |field: &&Expr| field.parameters().any(|name| name == LoadRange::JOBS);
        let formula = match (leading.map(|field| field.name), &time.all_fields()[..]) {
            (Some("mean"), [mean, rest @ ..]) if !time.is(&NORMAL) && !rest.iter().any(varies) => self.formula(mean),
            (Some("mu"), [mu, sigma]) if time.is(&NORMAL) && !varies(sigma) => self.formula(mu),
            (Some("rate"), [rate]) => self.formula(rate).map(|rate| format!("1 / ({rate})")),
            _ => None,
        };
        if let Some(formula) = formula {
            return vec![range(from, self.pair(time, &first), &formula)];
        }
        let last = end.map_or(i32::MAX, |end| end - 1).min(from.saturating_add(TABULATED_LOADS));
        let (settled, top) = (at(last), end.map_or(limits::COUNT as i32, |end| end - 1));
        // The far end alone could agree by chance, if the formula repeats.
        if [top.min(last.saturating_add(1)), top].into_iter().any(|jobs| at(jobs) != settled) {
            self.refuse("a load-dependent formula with functions that JMT lacks, or in more than the mean");
        }
        let mut steps: Vec<(i32, Distribution)> = (from..=last).map(|jobs| (jobs, at(jobs))).collect();
        steps.dedup_by(|later, earlier| later.1 == earlier.1);
        let step = |(from, step): (i32, Distribution)| {
            let mean = if let Distribution::Normal { mu, .. } = step { mu } else { step.mean() };
            range(from, self.pair(time, &step), &mean.to_string())
        };
        steps.into_iter().map(step).collect()
    }

    /// With the parameters' values in it, and no exponents, since JMT reads `2e` as a product.
    fn formula(&self, field: &Expr) -> Option<String> {
        let text = field.to_string().replace(['×', '·'], "*").replace('÷', "/").replace('−', "-");
        let (mut out, mut rest) = (String::new(), text.as_str());
        while let Some(first) = rest.chars().next() {
            let is_number = first.is_ascii_digit() || first == '.';
            let goes_on = |(at, c): &(usize, char)| {
                c.is_alphanumeric()
                    || *c == '_'
                    || is_number && (*c == '.' || "+-".contains(*c) && rest[..*at].ends_with(['e', 'E']))
            };
            let length = rest.char_indices().find(|next| !goes_on(next)).map_or(rest.len(), |(at, _)| at);
            let token;
            (token, rest) = rest.split_at(length.max(first.len_utf8()));
            out += &match token {
                "," | "floor" | "ceil" | "round" => return None,
                _ if is_number => token.parse::<f64>().ok()?.to_string(),
                "log10" => "log".to_owned(),
                _ if length == 0 || rest.trim_start().starts_with('(') || ["n", "pi", "e"].contains(&token) => {
                    token.to_owned()
                }
                name => format!("({})", self.scope.parameter(name)?.as_ref().ok()?),
            };
        }
        Some(with_signs_bracketed(&out))
    }

    /// `None` unless a few numbers give the distribution.
    pub fn plain_form(&self, process: &Process, time: &Distribution) -> Option<PlainForm> {
        Some(match *time {
            Distribution::Deterministic(t) => ("DeterministicDistr", "Deterministic", vec![("t", t)]),
            Distribution::Exponential { mean } => ("Exponential", "Exponential", vec![("lambda", 1.0 / mean)]),
            Distribution::Uniform { min, max } => ("Uniform", "Uniform", vec![("min", min), ("max", max)]),
            Distribution::Gamma { shape, scale } if process.is(&ERLANG) => {
                ("Erlang", "Erlang", vec![("alpha", 1.0 / scale), ("r", shape)])
            }
            Distribution::Gamma { shape, scale } => ("GammaDistr", "Gamma", vec![("alpha", shape), ("beta", scale)]),
            Distribution::Pareto { shape, minimum } => {
                if shape <= 2.0 {
                    self.refuse("a Pareto shape of 2 or less");
                }
                ("Pareto", "Pareto", vec![("alpha", shape), ("k", minimum)])
            }
            Distribution::Weibull { shape, scale } => ("Weibull", "Weibull", vec![("alpha", scale), ("r", shape)]),
            Distribution::Lognormal { mu, sigma } => ("Lognormal", "Lognormal", vec![("mu", mu), ("sigma", sigma)]),
            Distribution::Normal { mu, sigma } => {
                ("Normal", "Normal", vec![("mean", mu), ("standardDeviation", sigma)])
            }
            Distribution::Hyperexponential { ref probabilities, ref rates } if rates.len() == 2 => {
                let values = vec![("p", probabilities[0]), ("lambda1", rates[0]), ("lambda2", rates[1])];
                ("HyperExp", "Hyperexponential", values)
            }
            Distribution::Coxian { ref rates, ref exits } if rates.len() == 2 => {
                ("CoxianDistr", "Coxian", vec![("lambda0", rates[0]), ("lambda1", rates[1]), ("phi0", exits[0])])
            }
            Distribution::Map(ref markov) if process.is(&MMPP) && markov.hidden.len() == 2 => {
                let (d0, d1) = (&markov.hidden, &markov.ending);
                let values =
                    vec![("lambda0", d1[0][0]), ("lambda1", d1[1][1]), ("sigma0", d0[0][1]), ("sigma1", d0[1][0])];
                ("MMPP2Distr", "Burst (MMPP2)", values)
            }
            _ => return None,
        })
    }

    /// An empty parameter for its kind, and then its values.
    fn pair(&self, process: &Process, time: &Distribution) -> Vec<Tag> {
        if let Some((class, label, values)) = self.plain_form(process, time) {
            let value = |(name, value): (&str, f64)| {
                if (class, name) == ("Erlang", "r") { scalar("Long", name, value) } else { double(name, value) }
            };
            return pair(class, label, Vec::new(), values.into_iter().map(value).collect());
        }
        match *time {
            Distribution::Hyperexponential { ref probabilities, ref rates } => {
                phase_type(probabilities, &in_series(rates, |_| 0.0))
            }
            Distribution::Coxian { ref rates, ref exits } => {
                let initial: Vec<f64> = (0..rates.len()).map(|phase| f64::from(phase == 0)).collect();
                phase_type(&initial, &in_series(rates, |phase| 1.0 - exits[phase]))
            }
            Distribution::PhaseType(ref markov) => phase_type(&markov.initial, &markov.hidden),
            Distribution::Map(ref markov) => {
                let matrices = vec![matrix("D0", &markov.hidden), matrix("D1", &markov.ending)];
                pair("MAPDistr", "Burst (MAP)", Vec::new(), matrices)
            }
            Distribution::Burst(ref burst) => self.burst(process, burst),
            Distribution::Trace { scale, .. } => {
                if scale != 1.0 {
                    self.refuse("a scaled trace");
                }
                let found =
                    process.trace.iter().flat_map(|file| &file.content).flatten().map(|(path, _)| path.display());
                pair("Replayer", "Replayer", Vec::new(), found.map(|path| scalar("String", "fileName", path)).collect())
            }
            _ => {
                self.refuse(&format!("a time of the kind {}", process.family().name));
                Vec::new()
            }
        }
    }

    fn burst(&self, process: &Process, burst: &Burst) -> Vec<Tag> {
        let part = |name: &str, index: usize, time: &Distribution| {
            object(&format!("{RANDOM}.DistributionContainer"), name, self.pair(&process.parts[index], time))
        };
        let intervals = vec![
            double("Probability", burst.probability.unwrap_or(0.5)),
            part("Length-Distribution_IntervalA", 0, &burst.lengths[0]),
            part("Length-Distribution_IntervalB", 1, &burst.lengths[1]),
            scalar("Boolean", "Round-Robin", burst.probability.is_none()),
        ];
        let values = vec![
            part("Value-Distribution_IntervalA", 2, &burst.times[0]),
            part("Value-Distribution_IntervalB", 3, &burst.times[1]),
        ];
        pair("Burst", "Burst (General)", intervals, values)
    }
}

/// JMT can't read a sign straight after an operator, so `n^-0.5` becomes `n^(-0.5)`.
fn with_signs_bracketed(formula: &str) -> String {
    // For each open bracket: whether it was added here.
    let (mut out, mut open) = (String::new(), Vec::new());
    for c in formula.chars().chain([')']) {
        let before = out.trim_end().chars().last().unwrap_or('(');
        let is_sign = "+-".contains(c) && "+-*/^(".contains(before);
        while !is_sign && "+-*/)".contains(c) && open.pop_if(|is_added| *is_added).is_some() {
            out.insert(out.trim_end().len(), ')');
        }
        match c {
            '+' if is_sign => continue,
            '-' if is_sign && before != '(' => {
                out.push('(');
                open.push(true);
            }
            '(' => open.push(false),
            ')' if open.pop().is_none() => break,
            _ => {}
        }
        out.push(c);
    }
    out
}

pub fn pair(class: &str, label: &str, own: Vec<Tag>, values: Vec<Tag>) -> Vec<Tag> {
    let keeps_suffix = matches!(class, "DeterministicDistr" | "GammaDistr");
    let of_values = if keeps_suffix { class } else { class.trim_end_matches("Distr") };
    vec![
        object(&format!("{RANDOM}.{class}"), label, own),
        object(&format!("{RANDOM}.{of_values}Par"), "distrPar", values),
    ]
}

pub fn range(from: i32, pair: Vec<Tag>, function: &str) -> Tag {
    let fields =
        [scalar("Integer", "from", from)].into_iter().chain(pair).chain([scalar("String", "function", function)]);
    time_strategy("LDParameter", None, fields)
}

pub fn load_dependent(ranges: impl IntoIterator<Item = Tag>) -> Tag {
    let ranges = array(&strategy("ServiceStrategies.LDParameter"), "LDParameter", ranges);
    time_strategy("LoadDependentStrategy", None, [ranges])
}

fn phase_type(initial: &[f64], generator: &[Vec<f64>]) -> Vec<Tag> {
    pair("PhaseTypeDistr", "Phase-Type", Vec::new(), vec![matrix("alpha", &[initial.to_vec()]), matrix("T", generator)])
}

fn matrix(name: &str, rows: &[Vec<f64>]) -> Tag {
    let row = |row: &Vec<f64>| array(&java("Object"), "vector", row.iter().map(|entry| double("entry", *entry)));
    array(&java("Object"), name, rows.iter().map(row))
}
