//! Scenarios side by side, as a sentence, a table and rows.

use crate::files::report::Report;
use crate::model::text::{in_full, quote, rounded, significant};
use crate::model::{Lineup, Metric, Network};
use crate::results::{Kind, Reading, Results, words};
use crate::study::{Outcome, Outcomes, Point};

impl Report {
    pub fn of_scenarios(lineup: &Lineup, outcomes: &Outcomes, network: &Network) -> Self {
        let points = |part: fn(&Outcome) -> &Results, skipped: usize| {
            let all = outcomes.all.iter().flat_map(|outcomes| outcomes.iter().zip(0..).skip(skipped));
            let point = |(outcome, index): (&Outcome, u32)| Point {
                values: [f64::from(index)].into_iter().chain(outcome.at).collect(),
                results: part(outcome).clone(),
            };
            all.map(point).collect()
        };
        let knobs = ["scenario".to_owned()].into_iter().chain(lineup.over.iter().map(|axis| axis.knob.text(network)));
        Self {
            scenarios: outcomes.names.clone(),
            differences: points(|outcome| &outcome.differences, 1),
            notes: outcomes.notes.clone(),
            ..Self::of_points(knobs, points(|outcome| &outcome.results, 0))
        }
    }
}

impl Outcomes {
    /// How each scenario differs from the first in the first measure, at the knob's last value.
    pub fn finding(&self, lineup: &Lineup, network: &Network) -> String {
        let (metric, outcomes) = (&lineup.shown(network)[0], &self.all[self.all.len() - 1]);
        let value = |outcome: &Outcome| {
            let reading = outcome.results.reading(metric, network).filter(Reading::has_number)?;
            Some(metric.spell(reading, network))
        };
        let part = |(name, outcome): (&String, &Outcome)| {
            let change = self.change(outcomes, outcome, metric, network).map(|change| format!(" ({change})"));
            format!("{} in {}{}", value(outcome).unwrap_or("none".to_owned()), quote(name), change.unwrap_or_default())
        };
        let at = lineup.over.as_ref().zip(outcomes[0].at);
        let at = at.map(|(axis, at)| format!(" at {} = {}", axis.knob.text(network), rounded(at, 6)));
        let parts: Vec<String> = self.names.iter().zip(outcomes).map(part).collect();
        format!("{}{}: {}.", metric.title(network), at.unwrap_or_default(), parts.join(", "))
    }

    /// As a percentage of the first scenario's value, if chance doesn't explain it.
    fn change(&self, outcomes: &[Outcome], outcome: &Outcome, metric: &Metric, network: &Network) -> Option<String> {
        let (difference, first) =
            (outcome.differences.reading(metric, network)?, outcomes[0].results.reading(metric, network)?);
        let (value, size) = (difference.value?, first.value?.abs());
        match difference.interval {
            Some((low, high)) if low <= 0.0 && 0.0 <= high => Some("within chance".to_owned()),
            None if difference.kind == Kind::Simulated => None,
            _ if value.abs() <= 1e-10 * size => Some("the same".to_owned()),
            _ => (size > 0.0)
                .then(|| format!("{}{}%", if value > 0.0 { "+" } else { "" }, significant(100.0 * value / size, 3))),
        }
    }

    /// A line for each scenario at each value of the knob, under a heading. An export has its numbers `in_full`.
    pub fn lines(&self, lineup: &Lineup, network: &Network, is_in_full: bool) -> Vec<Vec<String>> {
        let shown = lineup.shown(network);
        let mut lines = vec![Vec::from_iter(lineup.over.iter().map(|axis| axis.knob.text(network)))];
        lines[0].push("Scenario".to_owned());
        for metric in &shown {
            let further: &[&str] =
                if is_in_full { &["Low", "High", "Difference", "Low", "High"] } else { &["Difference", "Change"] };
            lines[0].push(metric.heading(network));
            lines[0].extend(further.iter().map(|heading| (*heading).to_owned()));
        }
        for outcomes in &self.all {
            for (name, outcome) in self.names.iter().zip(outcomes) {
                let mut cells: Vec<String> = outcome
                    .at
                    .iter()
                    .map(|at| rounded(*at, if is_in_full { 12 } else { 6 }))
                    .chain([name.clone()])
                    .collect();
                for metric in &shown {
                    let readings = [&outcome.results, &outcome.differences].map(|it| it.reading(metric, network));
                    if is_in_full {
                        let numbers = |reading: Option<Reading>| {
                            let (low, high) = reading.and_then(|reading| reading.interval).unzip();
                            [reading.and_then(|reading| reading.value), low, high]
                        };
                        cells.extend(
                            readings.into_iter().flat_map(numbers).map(|it| it.map(in_full).unwrap_or_default()),
                        );
                    } else {
                        cells.extend(readings.map(|reading| reading.map(words::value).unwrap_or_default()));
                        cells.push(self.change(outcomes, outcome, metric, network).unwrap_or_default());
                    }
                }
                lines.push(cells);
            }
        }
        lines
    }
}
