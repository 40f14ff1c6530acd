//! Operational analysis (Denning and Buzen, 1978): what the times of arrival and completion say of a station, with no
//! assumption on their distributions.

use rayon::prelude::*;
use serde::Serialize;

use super::read::names_completion;
use super::{Error, Log, Remark, Sample, Summary, Values};
use crate::model::TimeOfDay;
use crate::model::text::quote;

/// The most points of the sample path.
const PATH_POINTS: usize = 1_000;

/// From the first arrival to the last completion. Times are in seconds.
#[derive(Serialize)]
pub struct Operation {
    pub completions: usize,
    pub seconds: f64,
    pub servers: usize,
    /// Summed over the servers.
    pub busy_time: f64,
    pub utilization: f64,
    pub throughput: f64,
    pub service_time: f64,
    pub response_time: f64,
    pub jobs: f64,
    /// The share of the time with 0, 1, ... jobs present.
    pub jobs_distribution: Vec<f64>,
    #[serde(serialize_with = "summary")]
    pub response_times: Option<Sample>,
    #[serde(serialize_with = "summary")]
    pub busy_periods: Option<Sample>,
    #[serde(serialize_with = "summary")]
    pub idle_periods: Option<Sample>,
    /// The jobs present from each time on. For a long log, their mean over equal stretches.
    #[serde(skip)]
    pub path: Vec<[f64; 2]>,
    #[serde(skip)]
    pub remarks: Vec<Remark>,
}

fn summary<S: serde::Serializer>(sample: &Option<Sample>, serializer: S) -> Result<S::Ok, S::Error> {
    sample.as_ref().map(|sample| &sample.summary).serialize(serializer)
}

impl Log {
    /// The column whose heading names the time of completion.
    pub fn likely_completion(&self) -> Option<&str> {
        let others = self.columns.iter().enumerate().filter(|(index, _)| self.time.is_some_and(|time| time != *index));
        let times = others.map(|(_, column)| column).filter(|column| !matches!(column.values, Values::Texts { .. }));
        times.map(|column| column.name.as_str()).find(|name| names_completion(name))
    }

    /// On the clock of the arrivals.
    fn completions(&self, name: &str, arrivals: &[f64]) -> Result<Vec<f64>, Error> {
        let index = self.find(name)?;
        let column = &self.columns[index];
        Ok(match (&column.values, self.count) {
            _ if self.time == Some(index) => return Err(Error::NoCompletions(column.name.clone())),
            (Values::Numbers(values), Some(count)) => {
                let factor = column.unit.filter(|_| !self.has_plain_times).map_or(1.0, |own| own.seconds / count.unit);
                values.iter().map(|value| count.seconds(value * factor)).collect()
            }
            (Values::Times(values), None) if self.epoch.is_none() => {
                // With no dates, a time of day is the one nearest to its arrival.
                let days = |end: f64, start: f64| ((start - end) / TimeOfDay::DAY).round();
                values.iter().zip(arrivals).map(|(end, start)| end + TimeOfDay::DAY * days(*end, *start)).collect()
            }
            (Values::Times(values), None) => values.to_vec(),
            _ => return Err(Error::NoCompletions(column.name.clone())),
        })
    }
}

