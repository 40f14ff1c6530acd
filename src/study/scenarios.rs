//! Scenarios side by side, with each one's differences from the first.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::method::never_settles;
use super::paired::Paired;
use super::refine::refine;
use super::request::method_named;
use super::{Answer, Control, Grid, Listener, Method, Point, Purpose, Refusal, Request, answer, check_cancelled};
use crate::model::knob::{Knob, Setting};
use crate::model::text::quote;
use crate::model::{Axis, Code, Lineup, Metric, Network, Note, Scenario, Sweep, limits};
use crate::results::{FormulaRow, Kind, Reading, Results, Row, StopReason};

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Outcomes {
    pub names: Vec<String>,
    /// By the value of the knob, and then by scenario.
    pub all: Vec<Vec<Outcome>>,
    /// By scenario: further values of the knob, which only smooth its curve.
    pub between: Vec<Vec<Outcome>>,
    pub notes: Vec<Note>,
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Outcome {
    /// The value of the knob, if there is one.
    pub at: Option<f64>,
    pub results: Results,
    /// The shown values, less those of the first scenario.
    pub differences: Results,
}

/// A scenario, with what is asked of it in its own terms. It lacks the knobs and the metrics that its design hasn't.
struct Subject {
    network: Arc<Network>,
    settings: Vec<Setting>,
    over: Option<Axis>,
    metrics: Vec<Metric>,
}

/// A scenario at one value of the knob.
struct Variant<'a> {
    network: Network,
    metrics: &'a [Metric],
    /// For the factors among them, whose values can't be read from its network.
    turned: Vec<(Knob, f64)>,
    results: Results,
}

impl Subject {
    fn new(scenario: &Scenario, lineup: &Lineup, request: &Request) -> Self {
        let model = &*request.network;
        let (network, mut settings) = model.in_scenario(scenario, &request.fixed);
        let Lineup { show: metrics, over, .. } =
            Lineup { show: lineup.shown(model), ..lineup.clone() }.within(&network, model);
        settings.retain(|(knob, _)| over.as_ref().is_none_or(|axis| axis.knob != *knob));
        Self { network: network.into(), settings, over, metrics }
    }

    fn at(&self, value: Option<f64>, method: Method, listener: Listener) -> Variant<'_> {
        let (mut network, wanted) = (Network::clone(&self.network), Metric::quantities_of(&self.metrics));
        let mut turned = Vec::from_iter(self.over.iter().zip(value).map(|(axis, value)| (axis.knob.clone(), value)));
        let mut results = match network.set_all(&self.settings, &turned) {
            Ok(()) => answer(&network, &[method], Control { wanted: &wanted, ..Control::until(listener.cancel) }),
            Err(why) => Results::unanswered(vec![Note::error(Code::InvalidValue, why.to_string())]),
        };
        let scope = network.scope();
        turned.extend(self.settings.iter().filter_map(|(knob, value)| Some((knob.clone(), scope.number(value).ok()?))));
        results.work_out(&self.metrics, &network, &turned);
        // So that the paired runs measure them too.
        network.simulation.watch = wanted;
        listener.send(|| Answer::Step);
        Variant { network, metrics: &self.metrics, turned, results: results.without_shapes() }
    }

    /// Further points of its curve, where an analytic one bends between the `known`.
    fn between<'a>(
        &self,
        known: impl Iterator<Item = &'a Outcome>,
        method: Method,
        listener: Listener,
    ) -> Vec<Outcome> {
        let sweep = Sweep { plot: self.metrics.clone(), ..Sweep::over(Vec::from_iter(self.over.clone())) };
        let point = |outcome: &Outcome| Point { values: Vec::from_iter(outcome.at), results: outcome.results.clone() };
        let known: Vec<Point> = known.map(point).collect();
        let grid = Grid::new(self.network.clone(), self.settings.clone(), &sweep.over).ok();
        let grid = grid.filter(|_| self.over.is_some() && !self.metrics.is_empty());
        let added = grid.map(|grid| refine(&sweep, &grid, &Vec::from_iter(&known), &[method], listener.cancel));
        let outcome =
            |Point { values, results }| Outcome { at: Some(values[0]), results, differences: Results::default() };
        added.into_iter().flatten().map(outcome).collect()
    }
}

