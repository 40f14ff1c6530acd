//! Staffing by simulating the whole day, so that each period starts with the queue that the one before has left.
//!
//! As in the iterative staffing algorithm of Feldman, Mandelbaum, Massey and Whitt (2008), all the periods are adjusted
//! together between simulations. Short ones bring the counts near. Long ones then add servers until every period meets
//! the goals, and take away those that can be spared. All share their random numbers.

use super::{Period, Roster, Task, steady};
use crate::model::Measure::{ArrivalRate, Jobs, LossProbability, QueueLength, ServiceLevel, Throughput, Utilization};
use crate::model::text::quote;
use crate::model::{Code, Note, Quantity, Severity};
use crate::results::Results;
use crate::sim;
use crate::study::{Answer, Control, Method, Refusal, check_cancelled};

/// A short simulation has this share of the days of a long one.
const SHORT_SHARE: u32 = 8;
/// Of simulations, in coming near and in adding servers.
const MOST_ROUNDS: usize = 20;
/// Coming near is repeated at most so often, until it changes the total by less than the share `SETTLED`.
const MOST_PASSES: usize = 5;
const SETTLED: f64 = 0.02;
/// Of arrivals in a day.
const MOST_VOLUME: f64 = 1e7;
/// A count is settled to within one server, or this share of itself.
const RESOLUTION: f64 = 0.005;
/// Where a smaller share of the jobs present is waiting, more servers can't help.
const NEGLIGIBLE_WAITING: f64 = 1e-5;

type Outcome<T> = Result<T, Vec<Note>>;

struct Search<'a> {
    task: &'a Task<'a>,
    counts: Vec<u32>,
    least: Vec<u32>,
    /// The most periods before one, and after it, that its servers make a difference to.
    reach: [usize; 2],
}

pub fn staff(task: &Task) -> Result<Roster, Refusal> {
    let (asked, network) = (task.asked, task.network);
    let remedy = "Only a queue's servers can follow shifts. Vary those, or name a method such as formula.";
    Refusal::unless(!asked.stations(network).is_empty(), "vary", remedy)?;
    let volume: f64 = task.periods().map(|period| asked.forecast.volume(period)).sum();
    let remedy =
        "Over 10 million arrivals are too many to simulate. Shorten the forecast, or name a method such as formula.";
    Refusal::unless(volume <= MOST_VOLUME, "forecast", remedy)?;
    let by_formula = steady::staff(task, "formula".parse::<Method>()?).ok();
    let mut counts = steady::by_square_root(task)?;
    for (count, steady) in counts.iter_mut().zip(by_formula.iter().flatten()) {
        *count = if steady.meets_goals { steady.count } else { *count };
    }
    let mut search = Search::new(task, counts)?;
    // A count that settles while its neighbours are still far off must be found again.
    for _ in 0..MOST_PASSES {
        let before = search.total();
        search.come_near()?;
        if (search.total() - before).abs() <= SETTLED * before {
            break;
        }
    }
    let met = search.add()?;
    let mut roster = if search.take_away(&met)? { search.add()? } else { met };
    for (period, steady) in roster.periods.iter_mut().zip(by_formula.iter().flatten()) {
        period.steady_count = steady.meets_goals.then_some(steady.count);
    }
    let caution = "By simulation, a goal counts as met only if the whole interval meets it.";
    roster.notes.push(Note::info(Code::Goal, caution));
    let knob = quote(&asked.vary.knob.text(network));
    let fixed =
        format!("{knob} also sets numbers that can't change during the day. They stay as they are at its peak.");
    roster.notes.extend(asked.sets_more_than_servers(network).then(|| Note::warning(Code::Approximate, fixed)));
    Ok(roster)
}

impl<'a> Search<'a> {
    fn new(task: &'a Task<'a>, counts: Vec<u32>) -> Outcome<Self> {
        let (forecast, all) = (&task.asked.forecast, counts.len());
        let busiest = task.periods().max_by(|a, b| forecast.volume(*a).total_cmp(&forecast.volume(*b))).unwrap_or(0);
        let model = task.steady_model(busiest, counts[busiest].max(1))?.resolve()?;
        let work: f64 = (0..model.nodes.len()).map(|node| model.open_load(node)).sum();
        let service = work / model.chains.iter().map(|chain| chain.rate).sum::<f64>();
        // By period: how many of those after it a time reaches well into.
        let spans = |time: f64| {
            let span = |period: usize| {
                let later = (1..all).map(|later| forecast.length((period + later) % all));
                let reached = later
                    .scan(forecast.length(period) / 3.0, |sum, length| Some(std::mem::replace(sum, *sum + length)));
                reached.take_while(|reached| *reached < time).count()
            };
            task.periods().map(span).collect::<Vec<_>>()
        };
        let measures = || task.wanted().into_iter().map(|quantity| quantity.measure);
        // The other measures follow a job until it leaves, which may be in the next period or later.
        let is_prompt =
            measures().all(|it| matches!(it, ServiceLevel | Utilization | Jobs | QueueLength | LossProbability));
        let limit = model.settings.wait_limit.filter(|_| measures().any(|it| it == ServiceLevel)).unwrap_or(0.0);
        let leads = spans(if is_prompt { limit } else { limit.max(service) });
        let [before, after] = [&leads, &spans(service)].map(|spans| spans.iter().copied().max().unwrap_or(0));
        let reach = [before.max(usize::from(!is_prompt)), after];
        // The last periods could leave their work until after closing, so they keep the count of a steady state.
        let is_unseen = |period: usize| !forecast.repeats() && period + leads[period] >= all;
        let least = task.periods().map(|period| if is_unseen(period) { counts[period] } else { task.least(period) });
        Ok(Self { task, least: least.collect(), reach, counts })
    }

