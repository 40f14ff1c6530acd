//! The working of the formulas that go beyond birth-death chains and the plain M/G/1 queue.

use super::math::{equal, filled, fraction, math, number, of, over, plain, sum, worked};
use super::single::load;
use super::{Case, Step};
use crate::model::Distribution;
use crate::model::Measure::*;
use crate::solve::formula::{Absence, Backlog, Takacs};
use crate::solve::input::{OvertakeFree, Path, SingleStation};

pub fn renewal(case: &Case, input: &SingleStation, gaps: &Distribution) -> Option<Step> {
    let (servers, mean) = (input.servers() as f64, input.first().mean);
    let (queue, wait) = (Takacs::new(gaps, input.servers(), mean)?, case.value(WaitTime, Some(input.node), None)?);
    let mut equations = vec![
        equal([plain("μ"), fraction("1", "S"), number(1.0 / mean)]),
        equal([plain("σ = A(c × μ × (1 − σ))"), filled("A({})", [servers / mean * queue.slack]), number(queue.root)]),
    ];
    let mut text =
        "A(s) is the mean of exp(−s × T), where T is the time between two arrivals. When all c servers are busy, \
                    an arrival is σ times as likely to find one more job. It waits with the chance C, and then for an \
                    exponential time."
            .to_owned();
    if servers == 1.0 {
        equations.push(equal([plain("C = σ"), number(queue.waits)]));
    } else {
        text += " In the sum, j goes from 1 to c, and the product is over i from 1 to j.";
        let factors = [
            fraction("(c + 1 − i) × (1 − A(iμ))", "i × A(iμ)"),
            fraction("c × (1 − A(jμ)) − j", "(1 − A(jμ)) × (c × (1 − σ) − j)"),
        ];
        equations.push(math("t(j) = (Π {}) × {}", factors));
        equations.push(equal([plain("C"), fraction("1", "1 + (1 − σ) × Σ t(j)"), number(queue.waits)]));
    }
    let numbers = over(number(queue.waits), filled("{} × {} × {}", [servers, 1.0 / mean, queue.slack]));
    equations.push(worked("W", fraction("C", "c × μ × (1 − σ)"), numbers, wait));
    Some(Step::new(if servers == 1.0 { "The GI/M/1 formula" } else { "The GI/M/c formula" }, text, equations))
}

pub fn constant(case: &Case, input: &SingleStation) -> Option<Step> {
    let ((terms, load), at) = (load(input), |measure| case.value(measure, Some(input.node), None));
    let (backlog, chances) = (Backlog::new(input.servers(), load), case.results.job_counts(case.name(input.node))?);
    let equations = [
        equal([plain("a = λ × S"), terms, number(load)]),
        plain("π(n) = Σ π(k) × p(n − max(k − c, 0))"),
        equal([plain("C = π(c) + π(c + 1) + …"), number(backlog.survival(0.0))]),
        equal([plain("Q = Σ max(n − c, 0) × π(n)"), number(at(QueueLength)?)]),
        worked("N", plain("a + Q"), filled("{} + {}", [load, at(QueueLength)?]), at(Jobs)?),
    ];
    let text = "One service time from now, the jobs that the c servers have now will be gone. Those that wait will be \
                there, with a Poisson number of new ones, whose mean is a and whose probabilities are p. That gives an \
                equation for the probability π of each number of jobs. An arrival waits with the chance C, and Q jobs \
                wait on average.";
    let first = chances.iter().position(|chance| *chance > 1e-4).unwrap_or(0);
    let rows = (first..chances.len()).take(24).map(|jobs| (jobs.to_string(), vec![chances[jobs]]));
    Some(Step::new("Crommelin's equations (M/D/c)", text, equations).with_table(&["Jobs n", "π(n)"], rows))
}

pub fn retrial(case: &Case, input: &SingleStation, delay: f64) -> Option<Step> {
    let (load, at) = (load(input).1, |measure| case.value(measure, Some(input.node), None));
    let (time, jobs, idling) = (at(OrbitTime)?, at(OrbitJobs)?, load * delay / (1.0 - load));
    let numbers =
        math("{} + {}", [number(time - idling), over(filled("{} × {}", [load, delay]), filled("1 − {}", [load]))]);
    let equations = [
        equal([of("W", "orbit"), math("W + {}", [fraction("ρ × T", "1 − ρ")]), numbers, number(time)]),
        equal([
            of("N", "orbit"),
            math("λ × {}", [of("W", "orbit")]),
            filled("{} × {}", [input.rate(), time]),
            number(jobs),
        ]),
        equal([of("X", "retry"), over(of("N", "orbit"), plain("T")), number(at(RetryRate)?)]),
    ];
    let text = "W would be the wait if there were a line. A job in orbit tries again after a mean time T, so the server \
                can be idle while jobs want it. That adds a second term.";
    Some(Step::new("The retrial queue", text, equations))
}