impl Variant<'_> {
    /// Whether it is simulated, and has a steady state or a horizon for further runs to agree on.
    fn can_be_paired(&self) -> bool {
        let has_two_regimes = self.results.run.as_ref().is_none_or(|run| run.stop == StopReason::Metastable);
        !has_two_regimes && !self.results.notes.iter().any(never_settles)
    }

    /// Its answer, with one paired run's values in place of the simulated ones.
    fn with_run(&self, run: &Results) -> Results {
        let values: HashMap<_, _> = run.rows.iter().map(|row| (row.key(), row.value)).collect();
        let row = |row: &Row| match row.kind {
            Kind::Simulated => Row { value: values.get(&row.key()).copied().flatten(), interval: None, ..row.clone() },
            _ => row.clone(),
        };
        let mut results = Results { rows: self.results.rows.iter().map(row).collect(), ..Results::default() };
        results.work_out(self.metrics, &self.network, &self.turned);
        results
    }
}

impl Outcomes {
    pub(super) fn of(lineup: &Lineup, request: &Request, listener: Listener) -> Result<Self, Refusal> {
        let (model, names, method) = (&*request.network, lineup.names(&request.network), method_named(&lineup.method)?);
        let remedy = "There is nothing to compare. Give the model a scenario, or name several files.";
        Refusal::unless(names.len() > 1, "scenarios", remedy)?;
        let scenarios = names.iter().map(|name| model.scenario_named(name));
        let scenarios: Vec<Scenario> = scenarios.collect::<Result<_, _>>().map_err(crate::model::KnobError::from)?;
        if let Some(name) = (1..names.len()).find(|at| names[..*at].contains(&names[*at])).map(|at| names[at].clone()) {
            return Err(Refusal::Twice { knob: name, remedy: "Name each scenario once." });
        }
        let has_other_unit = |it: &&Scenario| it.design.as_ref().is_some_and(|its| its.time_unit != model.time_unit);
        if let Some(other) = scenarios.iter().find(has_other_unit) {
            return Err(Refusal::OtherUnit(other.name.clone()));
        }
        let mut values = vec![None];
        if let Some(axis) = &lineup.over {
            axis.values.check()?;
            if request.fixed.iter().any(|(knob, _)| *knob == axis.knob) {
                return Err(Refusal::Twice { knob: axis.knob.text(model), remedy: "Sweep it or set it, once." });
            }
            values = axis.points(model).into_iter().map(Some).collect();
        }
        if values.len() * names.len() > limits::SWEEP_POINTS {
            return Err(Refusal::TooManyPoints);
        }
        let subjects: Vec<Subject> = scenarios.iter().map(|scenario| Subject::new(scenario, lineup, request)).collect();
        let comparison = Comparison { request, lineup, subjects: &subjects, method, listener };
        let all: Vec<Vec<Outcome>> = values.into_par_iter().with_max_len(1).map(|value| comparison.at(value)).collect();
        let between = |(index, subject): (usize, &Subject)| match request.purpose {
            Purpose::Numbers => Vec::new(),
            _ => subject.between(all.iter().map(|outcomes| &outcomes[index]), method, listener),
        };
        let between = subjects.iter().enumerate().map(between).collect();
        check_cancelled(listener.cancel)?;
        Ok(Self { notes: comparison.caveats(&scenarios, &all), names, all, between })
    }
}

struct Comparison<'a> {
    request: &'a Request,
    lineup: &'a Lineup,
    subjects: &'a [Subject],
    method: Method,
    listener: Listener<'a>,
}

