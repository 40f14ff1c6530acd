//! What a sweep found.

use indexmap::IndexSet;

use super::{Table, joined, setting};
use crate::model::text::rounded;
use crate::model::{Metric, Network, Sweep};
use crate::results::{Kind, Reading, words};
use crate::sorting::Order;
use crate::study::{Knee, Point, Swept};

/// The one to trust most, where several methods were asked.
fn best(point: &Point, metric: &Metric, network: &Network) -> Option<Reading> {
    let order = [Kind::Exact, Kind::Simulated, Kind::Approximate, Kind::Bound];
    let readings = point.results.readings(metric, network).into_iter().filter(Reading::has_number);
    readings.min_by_key(|reading| order.iter().position(|kind| *kind == reading.kind))
}

/// How the first measure goes from one end to the other, and where it is least or greatest if that is in between.
pub fn sentence(sweep: &Sweep, swept: &Swept, network: &Network) -> String {
    let (metric, knobs) = (&sweep.plotted(network)[0], sweep.knob_names(network));
    let mut title = metric.title(network);
    title.extend(title.contains(',').then_some(','));
    let known = |point| best(point, metric, network).and_then(|reading| Some((reading.value?, reading, point)));
    let mut all: Vec<(f64, Reading, &Point)> = swept.points.values().filter_map(known).collect();
    all.order_by(|a, b| a.2.values[0].total_cmp(&b.2.values[0]));
    let by_value = |a: &&(f64, Reading, &Point), b: &&(f64, Reading, &Point)| a.0.total_cmp(&b.0);
    let Some((least, most)) = all.iter().min_by(by_value).zip(all.iter().max_by(by_value)) else {
        return format!("{title} has no value at any point.");
    };
    let at = |(_, reading, point): &(f64, Reading, &Point)| {
        format!("{} at {}", metric.spell(*reading, network), setting(knobs.clone(), &point.values))
    };
    // Neither rounding nor a simulation's noise makes a rise or a dip.
    let is_below = |a: &(f64, Reading, &Point), b: &(f64, Reading, &Point)| {
        let (top, bottom) = (a.1.interval.map_or(a.0, |(_, high)| high), b.1.interval.map_or(b.0, |(low, _)| low));
        top < bottom - 1e-6 * bottom.abs()
    };
    let (first, last) = (&all[0], &all[all.len() - 1]);
    let course = match () {
        () if all.len() == 1 => format!("is {}", at(first)),
        () if knobs.len() > 1 => format!("ranges from {}, to {}", at(least), at(most)),
        () if is_below(first, last) => format!("rises from {} to {}", at(first), at(last)),
        () if is_below(last, first) => format!("falls from {} to {}", at(first), at(last)),
        () => format!("is {}, and {}", at(first), at(last)),
    };
    let kinds = IndexSet::<&str>::from_iter(all.iter().map(|(_, reading, _)| reading.kind.name()));
    let mut text = format!("{title} {course} ({}).", Vec::from_iter(kinds).join(" or "));
    if knobs.len() == 1 && is_below(least, first) && is_below(least, last) {
        text += &format!(" Its least is {}.", at(least));
    }
    if knobs.len() == 1 && is_below(first, most) && is_below(last, most) {
        text += &format!(" Its greatest is {}.", at(most));
    }
    if let Some(Knee { value, station }) = &swept.overlays.knee {
        text += &format!(" The knee is at {} = {}, from where {station} sets the pace.", knobs[0], rounded(*value, 3));
    }
    let mut gaps = swept.points.values().filter(|point| known(point).is_none());
    if let Some(gap) = gaps.next() {
        let more = Some(gaps.count()).filter(|count| *count > 0).map(|count| format!("{count} more"));
        text += &format!(" It has no value at {}.", joined([setting(knobs, &gap.values)].into_iter().chain(more)));
    }
    text
}

/// A line for each point.
pub fn table(sweep: &Sweep, swept: &Swept, network: &Network) -> Table {
    let metrics = sweep.plotted(network);
    let titles =
        metrics.iter().map(|metric| words::titled_unit(&metric.title(network), &metric.unit(&network.time_unit)));
    let line = |point: &Point| {
        let values = metrics.iter().map(|metric| best(point, metric, network).map_or("none".to_owned(), words::value));
        point.values.iter().map(|value| rounded(*value, 6)).chain(values).collect()
    };
    Table::new(&Vec::from_iter(sweep.knob_names(network).into_iter().chain(titles)), 0, swept.points.values().map(line))
}
