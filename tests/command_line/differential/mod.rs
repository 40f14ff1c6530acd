//! Every exact value, bound and default answer of random models, against the simulator.
//!
//! A new feature gets a line in `models::FEATURES`.

mod models;
mod pairs;
mod states;

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;
use serde_json::Value;

use crate::support::*;

/// A default that is an approximation must be as good as this.
const MOST_ERROR: f64 = 0.1;

struct Answer(Value);

fn place(row: &Value) -> String {
    ["node", "class", "measure"].map(|field| row[field].as_str().unwrap_or("")).join(".")
}

/// The least and the most that a row allows. A simulated one gets twice its interval.
fn range(row: &Value) -> Option<[f64; 2]> {
    let [value, low, high] = ["value", "low", "high"].map(|field| row[field].as_f64());
    match row["kind"].as_str()? {
        "bound" => Some([low?, high?]),
        "simulated" => Some([value? - 2.0 * (value? - low?), value? + 2.0 * (high? - value?)]),
        "approximate" if row["method"] != "chain" => {
            Some([1.0 - MOST_ERROR, 1.0 + MOST_ERROR].map(|share| share * value.unwrap_or(f64::NAN)))
        }
        _ => Some([value?; 2]),
    }
}

impl Answer {
    fn of(command: &str, path: &str, options: &str) -> Self {
        let arguments =
            [command, path, "--format", "json", "--threads", "1"].into_iter().chain(options.split_whitespace());
        let outcome = kendall(&arguments.collect::<Vec<_>>());
        assert!(outcome.status < 2, "{}{}", outcome.err, std::fs::read_to_string(path).unwrap());
        Self(serde_json::from_str(&outcome.out).unwrap())
    }

    fn rows(&self) -> impl Iterator<Item = &Value> {
        self.0["rows"].as_array().unwrap().iter()
    }

    fn has(&self, code: &str) -> bool {
        codes(&self.0).contains(&code)
    }

    fn simulated(&self) -> BTreeMap<String, &Value> {
        self.rows().filter(|row| row["kind"] == "simulated").map(|row| (place(row), row)).collect()
    }

    /// Each of `claims` that this simulation contradicts, with its own row.
    fn against<'a>(&'a self, claims: &[&'a Value]) -> Vec<(&'a Value, &'a Value)> {
        let simulated = self.simulated();
        let contradicted = |claim: &&'a Value| {
            let seen = *simulated.get(&place(claim))?;
            let ([low, high], [least, most]) = (range(claim)?, range(seen)?);
            // The simulated percentiles come from a histogram, which is good to 1%.
            let share = if place(claim).contains("_time_p") { 0.012 } else { 0.002 };
            ((low - most).max(least - high) > share * most.abs() + 1e-5).then_some((*claim, seen))
        };
        claims.iter().filter_map(contradicted).collect()
    }

    /// Values that no system could have. Jobs that give up spoil Little's law, as their time is in no response time.
    fn impossible(&self, has_impatience: bool) -> Vec<String> {
        let values: BTreeMap<String, f64> =
            self.rows().filter_map(|row| Some((place(row), row["value"].as_f64()?))).collect();
        let fault = |(place, value): (&String, &f64)| {
            let (at, measure) = place.rsplit_once('.')?;
            let beside = |measure: &str| values.get(&format!("{at}.{measure}")).copied();
            let is_sound = match measure {
                "jobs" if at.starts_with('Q') && !has_impatience => {
                    (beside("throughput")? * beside("response_time")? - value).abs() <= 0.05 * value + 1e-3
                }
                "queue_length" => *value <= 1.001 * beside("jobs")? + 1e-9,
                "utilization" if at.starts_with('Q') => *value <= 1.0 + 1e-6,
                _ => !measure.ends_with("probability") || *value <= 1.0 + 1e-9,
            };
            (!is_sound || *value < -1e-9).then(|| format!("{place} can't be {value}"))
        };
        values.iter().filter_map(fault).collect()
    }

    /// Where the group of the whole line differs from the system, which the simulator measures job by job.
    fn line_against_system(&self, is_open: bool) -> Vec<String> {
        let simulated = self.simulated();
        let of_open = [("response_time", "response_time"), ("jobs", "jobs"), ("throughput", "throughput")];
        let of_closed = [("response_time", "user_response_time"), ("throughput", "throughput")];
        let fault = |(ours, theirs): &(&str, &str)| {
            let [line, system] = [format!("Line..{ours}"), format!("..{theirs}")].map(|it| simulated.get(&it));
            let (line, system) = (line?["value"].as_f64()?, system?["value"].as_f64()?);
            ((line - system).abs() > 0.02 * system).then(|| format!("the line's {ours} is {line}, not {system}"))
        };
        (if is_open { &of_open[..] } else { &of_closed }).iter().filter_map(fault).collect()
    }
}

