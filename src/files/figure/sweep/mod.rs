//! A sweep as plots: a panel for each unit, a curve for each measure and setting of the further knobs, or heat maps.

mod curves;
mod tracks;

use std::sync::atomic::AtomicBool;

use super::{Heat, Plot, Ruler, Scale};
use crate::model::text::rounded;
use crate::model::{Axis, Network, Quantity, Study, Values};
use crate::results::{Kind, words};
use crate::study::{Knee, Point, Sweep};

/// A family of more curves than this is shown as a heat map.
const MOST_CURVES: usize = 14;

#[derive(Clone, Copy)]
pub struct Chart<'a> {
    pub network: &'a Network,
    pub study: &'a Study,
    /// Those that are done.
    pub points: &'a [&'a Point],
    /// Further points, which only smooth the lines or add bounds.
    pub extra: &'a [&'a Point],
    /// The same sweep of a model to compare with.
    pub baseline: &'a [&'a Point],
    pub knee: Option<&'a Knee>,
}

impl Chart<'_> {
    /// The plots of a whole sweep, with its bounds and its knee.
    pub fn of_finished(
        network: &Network,
        study: &Study,
        sweep: &Sweep,
        points: &[Point],
        cancel: &AtomicBool,
    ) -> Vec<Plot> {
        let (bounds, knee) = (sweep.bounds(cancel), sweep.knee());
        let (points, extra) = (&Vec::from_iter(points), &Vec::from_iter(&bounds));
        Chart { network, study, points, extra, baseline: &[], knee: knee.as_ref() }.plots()
    }

    fn is_heat_map(&self) -> bool {
        matches!(&self.study.over[..], [_, second] if self.study.heat_map || second.points(self.network).len() > MOST_CURVES)
    }

    pub fn plots(&self) -> Vec<Plot> {
        let quantities = self.study.plotted(self.network);
        if self.is_heat_map() {
            return quantities.into_iter().map(|quantity| self.heat_map(quantity)).collect();
        }
        let unit = |quantity: &Quantity| (quantity.measure.unit(""), quantity.measure.is_share());
        let mut panels: Vec<Vec<Quantity>> = Vec::new();
        for quantity in quantities {
            match panels.iter_mut().find(|panel| unit(&panel[0]) == unit(&quantity)) {
                Some(panel) => panel.push(quantity),
                None => panels.push(vec![quantity]),
            }
        }
        panels.iter().map(|quantities| self.panel(quantities)).collect()
    }

    fn knob_ruler(&self, axis: &Axis) -> Ruler {
        let values = axis.points(self.network).into_iter();
        Ruler {
            scale: Scale::logarithmic_if(matches!(axis.values, Values::Logarithmic { .. })),
            includes: [f64::min, f64::max].into_iter().filter_map(|end| values.clone().reduce(end)).collect(),
            is_whole: axis.knob.counts(self.network),
            ..Ruler::new(words::knob(&axis.knob, self.network))
        }
    }

    fn measure_ruler(&self, title: &str, quantity: Quantity) -> Ruler {
        let label = words::titled_unit(title, &quantity.measure.unit(&self.network.time_unit));
        Ruler { scale: Scale::logarithmic_if(self.study.log_scale), ..Ruler::with_zero(label) }
    }

    fn heat_map(&self, quantity: Quantity) -> Plot {
        let [xs, ys] = [0, 1].map(|axis| {
            let mut values = self.study.over[axis].points(self.network);
            values.sort_by(f64::total_cmp);
            values
        });
        let (mut values, mut kinds) = (vec![None; xs.len() * ys.len()], Vec::new());
        for point in self.points {
            let find =
                |axis: usize| [&xs, &ys][axis].binary_search_by(|value| value.total_cmp(&point.values[axis])).ok();
            let Some((column, row)) = find(0).zip(find(1)) else { continue };
            let found =
                point.results.rows.iter().filter(|row| row.is_of(quantity, self.network) && row.value.is_some());
            let found = found.min_by_key(|row| row.kind == Kind::Approximate);
            values[column * ys.len() + row] = Some(found.and_then(|row| row.value).unwrap_or(f64::NAN));
            kinds.extend(found.map(|row| row.kind.name()).filter(|kind| !kinds.contains(kind)));
        }
        let title = words::quantity(quantity, self.network);
        let mut shade = Ruler { includes: Vec::new(), ..self.measure_ruler(&title, quantity) };
        shade.label.extend((!kinds.is_empty()).then(|| format!(", {}", kinds.join(" or "))));
        let ruler = |axis: usize, values: &[f64]| {
            let are_short = values.iter().all(|value| rounded(*value, 12).len() <= 6);
            Ruler {
                marked: if are_short { values.to_vec() } else { Vec::new() },
                ..self.knob_ruler(&self.study.over[axis])
            }
        };
        let plot = Plot::new(title, ruler(0, &xs), ruler(1, &ys));
        Plot { heat: Some(Heat { shade, xs, ys, values }), ..plot }
    }
}
