//! The working of the formulas for one station.

use super::math::{equal, filled, fraction, math, number, of, over, plain, sum, worked};
use super::{Case, Step, networks, queues};
use crate::model::Discipline;
use crate::model::Measure::*;
use crate::solve::erlang;
use crate::solve::formula::{Absence, Rates};
use crate::solve::input::{Input, Queue, SingleStation, Stream, Textbook, is_impartial};
use crate::sorting::Order;

/// The states that are listed.
const MOST_STATES: usize = 12;

pub fn steps(case: &Case) -> Vec<Step> {
    let (input, queue) = match Textbook::new(case.traffic.clone()) {
        Ok(Textbook::Station(input, queue)) => (input, queue),
        Ok(Textbook::Network(input)) => {
            return [networks::product_form(case), vec![queues::paths(case, &input)]].concat();
        }
        Err(_) => return Vec::new(),
    };
    let is_plain = input.source.is_none()
        && input.capacity().is_none()
        && !input.first().can_abandon()
        && input.station.is_some_and(|station| station.speeds.is_empty());
    let own = match queue {
        Queue::Markovian if is_plain => unlimited(case, &input),
        Queue::Markovian => birth_death(case, &input),
        Queue::General if let Some(absence) = Absence::of(&input) => queues::absence(case, &input, &absence),
        Queue::General if is_impartial(&input.traffic, input.node) => None,
        Queue::General => priorities(case, &input),
        Queue::Renewal(gaps) => queues::renewal(case, &input, gaps),
        Queue::Constant => queues::constant(case, &input).filter(|_| input.servers() > 1),
        Queue::Retrial(delay) => queues::retrial(case, &input, delay),
    };
    let builds_on_mg1 = match queue {
        Queue::General => is_impartial(&input.traffic, input.node),
        Queue::Constant => input.servers() == 1,
        other => matches!(other, Queue::Retrial(_)),
    };
    builds_on_mg1.then(|| pollaczek_khinchine(case, &input)).into_iter().chain([own]).flatten().collect()
}

pub fn load(input: &SingleStation) -> (super::Math, f64) {
    let terms = sum(input.each_stream().map(|stream| filled("{} × {}", [stream.flow, stream.mean])));
    (terms, input.traffic.open_load(input.node))
}

fn unlimited(case: &Case, input: &SingleStation) -> Option<Step> {
    let (servers, (terms, load)) = (input.station?.servers, load(input));
    let (jobs, waiting) = (case.value(Jobs, Some(input.node), None)?, case.value(QueueLength, Some(input.node), None)?);
    let insensitive =
        if input.is_exponential() { "" } else { " Under this discipline, only the mean service time matters." };
    if servers == 1 {
        let equations = [
            equal([plain("ρ = λ × S"), terms, number(load)]),
            worked("N", fraction("ρ", "1 − ρ"), over(number(load), filled("1 − {}", [load])), jobs),
        ];
        let text = format!(
            "Each further job is ρ times as likely as the one before, so their number N is geometric.{insensitive}"
        );
        return Some(Step::new("The M/M/1 formula", text, equations));
    }
    let (rho, lost, waits) = (load / f64::from(servers), erlang::loss(servers, load), erlang::waiting(servers, load));
    let equations = [
        equal([plain("a = λ × S"), terms, number(load)]),
        equal([plain("ρ"), fraction("a", "c"), number(rho)]),
        math(
            "B(0) = 1, B(k) = {}, B({}) = {}",
            [fraction("a × B(k − 1)", "k + a × B(k − 1)"), number(servers.into()), number(lost)],
        ),
        worked(
            "C",
            fraction("B", "1 − ρ × (1 − B)"),
            over(number(lost), filled("1 − {} × {}", [rho, 1.0 - lost])),
            waits,
        ),
        worked("N", math("a + {}", [fraction("C × ρ", "1 − ρ")]), filled("{} + {}", [load, waiting]), jobs),
    ];
    let text = format!(
        "The load a is in erlangs. Erlang's B formula, by its recurrence, leads to the chance C that all c servers are busy.{insensitive}"
    );
    Some(Step::new("Erlang's C formula (M/M/c)", text, equations))
}

