//! The working of the formulas for one station.

use super::math::{equal, filled, math, number, of, over, plain, sum};
use super::{Case, Step};
use crate::model::Discipline;
use crate::model::Measure::*;
use crate::solve::erlang;
use crate::solve::formula::{Lone, Rates};
use crate::solve::priority::rank;
use crate::solve::product_form::is_impartial;
use crate::solve::traffic::Lane;

/// The states that are listed.
const MOST_STATES: usize = 12;

pub fn steps(case: &Case) -> Vec<Step> {
    let Ok(lone) = Lone::new(case.traffic.model) else { return Vec::new() };
    let is_plain = lone.source.is_none()
        && lone.capacity().is_none()
        && !lone.first().stop.can_abandon()
        && lone.station.is_some_and(|station| station.speeds.is_empty());
    let step = match lone.is_markovian {
        true if is_plain => unlimited(case, &lone),
        true => birth_death(case, &lone),
        false if is_impartial(&lone.traffic, lone.node) => pollaczek_khinchine(case, &lone),
        false => priorities(case, &lone),
    };
    step.into_iter().collect()
}

fn load(lone: &Lone) -> (super::Math, f64) {
    let terms = sum(lone.each_lane().map(|lane| filled("{} × {}", [lane.flow, lane.mean])));
    (terms, lone.traffic.open_load(lone.node))
}

fn unlimited(case: &Case, lone: &Lone) -> Option<Step> {
    let (servers, (terms, load)) = (lone.station?.servers, load(lone));
    let (jobs, waiting) = (case.value(Jobs, Some(lone.node), None)?, case.value(QueueLength, Some(lone.node), None)?);
    let insensitive =
        if lone.is_exponential() { "" } else { " Under this discipline, only the mean service time matters." };
    if servers == 1 {
        let equations = [
            equal([plain("ρ = λ × S"), terms, number(load)]),
            equal([
                plain("N"),
                over(plain("ρ"), plain("1 − ρ")),
                over(number(load), filled("1 − {}", [load])),
                number(jobs),
            ]),
        ];
        let text = format!(
            "Each further job is ρ times as likely as the one before, so their number N is geometric.{insensitive}"
        );
        return Some(Step::new("The M/M/1 formula", text, equations));
    }
    let (rho, lost, waits) = (load / f64::from(servers), erlang::loss(servers, load), erlang::waiting(servers, load));
    let equations = [
        equal([plain("a = λ × S"), terms, number(load)]),
        equal([plain("ρ"), over(plain("a"), plain("c")), number(rho)]),
        math(
            "B(0) = 1, B(k) = {}, B({}) = {}",
            [over(plain("a × B(k − 1)"), plain("k + a × B(k − 1)")), number(servers.into()), number(lost)],
        ),
        equal([
            plain("C"),
            over(plain("B"), plain("1 − ρ × (1 − B)")),
            over(number(lost), filled("1 − {} × {}", [rho, 1.0 - lost])),
            number(waits),
        ]),
        equal([
            plain("N"),
            math("a + {}", [over(plain("C × ρ"), plain("1 − ρ"))]),
            filled("{} + {}", [load, waiting]),
            number(jobs),
        ]),
    ];
    let text = format!(
        "The load a is in erlangs. Erlang's B formula, by its recurrence, leads to the chance C that all c servers are busy.{insensitive}"
    );
    Some(Step::new("Erlang's C formula (M/M/c)", text, equations))
}

fn birth_death(case: &Case, lone: &Lone) -> Option<Step> {
    let (rates, chances) = (Rates::new(lone), case.results.job_counts(case.name(lone.node))?);
    let mut equations = vec![
        equal([plain("π(n)"), math("π(n − 1) × {}", [over(plain("λ(n − 1)"), plain("μ(n)"))])]),
        math("Σ π(n) = 1, π(0) = {}", [number(chances[0])]),
        equal([plain("N = Σ n × π(n)"), number(case.value(Jobs, Some(lone.node), None)?)]),
    ];
    let lost = lone.capacity().zip(case.value(LossProbability, Some(lone.node), None));
    equations.extend(lost.map(|(most, lost)| equal([of("P", "loss"), filled("π({})", [most as f64]), number(lost)])));
    let likeliest = (0..chances.len()).max_by(|a, b| chances[*a].total_cmp(&chances[*b]))?;
    let first = if chances.len() <= 2 * MOST_STATES { 0 } else { likeliest.saturating_sub(MOST_STATES) };
    let row = |jobs: usize| (jobs.to_string(), vec![rates.birth(jobs), rates.death(jobs), chances[jobs]]);
    let text = "With n jobs present, one more joins at the rate λ(n), and one leaves at the rate μ(n). \
                In the long run the chain crosses each step as often upwards as downwards, which gives the probabilities π.";
    let rows = (first..chances.len()).take(2 * MOST_STATES).map(row);
    Some(Step::new("The birth-death chain", text, equations).with_table(&["Jobs n", "λ(n)", "μ(n)", "π(n)"], rows))
}

