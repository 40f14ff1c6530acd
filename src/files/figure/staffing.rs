//! A staffed day as plots, one above the other: the demand, the staff, and each goal's measure.

use super::{Dash, Datum, Ink, Marker, Plot, Ruler, Style};
use crate::model::{Goal, Network, Staffing, TimeOfDay};
use crate::results::{Kind, words};
use crate::study::Roster;

pub fn plots(asked: &Staffing, roster: &Roster, network: &Network) -> Vec<Plot> {
    let forecast = &asked.forecast;
    let place = |time: f64| forecast.day.map_or(time, |day| time / day * TimeOfDay::DAY);
    let x = match forecast.day {
        Some(_) => Ruler::clock(),
        None => Ruler::new(words::titled_unit("Time", &network.time_unit)),
    };
    let [first, last] = [forecast.starts[0], forecast.end].map(place);
    // The plots may differ in width, and would then choose different ticks.
    let hours =
        [1.0, 2.0, 3.0, 6.0, 12.0, 24.0].into_iter().find(|hours| x.is_clock && last - first <= 5.0 * 3_600.0 * hours);
    let marked = hours.into_iter().flat_map(|hours| (0..=48).map(move |step| f64::from(step) * hours * 3_600.0));
    let marked: Vec<f64> = marked.filter(|time| (first..=last).contains(time)).collect();
    let x = Ruler { includes: vec![first, last], marked: if marked.len() > 2 { marked } else { Vec::new() }, ..x };
    let steps = |value: &dyn Fn(usize) -> Option<f64>| -> Vec<Datum> {
        let all = forecast
            .starts
            .iter()
            .zip(0..)
            .map(|(start, period)| Datum::at(place(*start), value(period).unwrap_or(f64::NAN)));
        all.chain([Datum::at(place(forecast.end), f64::NAN)]).collect()
    };
    let (per, unit) = forecast.day.map_or((1.0, &*network.time_unit), |day| (day / 24.0, "h"));
    let mut demand = Plot::new("Demand", x.clone(), Ruler::with_zero(format!("Arrivals (/{unit})")));
    let rate = |period: usize| Some(forecast.volume(period) / forecast.length(period) * per);
    demand.draw("Forecast", Ink::Weak, Style::Steps(Dash::Solid), steps(&rate));

    let mut staff = Plot::new("Staff", x.clone(), Ruler::with_zero("On duty").whole());
    if roster.periods.iter().any(|period| period.steady_count.is_some()) {
        let steady = steps(&|period| roster.periods[period].steady_count.map(f64::from));
        staff.draw("By formula", Ink::Text, Style::Steps(Dash::Dotted), steady);
    }
    staff.draw(
        "Staff",
        Ink::Accent,
        Style::Steps(Dash::Solid),
        steps(&|period| Some(roster.periods[period].count.into())),
    );

    let of_goal = |goal: &Goal| {
        let name =
            goal.metric.quantity().map_or_else(|| goal.metric.label(network), |it| words::shared_title(&[it], network));
        let y = Ruler::new(words::titled_unit(&name, &goal.metric.unit(&network.time_unit)));
        let mut plot = Plot::new(goal.metric.title(network), x.clone(), y);
        plot.draw("Goal", Ink::Weak, Style::Level(Dash::Dashed), [[f64::NAN, goal.target]]);
        for (number, period) in roster.periods.iter().enumerate() {
            let Some(reading) = period.results.reading(&goal.metric, network) else { continue };
            let middle = place(forecast.starts[number].midpoint(forecast.end_of(number)));
            let (name, ink) = match reading.kind {
                _ if !period.meets_goals => ("Missed".to_owned(), Ink::Error),
                Kind::Simulated => (words::label(reading.kind.name()), Ink::Simulated),
                kind => (format!("Steady state, {}", kind.name()), Ink::Accent),
            };
            let datum = Datum::at(middle, reading.value.unwrap_or(f64::NAN)).with_interval(reading.interval);
            match plot.series.iter_mut().find(|series| series.name == name) {
                Some(series) => series.data.push(datum),
                None => plot.draw(&name, ink, Style::Points(Marker::Dot), [datum]),
            }
        }
        plot
    };
    [demand, staff].into_iter().chain(asked.goals.iter().map(of_goal)).collect()
}