/// The methods whose values were checked, or what is wrong.
fn examine(seed: u64) -> Result<Vec<String>, String> {
    let text = models::random_model(seed);
    let (_folder, path) = file("random.ron", &text);
    let default = Answer::of("solve", &path, "--precision 0.1 --max-seconds 2 --seed 1");
    // A few features rule each other out, such as polling and several servers.
    if default.has("invalid-value") {
        return Ok(vec!["none, being invalid".to_owned()]);
    }
    // In other open models, only the chain could be exact, and the default has tried it.
    let is_simple =
        default.rows().any(|row| ["formula", "mva", "matrix-geometric"].iter().any(|it| row["method"] == *it));
    let command = if is_simple || !text.contains("Open(") { "compare" } else { "simulate" };
    let all = Answer::of(command, &path, "--precision 0.05 --max-seconds 2 --seed 2");
    let mut faults = default.impossible(text.contains("patience"));
    let is_named = |answer: &Answer| answer.has("unstable") || answer.has("deadlock");
    if default.rows().next().is_none() && !is_named(&default) {
        faults.push(format!("there is no answer: {}", default.0["notes"]));
    }
    // The line is the whole system only for one kind of class, and with no net beside it.
    if text.contains("Open(") != text.contains("Closed(")
        && !text.contains("Power\"")
        && !text.contains("Key\"")
        && !is_named(&all)
    {
        faults.extend(all.line_against_system(text.contains("Open(")));
    }
    let is_firm = |row: &&Value| row["kind"] == "exact" || row["kind"] == "bound";
    // Of an approximation, the error is promised only for the system's response time and throughput.
    let is_promised = |row: &&Value| {
        row["kind"] != "approximate"
            || row["method"] == "chain"
            || (row["node"].is_null() && (row["measure"] == "response_time" || row["measure"] == "throughput"))
    };
    let claims: Vec<&Value> = all.rows().filter(is_firm).chain(default.rows().filter(is_promised)).collect();
    let suspects: Vec<&Value> = all.against(&claims).into_iter().map(|(claim, _)| claim).collect();
    let is_settled = |answer: &Answer| !is_named(answer) && !answer.has("precision-not-reached");
    if !suspects.is_empty() || (is_named(&default) != is_named(&all)) {
        let longer = Answer::of("simulate", &path, "--precision 0.01 --max-seconds 8 --seed 3");
        // Among so many simulated rows, some miss by chance. Those don't miss again with another seed.
        // As by default, it has no time limit, which could end it before it has left a passing regime.
        let again = Answer::of("solve", &path, "--precision 0.05 --seed 4");
        let retried =
            |claim: &'_ Value| again.rows().find(|row| claim["kind"] == "simulated" && place(row) == place(claim));
        let suspects: Vec<&Value> = suspects.into_iter().map(|claim| retried(claim).unwrap_or(claim)).collect();
        faults
            .extend(longer.against(&suspects).iter().take(4).map(|(claim, seen)| format!("{claim}\n  against {seen}")));
        if (is_named(&default) && is_settled(&longer)) || (is_settled(&default) && is_named(&longer)) {
            faults.push("only one of the default and the simulation finds an overload or a deadlock".to_owned());
        }
    }
    let mut methods: Vec<String> = claims.iter().map(|row| row["method"].as_str().unwrap().to_owned()).collect();
    methods.sort();
    methods.dedup();
    if faults.is_empty() { Ok(methods) } else { Err(format!("Seed {seed}: {}\n{text}", faults.join("\n"))) }
}

/// How many models each method was checked on.
fn examine_all(seeds: Range<u64>) -> BTreeMap<String, usize> {
    let outcomes: Vec<_> = seeds.par_bridge().map(examine).collect();
    let mut counts = BTreeMap::new();
    outcomes.iter().flatten().flatten().for_each(|method| *counts.entry(method.clone()).or_default() += 1);
    println!("{counts:?}");
    let faults: Vec<String> = outcomes.into_iter().filter_map(Result::err).collect();
    assert!(faults.is_empty(), "{} models have a fault:\n{}", faults.len(), faults.join("\n"));
    counts
}

#[test]
fn random_models_agree_with_the_simulator() {
    let counts = examine_all(0..80);
    assert!(counts["chain"] >= 15 && counts["simulation"] >= 15, "{counts:?}");
}

#[test]
#[ignore = "takes ten minutes of one core; KENDALL_SEEDS=FROM..TO chooses the models"]
fn thousands_of_random_models_agree_with_the_simulator() {
    examine_all(chosen_seeds("80..3080"));
}

fn chosen_seeds(default: &str) -> Range<u64> {
    let seeds = std::env::var("KENDALL_SEEDS").unwrap_or(default.to_owned());
    let (from, to) = seeds.split_once("..").unwrap();
    from.parse().unwrap()..to.parse().unwrap()
}