impl Operation {
    /// A server is taken to be busy whenever there is a job for it.
    pub fn of(log: &Log, completion: &str, servers: usize) -> Result<Self, Error> {
        let times = log.arrival_times()?;
        let ends = log.completions(completion, times)?;
        if log.thinning.is_some() {
            return Err(Error::Unsuitable {
                what: "Operational analysis",
                needs: "every job, so don't sample or trim",
            });
        }
        if let Some((start, _)) = times.iter().zip(&ends).find(|(start, end)| end < start) {
            return Err(Error::EarlyCompletion { arrival: log.time_text(*start), column: completion.to_owned() });
        }
        let (starts, mut ends): (Vec<f64>, Vec<f64>) = times.iter().zip(ends).filter(|(_, end)| !end.is_nan()).unzip();
        let mut remarks = Vec::new();
        if starts.len() < times.len() {
            let count = times.len() - starts.len();
            let message =
                format!("Jobs with no time in {} are left out, as if they never came: {count}.", quote(completion));
            remarks.push(Remark::new("unfinished", message));
        }
        if servers == 1 && !ends.is_sorted() {
            let message = "Some jobs overtake others. The utilisation and the service time are for one server. If there are more, give their number.";
            remarks.push(Remark::new("overtaking", message));
        }
        let response_times = Sample::new(starts.iter().zip(&ends).map(|(start, end)| end - start).collect());
        ends.par_sort_unstable_by(f64::total_cmp);
        let span = starts.first().zip(ends.last()).filter(|(first, last)| last > first);
        let (first, last) = span.ok_or(Error::Lacks("completion later than its first arrival"))?;
        let (seconds, steps) = (last - first, steps(&starts, &ends));

        let mut time_with = Vec::new();
        let [mut busy_periods, mut idle_periods] = [Vec::new(), Vec::new()];
        for run in steps.chunk_by(|a, b| (a.jobs == 0) == (b.jobs == 0)) {
            let periods = if run[0].jobs == 0 { &mut idle_periods } else { &mut busy_periods };
            periods.push(run[run.len() - 1].to - run[0].from);
        }
        for step in &steps {
            time_with.resize(time_with.len().max(step.jobs + 1), 0.0);
            time_with[step.jobs] += step.to - step.from;
        }
        let area =
            |most: usize| time_with.iter().enumerate().map(|(jobs, time)| jobs.min(most) as f64 * time).sum::<f64>();
        let (busy_time, completions) = (area(servers), starts.len());
        Ok(Self {
            completions,
            seconds,
            servers,
            busy_time,
            utilization: busy_time / (servers as f64 * seconds),
            throughput: completions as f64 / seconds,
            service_time: busy_time / completions as f64,
            response_time: response_times.as_ref().map_or(f64::NAN, |it| it.summary.mean),
            jobs: area(usize::MAX) / seconds,
            jobs_distribution: time_with.iter().map(|time| time / seconds).collect(),
            response_times,
            busy_periods: Sample::new(busy_periods),
            idle_periods: Sample::new(idle_periods),
            path: path(&steps, *first, seconds),
            remarks,
        })
    }

    /// Each with its name.
    pub fn durations(&self) -> impl Iterator<Item = (&'static str, &Sample)> {
        let all = [
            ("Response time", &self.response_times),
            ("Busy period", &self.busy_periods),
            ("Idle period", &self.idle_periods),
        ];
        all.into_iter().filter_map(|(name, sample)| Some((name, sample.as_ref()?)))
    }

    /// A table of the `durations`, with its heading.
    pub fn lines(&self, spell: fn(f64) -> String) -> Vec<Vec<String>> {
        let heading = ["In seconds", "count", "mean", "deviation", "min", "median", "p95", "max"].map(str::to_owned);
        let line = |(name, sample): (&str, &Sample)| {
            let Summary { count, mean, deviation, min, median, p95, max, .. } = sample.summary;
            [name.to_owned(), count.to_string()]
                .into_iter()
                .chain([mean, deviation, min, median, p95, max].map(spell))
                .collect()
        };
        std::iter::once(heading.into()).chain(self.durations().map(line)).collect()
    }
}

/// A stretch of time with the same jobs present.
struct Step {
    from: f64,
    to: f64,
    jobs: usize,
}

/// None is empty, so an arrival at the instant of a completion continues the busy period.
fn steps(starts: &[f64], ends: &[f64]) -> Vec<Step> {
    let (mut steps, mut from, mut come, mut gone) = (Vec::new(), starts[0], 0, 0);
    while gone < ends.len() {
        let is_arrival = starts.get(come).is_some_and(|start| *start <= ends[gone]);
        let to = if is_arrival { starts[come] } else { ends[gone] };
        steps.extend((to > from).then_some(Step { from, to, jobs: come - gone }));
        *(if is_arrival { &mut come } else { &mut gone }) += 1;
        from = to;
    }
    steps
}

fn path(steps: &[Step], first: f64, seconds: f64) -> Vec<[f64; 2]> {
    if 2 * steps.len() <= PATH_POINTS {
        return steps
            .iter()
            .flat_map(|step| [step.from, step.to].map(|time| [time - first, step.jobs as f64]))
            .collect();
    }
    let (width, mut areas) = (seconds / PATH_POINTS as f64, [0.0; PATH_POINTS]);
    for step in steps {
        let [from, to] = [step.from, step.to].map(|time| (time - first) / width);
        for (at, area) in areas.iter_mut().enumerate().take(to as usize + 1).skip(from as usize) {
            *area += step.jobs as f64 * (to.min(at as f64 + 1.0) - from.max(at as f64));
        }
    }
    areas.iter().enumerate().map(|(at, mean)| [(at as f64 + 0.5) * width, *mean]).collect()
}
