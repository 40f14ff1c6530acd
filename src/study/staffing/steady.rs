//! Each period as a steady state of its own: the stationary independent period-by-period method (Green, Kolesar and
//! Soares, 2001).

use rayon::prelude::*;

use super::{Period, Task};
use crate::model::knob::Knob;
use crate::model::process::DISABLED;
use crate::model::{ClassKind, Code, Measure, Network, Note, Process};
use crate::results::{Kind, Results, Row};
use crate::study::method::never_settles;
use crate::study::{Control, Method, answer, check_cancelled};

type Outcome<T> = Result<T, Vec<Note>>;

pub fn staff(task: &Task, method: Method) -> Outcome<Vec<Period>> {
    let wanted = task.wanted();
    let at = |period: usize, count: u32| {
        let network = task.steady_model(period, count)?;
        let mut results = match network.resolve()? {
            model if model.worst_overload().is_some() => Results::unanswered(model.warnings),
            _ => answer(&network, &[method], Control { wanted: &wanted, ..Control::until(task.listener.cancel) }),
        };
        check_cancelled(task.listener.cancel)?;
        let settles = !results.notes.iter().any(never_settles);
        if settles && results.rows.is_empty() {
            let remedy = Note::error(Code::NotApplicable, "Name no method, and the whole day is simulated.");
            return Err([results.notes, vec![remedy]].concat());
        } else if settles {
            task.check_measures(&results)?;
        }
        let meets_goals = settles && task.meets_goals(&mut results, &network) == Some(true);
        Ok(Period { count, steady_count: None, meets_goals, results: results.without_shapes() })
    };
    let staffed = |period: usize| match task.is_closed(period) {
        true => Ok(Period { count: task.low, steady_count: None, meets_goals: true, results: no_arrivals(method) }),
        false => at(period, task.fewest(period, |count| Ok(at(period, count)?.meets_goals))?),
    };
    // The first fault is that of the earliest period, on any number of threads.
    task.periods().into_par_iter().map(staffed).collect::<Vec<_>>().into_iter().collect()
}

fn no_arrivals(method: Method) -> Results {
    let (method, kind, measure) = (method.name(), Kind::Exact, Measure::ArrivalRate);
    let row = Row { method, kind, measure, node: None, class: None, value: Some(0.0), interval: None };
    Results { rows: vec![row], ..Results::default() }
}

/// A rough count for each period, from its offered load a alone: a + √a / 2 (Halfin and Whitt, 1981).
pub fn by_square_root(task: &Task) -> Outcome<Vec<u32>> {
    let stations = task.asked.stations(task.network);
    let is_enough = |period: usize, count: u32| -> Outcome<bool> {
        let model = task.steady_model(period, count)?.resolve()?;
        let mut staffed = stations.iter().filter_map(|station| model.node_index(*station));
        Ok(staffed.all(|node| {
            let (load, servers) = (model.open_load(node), model.nodes[node].station().map_or(0, |it| it.servers));
            f64::from(servers) >= load + load.sqrt() / 2.0
        }))
    };
    // Too few may leave a class with nobody who can serve it.
    let count = |period: usize| match task.is_closed(period) {
        true => Ok(task.low),
        false => task.fewest(period, |count| Ok(is_enough(period, count).unwrap_or(false))),
    };
    task.periods().map(count).collect()
}

impl Task<'_> {
    /// With a period's rates for good.
    pub(super) fn steady_model(&self, period: usize, count: u32) -> Outcome<Network> {
        let rate = |(class, factors): &(_, Vec<f64>)| {
            let knob = Knob::ClassRate(*class);
            Some(self.network.reading(&knob)? * factors[period]).filter(|rate| *rate > 0.0).map(|rate| (knob, rate))
        };
        let rates: Vec<(Knob, f64)> = self.factors.iter().filter_map(rate).collect();
        let turned = self.asked.at_count(self.network, count, &rates);
        let mut network = turned.map_err(|why| vec![Note::error(Code::InvalidValue, why.to_string())])?;
        for (class, factors) in &self.factors {
            let Some(class) = network.class_mut(*class) else { continue };
            class.schedule = None;
            if let (ClassKind::Open { arrivals, .. }, 0.0) = (&mut class.kind, factors[period]) {
                *arrivals = Process::of(&DISABLED, &[]);
            }
        }
        Ok(network)
    }

    /// The lowest count that is enough, or else the highest of the range. Large counts, which may be dear to solve, are
    /// tried only if they are needed.
    fn fewest(&self, period: usize, is_enough: impl Fn(u32) -> Outcome<bool>) -> Outcome<u32> {
        let (mut low, mut high, mut step) = (self.least(period), self.least(period), 1);
        while high < self.high && !is_enough(high)? {
            (low, high, step) = (high + 1, self.high.min(high + step), 2 * step);
        }
        while low < high {
            let middle = low.midpoint(high);
            if is_enough(middle)? { high = middle } else { low = middle + 1 }
        }
        Ok(high)
    }
}
