//! The stages of sessions, estimated from a log of requests: who asked, when, for which stage, and how long it took.

use serde::Serialize;

use super::sample::mean_and_variance;
use super::{Arrivals, Error, Log, Remark, Step, TimeUnit, Values};
use crate::model::text::quote;
use crate::solve::admission::MOST_STAGES;
use crate::solve::roots::bisect;

/// A visitor who is silent this long begins a new session.
const TIMEOUT: f64 = 1_800.0;
/// Within this many mean thinking times of the log's ends, it is unknown whether a session begins or ends.
const MARGIN: f64 = 8.0;
const FEWEST_ALONE: f64 = 30.0;

/// The columns. The log's times are when the requests arrived.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    pub visitor: String,
    pub stage: String,
    pub delay: String,
    /// Of the delays, if their heading gives none.
    pub unit: Option<TimeUnit>,
}

/// Times are in seconds.
#[derive(Clone, Debug, Serialize)]
pub struct Sessions {
    pub rate: f64,
    pub think: f64,
    pub stages: Vec<Stage>,
    #[serde(skip)]
    pub remarks: Vec<Remark>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Stage {
    pub name: String,
    pub requests: usize,
    pub entry: f64,
    /// The mean time of a request that has the server to itself.
    pub time: f64,
    pub impatience: f64,
    pub impatience_error: f64,
    /// The chance of each stage after a request with no delay. A log can't tell giving up at once from a normal exit.
    pub next: Vec<f64>,
}

struct Visit {
    start: f64,
    delay: f64,
    stage: usize,
    is_first: bool,
    /// The session's next stage, and the thinking before it.
    next: Option<(usize, f64)>,
}

impl Request {
    /// By the headings. A column that none suits is left empty.
    pub fn guess(log: &Log) -> Self {
        let named = |words: &[&str]| {
            let find = |word: &&str| log.columns.iter().find(|column| column.name.to_lowercase().contains(word));
            words.iter().find_map(find).map(|column| column.name.clone()).unwrap_or_default()
        };
        Self {
            visitor: named(&["visitor", "session", "client", "user"]),
            stage: named(&["stage", "page", "path"]),
            delay: named(&["delay", "request_time", "response", "latency", "duration"]),
            unit: None,
        }
    }
}

type Namer<'a> = Box<dyn Fn(u64) -> String + 'a>;

/// A column's values as labels, and the name of one.
fn labels<'a>(log: &'a Log, name: &str) -> Result<(Vec<u64>, Namer<'a>), Error> {
    Ok(match &log.columns[log.find(name)?].values {
        Values::Texts { codes, words } => {
            (codes.iter().map(|code| u64::from(*code)).collect(), Box::new(|code| words[code as usize].to_string()))
        }
        Values::Numbers(values) | Values::Times(values) => (
            values.iter().map(|value| value.to_bits()).collect(),
            Box::new(|bits| format!("Stage {}", f64::from_bits(bits))),
        ),
    })
}

/// Paths that are too many to be stages are grouped by their first part, such as `/product`.
fn stage_labels<'a>(log: &'a Log, name: &str) -> Result<(Vec<u64>, Namer<'a>), Error> {
    let Values::Texts { codes, words } = &log.columns[log.find(name)?].values else { return labels(log, name) };
    let used: foldhash::HashSet<u32> = codes.iter().copied().collect();
    if used.len() <= MOST_STAGES || !used.iter().any(|code| words[*code as usize].starts_with('/')) {
        return labels(log, name);
    }
    let mut parts = indexmap::IndexSet::new();
    let mut group = |path: &'a str| {
        parts.insert_full(&path[..path.match_indices('/').nth(1).map_or(path.len(), |(end, _)| end)]).0 as u64
    };
    let groups: Vec<u64> = words.iter().map(|word| group(word)).collect();
    let labels = codes.iter().map(|code| groups[*code as usize]).collect();
    Ok((labels, Box::new(move |group| parts[group as usize].to_owned())))
}

