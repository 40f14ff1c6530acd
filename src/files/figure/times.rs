//! The distribution of a response time or of a wait, exact or simulated.

use super::{Dash, Datum, Ink, Plot, Ruler, Series, Style};
use crate::model::text::rounded;
use crate::model::{Measure, Network};
use crate::results::{Bin, Key, Kind, Results, words};
use crate::sorting::Order;

/// A distribution's plot ends where this share of the probability is behind it.
pub const BULK: f64 = 0.995;
const BARS: usize = 48;
const WAITS_SHOWN: usize = 3;

/// Of the system's response time, and of the longest waits.
pub fn plots(results: &Results, network: &Network) -> Vec<Plot> {
    let all = results.histograms.iter().map(|histogram| histogram.key());
    let mut waits: Vec<Key> = all.filter(|(time, _, class)| *time == Measure::WaitTime && class.is_none()).collect();
    // A wait that has a distribution but no mean has an infinite one.
    let mean = |(time, node, class): &Key| results.value(*time, *node, *class).unwrap_or(f64::INFINITY);
    waits.order_by(|a, b| mean(b).total_cmp(&mean(a)));
    let keys = [(Measure::ResponseTime, None, None)].into_iter().chain(waits.into_iter().take(WAITS_SHOWN));
    let mut plots: Vec<Plot> = keys.filter_map(|key| plot(results, key, network)).collect();
    // A page shows the titles of several plots, but only the legend of a single one.
    let is_single = plots.len() == 1;
    plots.iter_mut().for_each(|plot| plot.series[0].name = if is_single { plot.title.clone() } else { String::new() });
    plots
}

/// Of the time whose mean has this key. The jobs that don't wait are left out, since their bar would dwarf the others.
pub fn plot(results: &Results, key @ (time, node, class): Key, network: &Network) -> Option<Plot> {
    let (histogram, place) = (results.histogram(key)?, node.unwrap_or("the system"));
    let kind = histogram.kind.name();
    let (title, left_out, bins) = match (time, &histogram.bins[..]) {
        (Measure::WaitTime, bins) => {
            let (zeros, bins) = bins.split_at(bins.partition_point(|bin| bin.high == 0.0));
            let left_out: f64 = zeros.iter().map(|bin| bin.share).sum();
            (format!("{}% wait at {place} ({kind})", rounded(100.0 * (1.0 - left_out), 3)), left_out, bins)
        }
        (_, bins) => (format!("Times at {place} ({kind})"), 0.0, bins),
    };
    let name = words::measure(time, words::is_whole_cycle(network, node, class));
    let ruler = Ruler::with_zero(words::titled_unit(&name, &network.time_unit));
    let mut plot = Plot::new(title, ruler, Ruler::with_zero("Share of jobs"));
    let ink = if histogram.kind == Kind::Simulated { Ink::Simulated } else { Ink::Accent };
    plot.add(Series::new(&words::label(kind), ink, Style::Bars, bars(bins, BULK * (1.0 - left_out))?));
    let high = time.percentiles().filter(|(_, level)| *level == 0.95).map(|(measure, _)| (measure, "95%"));
    let marks = [(time, "mean")].into_iter().chain(high).filter_map(|(measure, name)| {
        Some(Datum::at(results.value(measure, node, class).filter(|value| *value > 0.0)?, f64::NAN).noted(name))
    });
    plot.add(Series::new("", Ink::Text, Style::Upright(Dash::Dotted), marks));
    Some(plot)
}

/// Of equal width, up to the time that has this share below it. Each bin is spread evenly over the bars that it overlaps.
fn bars(bins: &[Bin], share: f64) -> Option<impl Iterator<Item = Datum>> {
    let mut below = 0.0;
    let last = bins.iter().find(|bin| (below += bin.share, below >= share).1).or(bins.last())?;
    let end = Some(last.high).filter(|end| *end > 0.0)?;
    let width = end / BARS as f64;
    let mut shares = [0.0; BARS];
    for bin in bins.iter().filter(|bin| bin.low < end) {
        let (first, last) = ((bin.low / width) as usize, ((bin.high / width) as usize).min(BARS - 1));
        for (bar, share) in shares.iter_mut().enumerate().take(last + 1).skip(first) {
            let overlap = bin.high.min((bar + 1) as f64 * width) - bin.low.max(bar as f64 * width);
            *share += bin.share * if bin.high > bin.low { overlap.max(0.0) / (bin.high - bin.low) } else { 1.0 };
        }
    }
    let bar = move |(bar, share): (usize, f64)| {
        Datum::at((bar as f64 + 0.5) * width, share).spanning(bar as f64 * width, (bar + 1) as f64 * width)
    };
    Some(shares.into_iter().enumerate().map(bar))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Histogram;

    #[test]
    fn an_exact_wait_takes_the_place_of_a_simulated_one_and_leaves_out_those_who_dont_wait() {
        let answer = |method, kind, waiting: f64| {
            let bins =
                vec![Bin { low: 0.0, high: 0.0, share: 1.0 - waiting }, Bin { low: 0.0, high: 4.0, share: waiting }];
            let wait = Histogram { method, kind, time: Measure::WaitTime, node: Some("Q".into()), class: None, bins };
            Results { histograms: vec![wait], ..Results::default() }
        };
        let results = answer("chain", Kind::Exact, 0.24).completed_by(answer("simulation", Kind::Simulated, 0.3));
        let [plot] = &plots(&results, &Network::default())[..] else { panic!("there is one distribution") };
        assert_eq!(plot.title, "24% wait at Q (exact)");
        assert!(plot.series[0].data.iter().all(|bar| (bar.y - 0.24 / BARS as f64).abs() < 1e-12));
    }
}
