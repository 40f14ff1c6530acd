//! Two regimes: the replications that started congested stay so, and the others never become so.
//!
//! The long run is then a mixture of the two, in shares that no affordable run can tell.

use super::analysis::watch::{self, Significance};
use super::engine::ClassStat;
use super::report::{Analyzer, Outcome};
use super::stopping::STEP_BUDGET;
use crate::model::{Code, Measure, Note};
use crate::results::{Cell, Results, Row, Run, StopReason, words};

/// Two levels differ if the gap between their intervals is this share of the higher level.
const LEAST_GAP: f64 = 0.2;
/// Values whose intervals are nearer than this share of them are the same in both regimes.
const SAME: f64 = 0.03;
/// The rule of three: something that was never seen in a time T comes at a rate of at most 3/T.
const UNSEEN_EPISODES: f64 = 3.0;

/// The replications that started in one way.
pub struct Regime<'a, 'r> {
    pub analyzer: &'a Analyzer<'a>,
    pub outcomes: Vec<Outcome<'r>>,
}

pub struct Regimes<'a, 'r> {
    pub usual: Regime<'a, 'r>,
    pub congested: Regime<'a, 'r>,
}

impl Regime<'_, '_> {
    fn is_settled(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.summary.is_settled)
    }
}

impl Regimes<'_, '_> {
    /// The node where the regimes differ most, if both have settled and their levels differ.
    pub fn split(&self) -> Option<usize> {
        let (usual, congested) = (self.usual.analyzer, self.congested.analyzer);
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
        let outputs = [&self.usual, &self.congested].map(|regime| regime.analyzer.output(&regime.outcomes));
        let significance = Significance::new(usual.plan, &outputs[1].pool, &congested.overloads);
        let gap = |cell: Cell| {
            let [(_, light), (heavy, _)] =
                [0, 1].map(|side| usual.estimate(cell, &outputs[side]).interval().unwrap_or((0.0, f64::INFINITY)));
            (heavy - light > LEAST_GAP * heavy).then_some((cell.node?, heavy - light))
        };
        let cells = watch::candidates(usual.plan, &usual.sheet, &congested.overloads);
        let levels = cells
            .filter(|cell| cell.measure == Measure::Jobs && cell.node.is_some() && significance.is_significant(*cell));
        levels.filter_map(gap).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, _)| node)
    }

    pub fn are_precise(&self) -> bool {
        let grows = self.congested.analyzer.overloads.len() > self.usual.analyzer.overloads.len();
        let is_precise = |regime: &Regime| regime.analyzer.is_precise(&regime.outcomes);
        is_precise(&self.usual) && (grows || is_precise(&self.congested))
    }

    /// Whether a congestion like the one that drained at the start could come unseen, and change the mean.
    pub fn may_hide_episodes(&self) -> bool {
        let (plan, all) = (self.usual.analyzer.plan, || self.usual.outcomes.iter().chain(&self.congested.outcomes));
        let mut jobs = plan.of_classes(ClassStat::JobTime, None);
        for (node_class, &(node, class)) in plan.node_classes.iter().enumerate() {
            let thinks = plan.model.nodes[node].class(class).is_some_and(|at_node| at_node.thinking);
            jobs.extend(thinks.then(|| (plan.node_slot(node_class, super::engine::NodeStat::JobTime), -1.0)));
        }
        let kept = |terms: &[(usize, f64)]| all().map(|it| it.kept.history.total(terms, it.kept.first)).sum::<f64>();
        let duration = plan.duration();
        let level = kept(&jobs) / kept(&duration);
        let excess = |it: &Outcome| {
            let in_warmup = |terms| it.kept.history.total(terms, 0) - it.kept.history.total(terms, it.kept.first);
            in_warmup(&jobs) - level * in_warmup(&duration)
        };
        let episode = self.congested.outcomes.iter().map(excess).sum::<f64>() / self.congested.outcomes.len() as f64;
        all().map(|it| it.summary.steps).sum::<u64>() < STEP_BUDGET
            && UNSEEN_EPISODES * episode > plan.model.settings.precision * kept(&jobs)
    }

    /// `pooled` has the values of all the replications together, which are kept only where the regimes agree.
    pub fn results(&self, node: usize, pooled: Results) -> Results {
        let [usual, congested] =
            [&self.usual, &self.congested].map(|it| it.analyzer.results(&it.outcomes, StopReason::Running, 0.0));
        let ends = |row: &Row| row.interval.or(row.value.map(|value| (value, value)));
        let row = |((pooled, light), heavy): ((Row, &Row), &Row)| {
            let both = ends(light).zip(ends(heavy));
            let agree = both.is_some_and(|(a, b)| a.0.max(b.0) - a.1.min(b.1) <= SAME * a.1.max(b.1));
            let interval = both.map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
            if agree { pooled } else { Row { value: None, interval, ..pooled } }
        };
        let rows = pooled.rows.into_iter().zip(&usual.rows).zip(&congested.rows).map(row).collect();

        let name = &self.usual.analyzer.plan.model.nodes[node].name;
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
            "has two regimes, so there is no single long-run mean. From the usual start, {}. Once it is congested it \
             stays so: {}. Let fewer jobs in, or keep its service from slowing. To study one start, set a horizon.",
            describe(&usual),
            describe(&congested)
        );
        let mut notes = vec![Note::warning(Code::Metastable, message).about(name)];
        notes.extend(usual.notes);
        let precision = usual.run.and_then(|run| run.precision);
        Results { rows, notes, run: pooled.run.map(|run| Run { precision, ..run }), ..Results::default() }
    }
}