    /// The period `by` after this one, if the day has it.
    fn shifted(&self, period: usize, by: isize) -> Option<usize> {
        let (shifted, all) = (period as isize + by, self.counts.len() as isize);
        (self.task.asked.forecast.repeats() || (0..all).contains(&shifted)).then(|| shifted.rem_euclid(all) as usize)
    }

    fn total(&self) -> f64 {
        self.counts.iter().copied().map(f64::from).sum()
    }

    fn unit(&self, period: usize) -> u32 {
        (RESOLUTION * f64::from(self.counts[period])).ceil().max(1.0) as u32
    }

    /// A short simulation is judged by its estimates, and a long one by its whole intervals.
    fn simulate(&self, is_short: bool) -> Outcome<Roster> {
        let Task { asked, network, listener, .. } = *self.task;
        let (forecast, all) = (&asked.forecast, self.counts.len());
        // A day that repeats goes on into the next, whose first periods then stand for its own.
        let lead_in = if forecast.repeats() { all.min(all / 12 + 3 * self.reach[1] + 1) } else { 0 };
        let end = |period: usize| forecast.end_of(period) - forecast.starts[0];
        let ends: Vec<f64> = (0..all).map(end).chain((0..lead_in).map(|period| end(all - 1) + end(period))).collect();
        let applied = asked.applied(network, &self.counts);
        let mut applied = applied.map_err(|why| vec![Note::error(Code::InvalidValue, why.to_string())])?;
        let (settings, days) = (&mut applied.simulation, asked.days() / if is_short { SHORT_SHARE } else { 1 });
        (settings.horizon, settings.replications) = (Some(ends[ends.len() - 1].into()), Some(f64::from(days).into()));
        let (wanted, model) = (self.task.wanted(), applied.resolve()?);
        let day = sim::over_periods(&model, &ends, Control { wanted: &wanted, ..Control::until(listener.cancel) });
        check_cancelled(listener.cancel)?;
        listener.send(|| Answer::Step);
        let mut results: Vec<Results> = day.points.into_iter().map(|(_, results)| results).collect();
        self.task.check_measures(results.first().ok_or_else(|| day.notes.clone())?)?;
        results.rotate_right(lead_in);
        results.drain(lead_in..2 * lead_in);
        let judged = |(mut results, count): (Results, &u32)| {
            results.rows.iter_mut().filter(|_| is_short).for_each(|row| row.interval = None);
            let staffed = asked.at_count(network, (*count).max(1), &[]).unwrap_or_else(|_| network.clone());
            // A period in which nothing was measured has nothing to fail by, unless its jobs were never served.
            let meets_goals =
                self.task.meets_goals(&mut results, &staffed).unwrap_or_else(|| !self.strands_jobs(&results));
            Period { count: *count, steady_count: None, meets_goals, results }
        };
        let notes = day.notes.into_iter().filter(|note| note.severity != Severity::Info || note.code == Code::Trace);
        Ok(Roster {
            periods: results.into_iter().zip(&self.counts).map(judged).collect(),
            notes: notes.collect(),
            run: day.run,
        })
    }

    fn strands_jobs(&self, period: &Results) -> bool {
        let network = self.task.network;
        let is_stranded = |(station, class)| {
            let rate = |measure| period.find(Quantity::new(measure, Some(station), Some(class)), network)?.value;
            rate(ArrivalRate) > Some(0.0) && rate(Throughput) == Some(0.0)
        };
        let stations = self.task.asked.stations(network).into_iter();
        stations.flat_map(|station| network.classes.iter().map(move |class| (station, class.id))).any(is_stranded)
    }