/// The mean service that an arrival finds left, and its equation. Only the jobs that are served leave any.
fn residual(case: &Case, lone: &Lone) -> Option<(super::Math, f64)> {
    let served = lone.each_lane().map(|lane| Some((case.value(Throughput, Some(lone.node), Some(lane.class))?, lane)));
    let served: Vec<(f64, &Lane)> = served.collect::<Option<_>>()?;
    let work: f64 = served.iter().map(|(rate, lane)| rate * lane.mean * lane.residual()).sum();
    let terms = sum(served.iter().map(|(rate, lane)| filled("{} × {}² × (1 + {})", [*rate, lane.mean, lane.scv()])));
    let formula = over(plain("Σ λ × S² × (1 + cv²)"), plain("2"));
    Some((equal([of("W", "0"), formula, over(terms, plain("2")), number(work)]), work))
}

fn pollaczek_khinchine(case: &Case, lone: &Lone) -> Option<Step> {
    let ((terms, load), (found, work)) = (load(lone), residual(case, lone)?);
    let wait = number(case.value(WaitTime, Some(lone.node), None)?);
    let equations = [
        equal([plain("ρ = λ × S"), terms, number(load)]),
        found,
        equal([plain("W"), over(of("W", "0"), plain("1 − ρ")), over(number(work), filled("1 − {}", [load])), wait]),
    ];
    let text = "An arrival waits for what is left of the present service, on average W0, and then for the jobs in line. \
                So the wait W grows with the square of the service time's coefficient of variation, cv.";
    Some(Step::new("The Pollaczek-Khinchine formula (M/G/1)", text, equations))
}

fn priorities(case: &Case, lone: &Lone) -> Option<Step> {
    let (traffic, servers) = (&lone.traffic, lone.station?.servers);
    let preempts = lone.first().stop.discipline == Discipline::PreemptivePriority;
    let mut lanes: Vec<_> = lone.each_lane().collect();
    lanes.sort_by(|a, b| rank(traffic, b).total_cmp(&rank(traffic, a)));
    let all_busy = erlang::waiting(servers, traffic.open_load(lone.node)) * lone.first().mean / f64::from(servers);
    let (left_equation, left) = residual(case, lone)?;
    let row = |own: &&Lane| {
        let ahead = |ties: bool| {
            lanes.iter().filter(move |lane| {
                rank(traffic, lane) > rank(traffic, own) || (ties && rank(traffic, lane) == rank(traffic, own))
            })
        };
        let load = |ties: bool| ahead(ties).map(|lane| lane.demand()).sum::<f64>() / f64::from(servers);
        let found = match (preempts, servers) {
            (true, _) => ahead(true).map(|lane| lane.demand() * lane.residual()).sum(),
            (false, 1) => left,
            _ => all_busy,
        };
        let wait = case.value(WaitTime, Some(lone.node), Some(own.class)).unwrap_or(f64::NAN);
        (traffic.model.classes[own.class].name.clone(), vec![found, load(false), load(true), wait])
    };
    let queueing = over(of("W", "0"), plain("(1 − a) × (1 − b)"));
    let (found, wait, text) = match (preempts, servers) {
        (true, _) => (
            None,
            math("{} + {}", [queueing, over(plain("S × a"), plain("1 − a"))]),
            " W0 counts only those classes, and the higher ones also interrupt its service.",
        ),
        (false, 1) if traffic.model.overloads.is_empty() => (Some(left_equation), queueing, ""),
        (false, 1) => (Some(left_equation), queueing, " In W0, λ is the rate that the overloaded station serves."),
        _ => (
            Some(equal([of("W", "0"), over(plain("C × S"), plain("c")), number(all_busy)])),
            queueing,
            " C is Erlang's chance that all c servers are busy.",
        ),
    };
    let text = format!(
        "W0 is the mean time until a server is free. For each class, a is the load of the classes ahead of it, and b that with its own rank added.{text}"
    );
    let step = Step::new("Cobham's formula for priorities", text, found.into_iter().chain([equal([plain("W"), wait])]));
    Some(step.with_table(&["Class", "W0", "a", "b", "Wait W"], lanes.iter().map(row)))
}
