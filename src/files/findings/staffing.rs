//! A staffed day, as sentences, a table and rows.

use std::collections::HashMap;

use crate::files::report::Report;
use crate::model::knob::Knob;
use crate::model::text::{counted, in_full, rounded};
use crate::model::{Network, Staffing};
use crate::results::words;
use crate::study::{Period, Point, Roster};

impl Report {
    pub fn of_staffing(asked: &Staffing, roster: &Roster, network: &Network) -> Self {
        let point = |(period, number): (&Period, u32)| Point {
            values: vec![number.into(), period.count.into()],
            results: period.results.clone(),
        };
        let mut points: Vec<Point> = roster.periods.iter().zip(1..).map(point).collect();
        points.last_mut().into_iter().for_each(|last| last.results.run.clone_from(&roster.run));
        let knobs = ["period".to_owned(), asked.vary.knob.text(network)];
        Self { notes: roster.notes.clone(), ..Self::of_points(knobs, points) }
    }
}

impl Roster {
    /// As in `agents = 3 to 31, with 412 hours on duty in all`.
    pub fn summary(&self, asked: &Staffing, network: &Network) -> String {
        let (counts, forecast) = (self.counts(), &asked.forecast);
        let (least, most) = (counts.iter().min().unwrap_or(&0), counts.iter().max().unwrap_or(&0));
        let range = if least == most { most.to_string() } else { format!("{least} to {most}") };
        let mut known = HashMap::new();
        let mut servers = |count: u32| *known.entry(count).or_insert_with(|| asked.servers_at(network, count));
        let time: f64 = counts.iter().zip(0..).map(|(count, period)| servers(*count) * forecast.length(period)).sum();
        let total = match forecast.day {
            Some(day) => counted(rounded(time / day * 24.0, 6), "hour"),
            None => words::with_unit(&rounded(time, 6), &network.time_unit),
        };
        let counts = match asked.vary.knob {
            Knob::Servers(node) => format!("{} at {}", counted(range, "server"), network.node_name(node)),
            ref knob => format!("{} = {range}", knob.text(network)),
        };
        format!("{counts}, with {total} on duty in all")
    }

    pub fn finding(&self, asked: &Staffing, network: &Network) -> String {
        format!("{}. {}", self.summary(asked, network), self.outcome(asked, network))
    }

    /// Where the goals are met, and how that is known.
    pub fn outcome(&self, asked: &Staffing, network: &Network) -> String {
        let goals = asked.goals.iter().map(|goal| goal.text(network)).collect::<Vec<_>>().join(" and ");
        let (met, all) = (self.periods.iter().filter(|period| period.meets_goals).count(), self.periods.len());
        let periods = if met == all { format!("all {all} periods") } else { format!("{met} of the {all} periods") };
        let basis = match &self.run {
            Some(run) => format!("over {} simulated days", run.replications),
            None => "each taken as a steady state".to_owned(),
        };
        format!("That meets {goals} in {periods}, {basis}.")
    }

    /// A line for each period, under a heading. An export has its numbers `in_full`.
    pub fn lines(&self, asked: &Staffing, network: &Network, is_in_full: bool) -> Vec<Vec<String>> {
        let has_steady = self.periods.iter().any(|period| period.steady_count.is_some());
        let mut heading = vec!["Start".to_owned(), "Volume".to_owned(), asked.vary.knob.text(network)];
        heading.extend(has_steady.then(|| "By formula".to_owned()));
        heading.extend(asked.goals.iter().map(|goal| goal.metric.heading(network)));
        heading.extend((!self.meets_goals()).then(|| "Met".to_owned()));
        let line = |(number, period): (usize, &Period)| {
            let volume = asked.forecast.volume(number);
            let mut cells = vec![asked.forecast.start_text(number), rounded(volume, 9), period.count.to_string()];
            cells.extend(has_steady.then(|| period.steady_count.map_or("not met".to_owned(), |it| it.to_string())));
            cells.extend(asked.goals.iter().map(|goal| match period.results.reading(&goal.metric, network) {
                Some(reading) if is_in_full => reading.value.map(in_full).unwrap_or_default(),
                reading => reading.map(words::value).unwrap_or_default(),
            }));
            cells.extend((!self.meets_goals()).then(|| if period.meets_goals { "yes" } else { "no" }.to_owned()));
            cells
        };
        [heading].into_iter().chain(self.periods.iter().enumerate().map(line)).collect()
    }
}