fn visits(log: &Log, request: &Request) -> Result<(Vec<Visit>, Vec<String>), Error> {
    let times = log.times().ok_or(Error::Lacks("column of times"))?;
    let ((visitors, _), (stages, name)) = (labels(log, &request.visitor)?, stage_labels(log, &request.stage)?);
    let (column, delays) = log.numbers(&request.delay)?;
    let mut known = stages.clone();
    known.sort_unstable();
    known.dedup();
    if known.len() > MOST_STAGES {
        return Err(Error::TooManyStages { column: request.stage.clone(), count: known.len() });
    } else if let Some(row) = delays.iter().position(|delay| delay.is_nan() || *delay < 0.0) {
        return Err(Error::BadDuration { row, what: "delay" });
    }
    let seconds = column.unit.or(request.unit).unwrap_or(TimeUnit::SECOND).seconds;
    let (mut visits, mut latest) = (Vec::<Visit>::new(), foldhash::HashMap::default());
    for (row, start) in times.iter().copied().enumerate() {
        let stage = known.partition_point(|label| *label < stages[row]);
        let before = latest.insert(visitors[row], row).map(|before: usize| &mut visits[before]);
        let before = before.filter(|before| start - before.start < TIMEOUT);
        let is_first =
            before.map(|before| before.next = Some((stage, (start - before.start - before.delay).max(0.0)))).is_none();
        visits.push(Visit { start, delay: delays[row] * seconds, stage, is_first, next: None });
    }
    Ok((visits, known.into_iter().map(name).collect()))
}

/// While the requests present are all of one stage, they have the whole server under any discipline. For each stage,
/// and last for all together: how long that was so, and how many ended meanwhile.
fn time_alone(visits: &[Visit], stages: usize) -> Vec<(f64, f64)> {
    let mut events: Vec<(f64, usize, i32)> =
        visits.iter().flat_map(|v| [(v.start, v.stage, 1), (v.start + v.delay, v.stage, -1)]).collect();
    events.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut present, mut sums, mut before) = (vec![0; stages], vec![(0.0, 0.0); stages + 1], 0.0);
    for (time, stage, change) in events {
        let total: i32 = present.iter().sum();
        let alone = present.iter().position(|count| *count == total);
        for sum in alone.into_iter().chain([stages]).filter(|_| total > 0) {
            sums[sum] = (sums[sum].0 + time - before, sums[sum].1 + f64::from(change < 0));
        }
        (present[stage], before) = (present[stage] + change, time);
    }
    sums
}

/// Fits a × exp(-θ × delay) to whether sessions went on, by maximum likelihood. Gives a, θ and θ's standard error.
fn patience(mut outcomes: Vec<(f64, bool)>) -> [f64; 3] {
    outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let group = |alike: &[(f64, bool)]| {
        let stayed = alike.iter().filter(|(_, stayed)| *stayed).count() as f64;
        (mean_and_variance(alike.iter().map(|(delay, _)| *delay)).0, stayed, alike.len() as f64 - stayed)
    };
    let groups: Vec<(f64, f64, f64)> = outcomes.chunks(outcomes.len().div_ceil(500).max(1)).map(group).collect();
    let (mean, _) = mean_and_variance(groups.iter().map(|group| group.0));
    if !mean.is_normal() || groups.iter().all(|group| group.1 == 0.0) {
        return [groups.iter().map(|group| group.1).sum::<f64>() / outcomes.len().max(1) as f64, 0.0, f64::NAN];
    }
    // The log-likelihood is concave. Its slope along ln a is the sum of these, and along θ minus their sum times the delay.
    let scores = |start: f64, impatience: f64| {
        groups.iter().map(move |(delay, stayed, left)| {
            (*delay, stayed - left / ((impatience * delay).exp() / start - 1.0).max(1e-300))
        })
    };
    let best_start = |impatience: f64| {
        bisect(0.0, 1.0, |start| scores(start, impatience).map(|(_, score)| score).sum::<f64>() > 0.0)
    };
    let rises = |impatience: f64| {
        scores(best_start(impatience), impatience).map(|(delay, score)| delay * score).sum::<f64>() < 0.0
    };
    let impatience = if rises(0.0) { bisect(0.0, 20.0 / mean, rises) } else { 0.0 };
    let start = best_start(impatience);
    let information = |power: i32| -> f64 {
        let odds = |delay: f64| ((impatience * delay).exp() / start - 1.0).max(1e-9);
        groups.iter().map(|(delay, stayed, left)| (stayed + left) * delay.powi(power) / odds(*delay)).sum()
    };
    [start, impatience, (information(2) - information(1).powi(2) / information(0)).powf(-0.5)]
}