    /// By period: whether more servers in it would help a period that misses the goals.
    fn is_short_of_servers(&self, day: &Roster) -> Vec<bool> {
        let (network, stations) = (self.task.network, self.task.asked.stations(self.task.network));
        let heeds_utilization = self.task.wanted().iter().any(|quantity| quantity.measure == Utilization);
        let is_ample = |period: usize| {
            let mean = |measure, station| {
                day.periods[period].results.find(Quantity::new(measure, Some(station), None), network)?.value
            };
            let is_idle = |station| Some(mean(QueueLength, station)? < NEGLIGIBLE_WAITING * mean(Jobs, station)?);
            !heeds_utilization && stations.iter().all(|it| is_idle(*it) == Some(true))
        };
        let mut is_short = vec![false; self.counts.len()];
        for missed in self.task.periods().filter(|period| !day.periods[*period].meets_goals) {
            // With servers to spare, its jobs can only be held up after it has ended.
            let mut serving = (0..=self.reach[0]).map_while(|later| self.shifted(missed, later as isize));
            serving.find(|period| !is_ample(*period)).into_iter().for_each(|period| is_short[period] = true);
        }
        is_short
    }

    /// Each count goes up or down in steps that double while it goes one way, and halve when it turns.
    fn come_near(&mut self) -> Outcome<()> {
        // By period: its last direction, its step, and whether it has turned. A step of 0 has settled.
        let first_step = |count: &u32| (f64::from(*count).sqrt() / 4.0).ceil().max(1.0) as u32;
        let mut moves: Vec<(Option<bool>, u32, bool)> =
            self.counts.iter().map(|it| (None, first_step(it), false)).collect();
        for _ in 0..MOST_ROUNDS {
            let day = self.simulate(true)?;
            let (is_short, before) = (self.is_short_of_servers(&day), self.counts.clone());
            for (period, (went_up, step, has_turned)) in moves.iter_mut().enumerate() {
                let (goes_up, unit) = (is_short[period], self.unit(period));
                let turns = went_up.replace(goes_up).map(|went_up| went_up != goes_up);
                *has_turned |= turns == Some(true);
                *step = match turns {
                    Some(true) if *step <= unit && !goes_up => 0,
                    Some(true) => (*step / 2).max(unit),
                    Some(false) if !*has_turned => (*step * 2).min(self.task.high),
                    _ => *step,
                };
                let count = &mut self.counts[period];
                let moved = if goes_up { *count + (*step).max(unit) } else { count.saturating_sub(*step) };
                *count = moved.clamp(self.least[period], self.task.high);
            }
            if self.counts == before {
                break;
            }
        }
        Ok(())
    }

    /// Adds servers until every period meets the goals, or none would help. Gives the day with the final counts.
    fn add(&mut self) -> Outcome<Roster> {
        let mut rounds = 0;
        loop {
            let day = self.simulate(false)?;
            let is_short = self.is_short_of_servers(&day);
            let raised =
                self.task.periods().filter(|period| is_short[*period] && self.counts[*period] < self.task.high);
            let raised: Vec<usize> = raised.collect();
            if raised.is_empty() || rounds == MOST_ROUNDS {
                return Ok(day);
            }
            for period in raised {
                self.counts[period] = self.task.high.min(self.counts[period] + (self.unit(period) << (rounds / 4)));
            }
            rounds += 1;
        }
    }

    /// Tries fewer servers in periods that are far enough apart to tell which of them a miss is due to. Each period's
    /// cut doubles until it misses, and is then bisected. Tells whether any could be spared.
    fn take_away(&mut self, met: &Roster) -> Outcome<bool> {
        let (before_it, stride) = (self.reach[0] as isize, self.reach[0] + self.reach[1] + 2);
        let before = self.counts.clone();
        // By period: the lowest count that may still do.
        let lowest = |period: usize| if met.periods[period].meets_goals { self.least[period] } else { before[period] };
        let mut lowest: Vec<u32> = self.task.periods().map(lowest).collect();
        for first in (0..stride).cycle() {
            let may_spare = |period: &usize| self.counts[*period] > lowest[*period];
            if !self.task.periods().any(|period| may_spare(&period)) {
                break;
            }
            let with_cut = |period: usize| {
                let (count, room) = (self.counts[period], self.counts[period] - lowest[period]);
                (period, (before[period] - count).min(room.div_ceil(2)).max(self.unit(period)).min(room))
            };
            let tried = self.task.periods().skip(first).step_by(stride).filter(may_spare);
            let tried: Vec<(usize, u32)> = tried.map(with_cut).collect();
            if tried.is_empty() {
                continue;
            }
            tried.iter().for_each(|(period, cut)| self.counts[*period] -= cut);
            let day = self.simulate(false)?;
            for (period, cut) in tried {
                let mut affected = (0..stride).filter_map(|later| self.shifted(period, later as isize - before_it));
                if affected.any(|it| met.periods[it].meets_goals && !day.periods[it].meets_goals) {
                    lowest[period] = self.counts[period] + self.unit(period).min(cut);
                    self.counts[period] += cut;
                }
            }
        }
        Ok(self.counts != before)
    }
}