fn birth_death(case: &Case, input: &SingleStation) -> Option<Step> {
    let (rates, chances) = (Rates::new(input), case.results.job_counts(case.name(input.node))?);
    let mut equations = vec![
        equal([plain("π(n)"), math("π(n − 1) × {}", [fraction("λ(n − 1)", "μ(n)")])]),
        math("Σ π(n) = 1, π(0) = {}", [number(chances[0])]),
        equal([plain("N = Σ n × π(n)"), number(case.value(Jobs, Some(input.node), None)?)]),
    ];
    let lost = input.capacity().zip(case.value(LossProbability, Some(input.node), None));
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
fn residual(case: &Case, input: &SingleStation) -> Option<(super::Math, f64)> {
    let served =
        input.each_stream().map(|stream| Some((case.value(Throughput, Some(input.node), Some(stream.class))?, stream)));
    let served: Vec<(f64, &Stream)> = served.collect::<Option<_>>()?;
    let work: f64 = served.iter().map(|(rate, stream)| rate * stream.mean * stream.residual()).sum();
    let terms =
        sum(served.iter().map(|(rate, stream)| filled("{} × {}² × (1 + {})", [*rate, stream.mean, stream.scv()])));
    let formula = fraction("Σ λ × S² × (1 + cv²)", "2");
    Some((equal([of("W", "0"), formula, over(terms, plain("2")), number(work)]), work))
}

fn pollaczek_khinchine(case: &Case, input: &SingleStation) -> Option<Step> {
    let ((terms, load), (found, work)) = (load(input), residual(case, input)?);
    let wait = Some(work / (1.0 - load)).filter(|_| load < 1.0)?;
    let equations = [
        equal([plain("ρ = λ × S"), terms, number(load)]),
        found,
        worked("W", over(of("W", "0"), plain("1 − ρ")), over(number(work), filled("1 − {}", [load])), wait),
    ];
    let text = "An arrival waits for what is left of the present service, on average W0, and then for the jobs in line. \
                So the wait W grows with the square of the service time's coefficient of variation, cv.";
    Some(Step::new("The Pollaczek-Khinchine formula (M/G/1)", text, equations))
}

fn priorities(case: &Case, input: &SingleStation) -> Option<Step> {
    let (traffic, servers) = (&input.traffic, input.station?.servers);
    let preempts = input.first().discipline == Discipline::PreemptivePriority;
    let mut streams: Vec<_> = input.each_stream().collect();
    streams.order_by(|a, b| b.rank().total_cmp(&a.rank()));
    let all_busy = erlang::waiting(servers, traffic.open_load(input.node)) * input.first().mean / f64::from(servers);
    let (left_equation, left) = residual(case, input)?;
    let row = |own: &&Stream| {
        let ahead = |ties: bool| {
            streams.iter().filter(move |stream| stream.rank() > own.rank() || (ties && stream.rank() == own.rank()))
        };
        let load = |ties: bool| ahead(ties).map(|stream| stream.demand()).sum::<f64>() / f64::from(servers);
        let found = match (preempts, servers) {
            (true, _) => ahead(true).map(|stream| stream.demand() * stream.residual()).sum(),
            (false, 1) => left,
            _ => all_busy,
        };
        let wait = case.value(WaitTime, Some(input.node), Some(own.class)).unwrap_or(f64::NAN);
        (traffic.classes[own.class].name.clone(), vec![found, load(false), load(true), wait])
    };
    let queueing = over(of("W", "0"), plain("(1 − a) × (1 − b)"));
    let (found, wait, text) = match (preempts, servers) {
        (true, _) => (
            None,
            math("{} + {}", [queueing, fraction("S × a", "1 − a")]),
            " W0 counts only those classes, and the higher ones also interrupt its service.",
        ),
        (false, 1) if traffic.overloads.is_empty() => (Some(left_equation), queueing, ""),
        (false, 1) => (Some(left_equation), queueing, " In W0, λ is the rate that the overloaded station serves."),
        _ => (
            Some(equal([of("W", "0"), fraction("C × S", "c"), number(all_busy)])),
            queueing,
            " C is Erlang's chance that all c servers are busy.",
        ),
    };
    let text = format!(
        "W0 is the mean time until a server is free. For each class, a is the load of the classes ahead of it, and b that with its own rank added.{text}"
    );
    let step = Step::new("Cobham's formula for priorities", text, found.into_iter().chain([equal([plain("W"), wait])]));
    Some(step.with_table(&["Class", "W0", "a", "b", "Wait W"], streams.iter().map(row)))
}
