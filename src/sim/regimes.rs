//! Two regimes: the replications that started congested stay so, and the others never become so.
//!
//! The long run is then a mixture of the two, in shares that no affordable run can tell.

use super::analysis::watch::{self, Prominence};
use super::engine::ClassSum;
use super::report::{Analyst, Outcome};
use super::stopping::PATIENCE;
use crate::model::text::quote;
use crate::model::{Code, Measure, Note};
use crate::results::{Cell, Results, Row, Run, StopReason, words};

/// The levels differ if there is this share of the higher one between their intervals.
const LEAST_GAP: f64 = 0.2;
/// Values whose intervals are nearer than this share of them are the same in both regimes.
const SAME: f64 = 0.03;
/// The rule of three: something that was never seen in a time T comes at a rate of at most 3/T.
const UNSEEN_EPISODES: f64 = 3.0;

/// The replications that started in one way.
pub struct Regime<'a, 'r> {
    pub analyst: &'a Analyst<'a>,
    pub outcomes: Vec<Outcome<'r>>,
}

pub struct Regimes<'a, 'r> {
    pub usual: Regime<'a, 'r>,
    pub congested: Regime<'a, 'r>,
}

impl Regime<'_, '_> {
    fn is_settled(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.tally.is_settled)
    }
}

impl Regimes<'_, '_> {
    /// The node where they differ most, if both have settled at levels that do.
    pub fn split(&self) -> Option<usize> {
        let (usual, congested) = (self.usual.analyst, self.congested.analyst);
        if !self.usual.is_settled() {
            return None;
        }
        let jobs = |node: usize| Cell::new(Measure::Jobs, Some(node), None);
        let mut growing = congested.overloads.iter().map(|overload| overload.node);
        if let Some(node) = growing.find(|node| !usual.is_withheld(jobs(*node))) {
            return Some(node);
        } else if !self.congested.is_settled() {
            return None;
        }
        let evidences = [&self.usual, &self.congested].map(|regime| regime.analyst.evidence(&regime.outcomes));
        let prominence = Prominence::new(usual.plan, &evidences[1].pool, &congested.overloads);
        let gap = |cell: Cell| {
            let [(_, light), (heavy, _)] =
                [0, 1].map(|side| usual.estimate(cell, &evidences[side]).interval().unwrap_or((0.0, f64::INFINITY)));
            (heavy - light > LEAST_GAP * heavy).then_some((cell.node?, heavy - light))
        };
        let cells = watch::candidates(usual.plan, &usual.sheet, &congested.overloads);
        let levels =
            cells.filter(|cell| cell.measure == Measure::Jobs && cell.node.is_some() && prominence.is_everyday(*cell));
        levels.filter_map(gap).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, _)| node)
    }

    pub fn are_precise(&self) -> bool {
        let grows = self.congested.analyst.overloads.len() > self.usual.analyst.overloads.len();
        let is_precise = |regime: &Regime| regime.analyst.is_precise(&regime.outcomes);
        is_precise(&self.usual) && (grows || is_precise(&self.congested))
    }

    /// Whether a congestion like the one that drained at the start could come unseen, and change the mean.
    pub fn may_hide_episodes(&self) -> bool {
        let (plan, all) = (self.usual.analyst.plan, || self.usual.outcomes.iter().chain(&self.congested.outcomes));
        let mut jobs = plan.of_classes(ClassSum::JobTime, None);
        for (lane, &(node, class)) in plan.lanes.iter().enumerate() {
            let thinks = plan.model.nodes[node].class(class).is_some_and(|stop| stop.thinking);
            jobs.extend(thinks.then(|| (plan.lane_slot(lane, super::engine::LaneSum::JobTime), -1.0)));
        }
        let kept = |blend: &[(usize, f64)]| all().map(|it| it.kept.history.total(blend, it.kept.first)).sum::<f64>();
        let level = kept(&jobs) / kept(&plan.duration());
        let excess = |it: &Outcome| {
            it.kept.history.total(&jobs, 0)
                - it.kept.history.total(&jobs, it.kept.first)
                - level
                    * (it.kept.history.total(&plan.duration(), 0)
                        - it.kept.history.total(&plan.duration(), it.kept.first))
        };
        let episode = self.congested.outcomes.iter().map(excess).sum::<f64>() / self.congested.outcomes.len() as f64;
        all().map(|it| it.tally.steps).sum::<u64>() < PATIENCE
            && UNSEEN_EPISODES * episode > plan.model.settings.precision * kept(&jobs)
    }

    /// `pooled` has the values of all the replications together, which are kept only where the regimes agree.
    pub fn results(&self, node: usize, pooled: Results) -> Results {
        let [usual, congested] =
            [&self.usual, &self.congested].map(|it| it.analyst.results(&it.outcomes, StopReason::Running, 0.0));
        let ends = |row: &Row| row.interval.or(row.value.map(|value| (value, value)));
        let row = |((pooled, light), heavy): ((Row, &Row), &Row)| {
            let both = ends(light).zip(ends(heavy));
            match both {
                Some((one, other)) if one.0.max(other.0) - one.1.min(other.1) <= SAME * one.1.max(other.1) => pooled,
                _ => Row {
                    value: None,
                    interval: both.map(|(one, other)| (one.0.min(other.0), one.1.max(other.1))),
                    ..pooled
                },
            }
        };
        let rows = pooled.rows.into_iter().zip(&usual.rows).zip(&congested.rows).map(row).collect();

        let name = &self.usual.analyst.plan.model.nodes[node].name;
        let describe = |results: &Results| {
            let value =
                |measure, node| results.row(measure, node, None).filter(|row| row.has_number()).map(words::value);
            let jobs = value(Measure::Jobs, Some(name))
                .map_or("its queue grows without limit".to_owned(), |jobs| format!("it has {jobs} jobs"));
            let time = value(Measure::UserResponseTime, None).or_else(|| value(Measure::ResponseTime, None));
            let time = time.map(|time| format!(", the response time is {time}")).unwrap_or_default();
            format!("{jobs}{time} and the throughput is {}", value(Measure::Throughput, None).unwrap_or_default())
        };
        let message = format!(
            "{} has two regimes, so there is no single long-run mean. From the usual start, {}. Once it is congested it \
             stays so: {}. Let fewer jobs in, or keep its service from slowing. To study one start, set a horizon.",
            quote(name),
            describe(&usual),
            describe(&congested)
        );
        let mut notes = vec![Note::warning(Code::Metastable, message).at(name)];
        notes.extend(usual.notes);
        let precision = usual.run.and_then(|run| run.precision);
        Results { rows, notes, run: pooled.run.map(|run| Run { precision, ..run }), ..Results::default() }
    }
}