fn caveats(log: &Log, request: &Request) -> Result<Vec<Remark>, Error> {
    let (visitor, (delay, _)) = (log.find(&request.visitor)?, log.numbers(&request.delay)?);
    let mut remarks = Vec::new();
    if delay.unit.or(request.unit).is_none() {
        let message =
            format!("The delays in {} are taken as seconds. If they are not, give their unit.", quote(&delay.name));
        remarks.push(Remark::new("unit-assumed", message));
    }
    for column in log.filtered_by.iter().filter(|column| **column != visitor && Some(**column) != log.time) {
        let name = quote(&log.columns[*column].name);
        let message = format!(
            "If the filter on {name} took requests out of sessions, their stages seem to end early or be skipped."
        );
        remarks.push(Remark::new("filtered", message));
    }
    Ok(remarks)
}

impl Sessions {
    pub fn of(log: &Log, request: &Request) -> Result<Self, Error> {
        if log.thinning.is_some() {
            return Err(Error::Thinned);
        }
        // Requests that seem to arrive together would seem to overlap, and so to take less of the server's time.
        let is_coarse = Arrivals::of(log).is_ok_and(|arrivals| arrivals.is_coarse());
        let spread = is_coarse.then(|| log.clone().after(&Step::Spread { seed: 1 })).transpose()?;
        let (visits, names) = visits(spread.as_ref().unwrap_or(log), request)?;
        let thinking = |until: f64| {
            mean_and_variance(visits.iter().filter(|v| v.start + v.delay <= until).filter_map(|v| Some(v.next?.1))).0
        };
        let margin = (MARGIN * thinking(f64::INFINITY)).min(TIMEOUT);
        let (from, until) = (visits[0].start + margin, visits[visits.len() - 1].start - margin);
        let entries: Vec<usize> =
            visits.iter().filter(|visit| visit.is_first && visit.start >= from).map(|visit| visit.stage).collect();
        if entries.is_empty() || thinking(until).is_nan() {
            return Err(Error::TooFewSessions);
        }
        let alone = time_alone(&visits, names.len());
        let mut remarks = caveats(log, request)?;
        let mut unsure = |message: &str| remarks.push(Remark::new("unsure", message));
        if is_coarse {
            unsure("Many requests have the same time, so they were spread out at random. The stages' times are rough.");
        }
        let stage = |(index, name): (usize, &String)| {
            let own: Vec<&Visit> =
                visits.iter().filter(|visit| visit.stage == index && visit.start + visit.delay <= until).collect();
            let [start, impatience, impatience_error] =
                patience(own.iter().map(|visit| (visit.delay, visit.next.is_some())).collect());
            if start > 0.0 && (impatience_error.is_nan() || impatience < 3.0 * impatience_error) {
                unsure(&format!("The delays of {} vary too little to show its impatience well.", quote(name)));
            }
            let (busy, ended) = Some(alone[index]).filter(|(_, ended)| *ended >= FEWEST_ALONE).unwrap_or_else(|| {
                unsure(&format!("{} is seldom alone at the server, so it gets the mean time of all.", quote(name)));
                alone[names.len()]
            });
            let onwards = |to: Option<usize>| {
                own.iter().filter_map(|visit| visit.next).filter(|(next, _)| to.is_none_or(|to| to == *next)).count()
                    as f64
            };
            Stage {
                name: name.clone(),
                requests: visits.iter().filter(|visit| visit.stage == index).count(),
                entry: entries.iter().filter(|stage| **stage == index).count() as f64 / entries.len() as f64,
                time: busy / ended,
                impatience,
                impatience_error,
                next: (0..names.len()).map(|to| start * onwards(Some(to)) / onwards(None).max(1.0)).collect(),
            }
        };
        let stages = names.iter().enumerate().map(stage).collect();
        Ok(Self { rate: entries.len() as f64 / (until + margin - from), think: thinking(until), stages, remarks })
    }

    pub fn lines(&self, number: fn(f64) -> String) -> Vec<Vec<String>> {
        let onwards = self.stages.iter().map(|stage| format!("To {}", stage.name));
        let heading = ["Stage", "Requests", "Entry", "Time (s)", "Impatience (/s)", "Its error"].map(str::to_owned);
        let line = |stage: &Stage| {
            let own = [stage.entry, stage.time, stage.impatience, stage.impatience_error];
            let numbers = own.iter().chain(&stage.next).copied().map(number);
            [stage.name.clone(), stage.requests.to_string()].into_iter().chain(numbers).collect()
        };
        [heading.into_iter().chain(onwards).collect()].into_iter().chain(self.stages.iter().map(line)).collect()
    }
}