pub fn absence(case: &Case, input: &SingleStation, absence: &Absence) -> Option<Step> {
    let (rate, mean, idle) = (input.rate(), absence.time.mean(), absence.idle_share());
    let (symbol, scv) = (if absence.is_setup { "U" } else { "V" }, absence.time.cv().powi(2));
    let left = mean * (1.0 + scv) / 2.0;
    let formula = fraction(&format!("{symbol} × (1 + cv²)"), "2");
    let mut equations = vec![worked("L", formula, over(filled("{} × (1 + {})", [mean, scv]), plain("2")), left)];
    let (title, text, delay) = if absence.is_setup {
        let numbers = over(plain("1"), filled("1 + {} × {} × {}", [rate, absence.chance, mean]));
        equations.push(worked("p", fraction("1", "1 + λ × q × U"), numbers, idle));
        let text = "The server switches off before the next arrival with the chance q, and then needs a set-up of mean U. \
                    Of the jobs that come while none is served, a share p finds it idle. The others wait for what is \
                    left of a set-up, L.";
        let numbers = filled("{} × {} × {} + {} × {}", [idle, absence.chance, mean, 1.0 - idle, left]);
        ("Set-ups", text, worked("Y", plain("p × q × U + (1 − p) × L"), numbers, absence.mean()))
    } else if input.station?.vacation?.single {
        let numbers = over(number(absence.idle), filled("{} + {} × {}", [absence.idle, rate, mean]));
        equations.push(worked("p", fraction("q", "q + λ × V"), numbers, idle));
        let text = "No job comes during a vacation, of mean V, with the chance q. Of the jobs that come while none is \
                    served, a share p finds the server back. The others wait for what is left of the vacation, L.";
        (
            "Single vacations",
            text,
            worked("Y", plain("(1 − p) × L"), filled("{} × {}", [1.0 - idle, left]), absence.mean()),
        )
    } else {
        let text = "A job that comes while none is served waits for what is left, L, of a vacation of mean V.";
        ("Multiple vacations", text, equal([plain("Y = L"), number(absence.mean())]))
    };
    let (response, service) = (case.value(ResponseTime, Some(input.node), None)?, load(input).1 / rate);
    let numbers = filled("{} + {} + {}", [response - service - absence.mean(), absence.mean(), service]);
    equations.extend([delay, worked("R", plain("W + Y + S"), numbers, response)]);
    let text = format!("{text} That delay, Y, is passed on to every job, on top of the wait W of the plain queue.");
    Some(Step::new(title, text, equations))
}

pub fn paths(case: &Case, input: &OvertakeFree) -> Step {
    let traffic = &input.traffic;
    let mean = |stream: &usize| case.value(ResponseTime, Some(traffic[*stream].node), Some(traffic[*stream].class));
    let name = |path: &Path| {
        let nodes = path.streams.iter().map(|stream| case.name(traffic[*stream].node).to_owned());
        nodes.chain([case.stream_name(path.end)]).collect::<Vec<_>>().join(" - ")
    };
    let rate: f64 = input.paths.iter().map(|path| path.rate).sum();
    let total = |path: &Path| {
        let times = path.streams.iter().filter_map(mean);
        let terms = (path.streams.len() > 1).then(|| sum(times.clone().map(number)));
        equal([Some(of("R", &name(path))), terms, Some(number(times.sum::<f64>() + 0.0))].into_iter().flatten())
    };
    let transforms = [
        math("F(s) = {}", [fraction("1", "1 + R × s")]),
        math("{} = Σ p × Π F(s)", [math("{}(s)", [of("F", "system")])]),
    ];
    let levels = [(ResponseTimeP50, 0.5), (ResponseTimeP90, 0.9), (ResponseTimeP95, 0.95), (ResponseTimeP99, 0.99)];
    let percentile = |(measure, level)| Some(filled("P(T ≤ {}) = {}", [case.value(measure, None, None)?, level]));
    let text = "No job can overtake another, so its times at the stations of its path are independent. At one server that \
                time is exponential, with the mean R and the Laplace transform F. The transform of a sum is the product \
                of theirs, and each path counts with its share p of the jobs. Inverting that gives the percentiles of \
                the time T from end to end.";
    let equations =
        transforms.into_iter().chain(levels.into_iter().filter_map(percentile)).chain(input.paths.iter().map(total));
    let rows = input.paths.iter().map(|path| (name(path), vec![path.rate / rate]));
    Step::new("End-to-end percentiles", text, equations).with_table(&["Path", "Share p"], rows)
}