impl Comparison<'_> {
    fn at(&self, value: Option<f64>) -> Vec<Outcome> {
        let mut variants: Vec<Variant> =
            self.subjects.par_iter().map(|it| it.at(value, self.method, self.listener)).collect();
        // Exact values need no pairing, and stay exact.
        let mut pairing: Vec<usize> = (0..variants.len()).filter(|index| variants[*index].can_be_paired()).collect();
        if pairing.len() < 2 || pairing[0] != 0 {
            pairing.clear();
        }
        let pilots: Vec<_> =
            pairing.iter().map(|index| (&variants[*index].network, &variants[*index].results)).collect();
        let paired = Paired::run(&pilots, self.listener.cancel);
        // By scenario, and then by round.
        let mut runs: Vec<Vec<Results>> = vec![Vec::new(); variants.len()];
        for (column, index) in pairing.into_iter().enumerate() {
            runs[index] = paired.rounds.iter().map(|round| variants[index].with_run(&round[column])).collect();
            pool(&mut variants[index].results, &runs[index], &paired);
            variants[index].results.run = paired.run.clone().filter(|_| index == 0);
            variants[index].results.notes.extend(paired.notes.iter().filter(|_| index == 0).cloned());
        }
        let outcome = |index: usize| Outcome {
            at: value,
            results: variants[index].results.clone(),
            differences: match index {
                0 => Results::default(),
                _ => self.differences([0, index].map(|side| (&variants[side].results, &runs[side][..])), &paired),
            },
        };
        (0..variants.len()).map(outcome).collect()
    }

    /// The second less the first. Each comes with its paired runs, if it has any.
    fn differences(&self, [first, second]: [(&Results, &[Results]); 2], paired: &Paired) -> Results {
        let (model, mut differences) = (&*self.request.network, Results::default());
        for metric in &self.lineup.shown(model) {
            let Some((before, after)) = first.0.reading(metric, model).zip(second.0.reading(metric, model)) else {
                continue;
            };
            let weaker = if before.kind.with(after.kind) == after.kind { after } else { before };
            let ends = |it: Reading| if it.kind == Kind::Simulated { it.interval } else { it.value.zip(it.value) };
            let in_round = |(before, after): (&Results, &Results)| {
                // As in `pool`, an event that some run never saw is too rare for pairs.
                let seen = |it: Reading| it.value.filter(|value| *value != 0.0 || it.kind != Kind::Simulated);
                Some(seen(after.reading(metric, model)?)? - seen(before.reading(metric, model)?)?)
            };
            let is_simulated = [before, after].iter().any(|it| it.kind == Kind::Simulated);
            let (value, interval) = match paired.mean(first.1.iter().zip(second.1).map(in_round)) {
                (Some(value), interval) if is_simulated => (Some(value), interval),
                _ => {
                    let widest =
                        ends(before).zip(ends(after)).map(|(before, after)| (after.0 - before.1, after.1 - before.0));
                    (
                        after.value.zip(before.value).map(|(after, before)| after - before),
                        widest.filter(|_| is_simulated),
                    )
                }
            };
            let reading = Reading { value, interval, ..weaker };
            match metric.quantity().and_then(|quantity| second.0.find(quantity, model)) {
                Some(row) => differences.rows.push(Row {
                    method: reading.method,
                    kind: reading.kind,
                    value,
                    interval,
                    ..row.clone()
                }),
                None => differences.formulas.push(FormulaRow {
                    label: metric.label(model),
                    text: metric.text(model),
                    reading,
                }),
            }
        }
        differences
    }

    /// What would make the comparison mislead, if it went unsaid.
    fn caveats(&self, scenarios: &[Scenario], all: &[Vec<Outcome>]) -> Vec<Note> {
        let (model, mut notes) = (&*self.request.network, Vec::new());
        let swept = || self.lineup.over.iter().map(|axis| &axis.knob);
        for (index, (scenario, subject)) in scenarios.iter().zip(self.subjects).enumerate() {
            let name = quote(&scenario.name);
            let given = self.request.fixed.iter().chain(&scenario.set).map(|(knob, _)| knob).chain(swept());
            for knob in given.filter(|knob| subject.network.same_knob(knob, model).is_none()) {
                let message = format!("{name} has no {}, so that leaves it unchanged.", quote(&knob.text(model)));
                notes.push(Note::warning(Code::NotApplicable, message));
            }
            for knob in swept().filter(|knob| scenario.set.iter().any(|(own, _)| own == *knob)) {
                let message =
                    format!("{name} sets {}, but the sweep's values take its place.", quote(&knob.text(model)));
                notes.push(Note::warning(Code::NotApplicable, message));
            }
            let own = || all.iter().map(|outcomes| &outcomes[index].results).filter(|results| !results.rows.is_empty());
            let is_lacking =
                |metric: &&Metric| own().count() > 0 && own().all(|results| results.reading(metric, model).is_none());
            for metric in self.lineup.shown(model).iter().filter(is_lacking) {
                notes
                    .push(Note::warning(Code::NotApplicable, format!("{name} has no {}.", quote(&metric.text(model)))));
            }
        }
        notes
    }
}

/// Puts the means of the paired `runs` in place of the simulated values, so that they agree with the differences.
fn pool(results: &mut Results, runs: &[Results], paired: &Paired) {
    for (index, row) in
        results.rows.iter_mut().enumerate().filter(|(_, row)| row.kind == Kind::Simulated && row.value.is_some())
    {
        // A rare event that some run never saw keeps the pilot's interval, which allows for that.
        let values = runs.iter().map(|run| run.rows[index].value.filter(|value| *value != 0.0));
        if let (value @ Some(_), interval) = paired.mean(values) {
            (row.value, row.interval) = (value, interval);
        }
    }
    for row in results.formulas.iter_mut().filter(|row| row.reading.kind == Kind::Simulated) {
        let value = |run: &Results| run.formulas.iter().find(|its| its.text == row.text)?.reading.value;
        if let (value @ Some(_), interval) = paired.mean(runs.iter().map(value)) {
            (row.reading.value, row.reading.interval) = (value, interval);
        }
    }
}
