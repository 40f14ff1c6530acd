//! A sweep as plots: a panel for each unit, a curve for each measure and setting of the further knobs, or heat maps.

mod curves;
mod tracks;

use indexmap::IndexMap;

use super::{Dash, Heat, Ink, Plot, Ruler, Scale, Style};
use crate::model::text::rounded;
use crate::model::{Axis, Metric, Network, Sweep, Values};
use crate::results::{Kind, words};
use crate::sorting::Order;
use crate::study::{Knee, Overlays, Point};

/// With the `points` that are done.
pub fn plots<'a>(
    network: &Network,
    sweep: &Sweep,
    points: impl IntoIterator<Item = &'a Point>,
    overlays: &Overlays,
) -> Vec<Plot> {
    let (points, extra, baseline) =
        (&Vec::from_iter(points), &Vec::from_iter(&overlays.extra), &Vec::from_iter(&overlays.baseline));
    let chart = Chart { network, sweep, points, extra, baseline, knee: overlays.knee.as_ref() };
    let metrics = sweep.plotted(network).into_iter();
    if sweep.is_heat_map(network) {
        return metrics.map(|metric| chart.heat_map(&metric)).collect();
    }
    let mut panels: IndexMap<_, Vec<Metric>> = IndexMap::new();
    for metric in metrics {
        let is_share = metric.quantity().map(|quantity| quantity.measure.is_share());
        panels.entry((metric.unit(""), is_share)).or_default().push(metric);
    }
    panels.values().map(|metrics| chart.panel(metrics)).collect()
}

/// Puts a remark, such as that they are partial, in the plots' legends and among their numbers.
pub fn remark(plots: &mut [Plot], text: &str) {
    for plot in plots {
        let start = plot.x.includes.first().copied().unwrap_or_default();
        // A level line at no height draws nothing.
        plot.draw(text, Ink::Paper, Style::Level(Dash::Dotted), [[start, f64::NAN]]);
    }
}

struct Chart<'a> {
    network: &'a Network,
    sweep: &'a Sweep,
    points: &'a [&'a Point],
    extra: &'a [&'a Point],
    baseline: &'a [&'a Point],
    knee: Option<&'a Knee>,
}

impl Chart<'_> {
    fn knob_ruler(&self, axis: &Axis) -> Ruler {
        let values = axis.points(self.network).into_iter();
        Ruler {
            scale: Scale::logarithmic_if(matches!(axis.values, Values::Logarithmic { .. })),
            includes: [f64::min, f64::max].into_iter().filter_map(|end| values.clone().reduce(end)).collect(),
            categories: values.clone().collect(),
            is_whole: axis.knob.counts(self.network),
            ..Ruler::new(words::knob(&axis.knob, self.network))
        }
    }

    fn measure_ruler(&self, title: &str, metric: &Metric) -> Ruler {
        let ruler = match metric.quantity() {
            Some(quantity) => Ruler::of_measure(title, quantity.measure, self.network),
            // From 0, the minimum of a cost would look flat.
            None => Ruler::new(words::titled_unit(title, &metric.unit(""))),
        };
        Ruler { scale: Scale::logarithmic_if(self.sweep.log_scale), ..ruler }
    }

    fn heat_map(&self, metric: &Metric) -> Plot {
        let [xs, ys] = [0, 1].map(|axis| {
            let mut values = self.sweep.over[axis].points(self.network);
            values.order_by(f64::total_cmp);
            values
        });
        let (mut values, mut kinds) = (vec![None; xs.len() * ys.len()], Vec::new());
        for point in self.points {
            let find =
                |axis: usize| [&xs, &ys][axis].binary_search_by(|value| value.total_cmp(&point.values[axis])).ok();
            let Some((column, row)) = find(0).zip(find(1)) else { continue };
            let found = point.results.readings(metric, self.network).into_iter().filter(|row| row.value.is_some());
            let found = found.min_by_key(|row| row.kind == Kind::Approximate);
            values[column * ys.len() + row] = Some(found.and_then(|row| row.value).unwrap_or(f64::NAN));
            kinds.extend(found.map(|row| row.kind.name()).filter(|kind| !kinds.contains(kind)));
        }
        let title = metric.title(self.network);
        let mut shade = Ruler { includes: Vec::new(), ..self.measure_ruler(&title, metric) };
        shade.label.extend((!kinds.is_empty()).then(|| format!(", {}", kinds.join(" or "))));
        let ruler = |axis: usize, values: &[f64]| {
            let are_short = values.iter().all(|value| rounded(*value, 12).len() <= 6);
            let marked = if are_short { values.to_vec() } else { Vec::new() };
            Ruler { marked, ..self.knob_ruler(&self.sweep.over[axis]) }
        };
        let plot = Plot::new(title, ruler(0, &xs), ruler(1, &ys));
        Plot { heat: Some(Heat { shade, xs, ys, values }), ..plot }
    }
}
