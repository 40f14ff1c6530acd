//! The working of the methods for whole networks.

use super::math::{equal, filled, fraction, math, number, of, over, plain, sum};
use super::{Case, Step};
use crate::model::Measure::*;
use crate::solve::chain::Diagram;
use crate::solve::input::{Input, MarkovNetwork, OpenNetwork, ProductForm, Stream, caveats};
use crate::solve::mva;
use crate::solve::product_form::{ClosedNetwork, Solution};

/// The populations of the recursion, the stations of its table and the states of a chain that are shown.
const MOST_POPULATIONS: usize = 20;
const MOST_COLUMNS: usize = 6;
const MOST_STATES: usize = 12;

fn simplification(case: &Case, knows_priorities: bool) -> Option<Step> {
    let reasons: Vec<String> = caveats(&case.traffic, knows_priorities).into_iter().map(|note| note.message).collect();
    let text = format!("{} So the steps below solve the closest product-form model instead.", reasons.join(" "));
    (!reasons.is_empty()).then(|| Step::new("No product form", text, []))
}

pub fn product_form(case: &Case) -> Vec<Step> {
    let input = ProductForm::closest(case.traffic.clone());
    let folded = input.fold(&[], case.cancel).filter(|_| !input.closed.is_empty());
    let closed = folded.and_then(|folded| recursion(case, &input, &folded.network));
    [simplification(case, false), closed, open_stations(case, &input)].into_iter().flatten().collect()
}

/// From no jobs to all, one job at a time, keeping near the mix. Of a long path, the start and then strides.
fn path_up(populations: &[usize]) -> Vec<Vec<usize>> {
    let (all, mut jobs, mut path) = (populations.iter().sum::<usize>(), vec![0; populations.len()], Vec::new());
    let stride = all.div_ceil(MOST_POPULATIONS / 2);
    for total in 1..=all {
        let behind = |class: &usize| (2 * jobs[*class] + 1) as f64 / populations[*class] as f64;
        let next = (0..jobs.len()).min_by(|a, b| behind(a).total_cmp(&behind(b))).unwrap_or(0);
        jobs[next] += 1;
        if all <= MOST_POPULATIONS || total <= 5 || total % stride == 0 || total + 1 >= all {
            path.push(jobs.clone());
        }
    }
    path
}

fn recursion(case: &Case, input: &ProductForm, network: &ClosedNetwork) -> Option<Step> {
    let mut points = path_up(&network.populations);
    let mut fewer = network.populations.clone();
    fewer[0] -= 1;
    points.push(fewer);
    let mut solutions = mva::solve_each(network, &points, case.cancel)?;
    let (before, last) = (solutions.pop()?, solutions.last()?);
    let jobs = |solution: &Solution, center: usize| solution.centers[center].mean_of(|jobs| jobs as f64);
    let centers: Vec<usize> =
        (0..network.centers.len()).filter(|center| network.centers[*center].is_visited()).collect();
    let (name, is_single) = (|center: usize| case.name(input.contended[center]), network.populations.len() == 1);

    let mut equations =
        vec![math("R(n) = D × (1 + N(n − 1)), X(n) = {}, N(n) = X(n) × R(n)", [fraction("n", "Z + Σ R(n)")])];
    let residence = |center: usize| last.centers[center].sum_over_jobs(0, |_| 1.0) / last.throughput[0];
    let visited = || centers.iter().copied().filter(|center| network.centers[*center].demands[0] > 0.0);
    for center in visited() {
        let at = &network.centers[center];
        let formula = (at.speeds.len() == 1)
            .then(|| filled("{} × (1 + {})", [at.demands[0] / at.speeds[0], jobs(&before, center)]));
        equations
            .push(equal([Some(of("R", name(center))), formula, Some(number(residence(center)))].into_iter().flatten()));
    }
    let cycle = sum([network.think[0]].into_iter().chain(visited().map(residence)).map(number));
    equations.push(equal([plain("X"), over(number(network.populations[0] as f64), cycle), number(last.throughput[0])]));

    let mut text = "A job that arrives at a queue finds the mean jobs N of the network without itself. That gives its \
                    residence time R, then the throughput X, and then the jobs with one more in the network. \
                    Z is the demand at the delays. The last step is written out"
        .to_owned();
    text += &if is_single {
        ".".to_owned()
    } else {
        format!(
            " for {}. The table shows one way through the populations; the method needs them all.",
            case.traffic.chain_name(input.closed[0])
        )
    };
    if network.centers.iter().any(|center| center.speeds.len() > 1) {
        text +=
            " A station whose speed changes with its jobs needs their whole distribution, so its R is not written out.";
    }
    if input.contended.iter().any(|node| input.traffic.open_load(*node) > 0.0) {
        text += " Each demand is first divided by the share of its station that the open classes leave free, and N counts the closed jobs.";
    }
    let shown = &centers[..centers.len().min(if is_single { MOST_COLUMNS.div_ceil(2) + 1 } else { MOST_COLUMNS })];
    let mut headings = vec!["Jobs n".to_owned()];
    headings.extend(shown.iter().filter(|_| is_single).map(|center| format!("R[{}]", name(*center))));
    let throughput = |chain: &usize| format!("X[{}]", case.traffic.chain_name(*chain));
    headings.extend(if is_single { vec!["X".to_owned()] } else { input.closed.iter().map(throughput).collect() });
    headings.extend(shown.iter().map(|center| format!("N[{}]", name(*center))));
    let row = |(point, solution): (&Vec<usize>, &Solution)| {
        let at_centers = || shown.iter().map(|center| jobs(solution, *center));
        let times = at_centers().filter(|_| is_single).map(|jobs| jobs / solution.throughput[0]);
        let label = point.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        (label, times.chain(solution.throughput.iter().copied()).chain(at_centers()).collect())
    };
    let rows = points.iter().zip(&solutions).map(row);
    Some(Step::new("Mean value analysis", text, equations).with_table(&headings, rows))
}

fn open_stations(case: &Case, input: &ProductForm) -> Option<Step> {
    let traffic = &input.traffic;
    let equation = |&node: &usize| {
        let (station, load) = (input.station(node), Some(traffic.open_load(node)).filter(|load| *load > 0.0)?);
        let of_kind = |is_closed: bool| {
            let streams = traffic.used_at(node).filter(|(_, stream)| traffic.is_closed(stream) == is_closed);
            streams.map(|(_, stream)| case.value(Jobs, Some(node), Some(stream.class))).sum::<Option<f64>>()
        };
        let (open, closed, rho) = (of_kind(false)?, of_kind(true)?, load / station.top_speed());
        let waits = crate::solve::erlang::waiting(station.servers, load);
        let formula = match (station.steady_from(), closed > 0.0) {
            (1, false) => Some(over(number(rho), filled("1 − {}", [rho]))),
            (1, true) => Some(over(filled("{} × (1 + {})", [rho, closed]), filled("1 − {}", [rho]))),
            (_, false) if station.speeds.is_empty() => {
                Some(math("{} + {}", [number(load), over(filled("{} × {}", [waits, rho]), filled("1 − {}", [rho]))]))
            }
            _ => None,
        };
        Some(equal([Some(of("N", case.name(node))), formula, Some(number(open))].into_iter().flatten()))
    };
    let equations: Vec<_> = input.contended.iter().filter_map(equation).collect();
    let (general, text) = match input.closed.is_empty() {
        true => (
            math("N = {}, N = c × ρ + {}", [fraction("ρ", "1 − ρ"), fraction("C × ρ", "1 − ρ")]),
            "By Jackson's theorem, each station has the jobs N that it would have alone, with Poisson arrivals and its load ρ per server. \
             With c servers, C is Erlang's chance that all are busy.",
        ),
        false => (
            equal([plain("N"), over(math("ρ × (1 + {})", [of("N", "closed")]), plain("1 − ρ"))]),
            "The open jobs N at a single server follow from their load ρ and the closed jobs that they find there.",
        ),
    };
    (!equations.is_empty()).then(|| Step::new("The open classes", text, [general].into_iter().chain(equations)))
}

pub fn approximate(case: &Case) -> Vec<Step> {
    let traffic = &case.traffic;
    let correction = if case.method == "linearizer" { " + E" } else { "" };
    let rule = math(&format!("A = N − {{}}{correction}, R = D × (1 + A)"), [over(of("N", "own"), plain("n"))]);
    let mut text = "Exact mean value analysis needs every smaller population. Here the jobs A that an arrival finds are \
                    estimated from the means themselves: all the jobs N, less the arriving job's share of its own class of n. \
                    The equations are solved together, and the table shows their solution at the single servers."
        .to_owned();
    text += if correction.is_empty() {
        ""
    } else {
        " The correction E comes from solving them again with one job fewer of each class."
    };
    if case.stations().any(|node| crate::solve::input::is_uneven(traffic, node)) {
        text += " At a first-come station whose times are not all one exponential, each job that is found counts by its \
                 own mean, and the one in service by its residual. There, A is the wait in units of the job's own service.";
    }
    if traffic.chains.iter().any(|chain| chain.multiplies) {
        text += " Between a fork and its join, N counts tasks, and a job takes as long as the slowest of its tasks.";
    }
    let is_single = |node: &usize| traffic.station(*node).is_some_and(|station| station.steady_from() == 1);
    let streams = case.stations().filter(is_single).flat_map(|node| traffic.used_at(node));
    let streams = streams.filter(|(_, stream)| traffic.is_closed(stream));
    let row = |(index, stream): (usize, &Stream)| {
        let value = |measure, class| case.value(measure, Some(stream.node), class);
        let demand = stream.demand() / traffic.station(stream.node)?.top_speed();
        let (demand, time) = (Some(demand).filter(|demand| *demand > 0.0)?, value(ResidenceTime, Some(stream.class))?);
        let values = vec![demand, value(Jobs, None)?, value(Jobs, Some(stream.class))?, time / demand - 1.0, time];
        Some((case.stream_name(index), values))
    };
    let step = Step::new("Approximate mean value analysis", text, [rule]);
    let step = step.with_table(&["Station", "D", "N", "N[own]", "A", "R"], streams.filter_map(row));
    simplification(case, true).into_iter().chain([step]).collect()
}

pub fn decomposition(case: &Case) -> Vec<Step> {
    let Ok(mut input) = OpenNetwork::new(case.traffic.clone()) else { return Vec::new() };
    let Ok(solved) = input.solve(case.cancel) else { return Vec::new() };
    let equations = [
        equal([plain("v"), fraction("(1 + B) × ((2 − ρ) × A + ρ × B)", "2 × (2 − ρ + ρ × B)")]),
        equal([of("N", "waiting"), math("v × {}", [fraction("C × ρ", "1 − ρ")])]),
    ];
    let text = "Each station is solved alone, from its load ρ per server and the squared coefficients of variation of its \
                arrivals, A, and of its service, B. Its queue is v times that of an M/M/c station, where C is Erlang's chance of waiting. \
                The variability of its departures feeds the next stations. A station that shares its servers has v = (A + B) / (1 + B), \
                and a capacity, a region or a pool changes the jobs that wait.";
    let row = |queue: &crate::solve::decomposition::Queue| {
        let (base, slope) = queue.departures(1.0);
        let waiting = case.value(QueueLength, Some(queue.node), None).unwrap_or(f64::NAN);
        let (arrivals, service) = (queue.arrival_scv, queue.service_scv);
        let (rho, v, c) = (queue.utilization(), queue.variability(), queue.chance_of_waiting());
        (case.name(queue.node).to_owned(), vec![rho, arrivals, service, v, c, waiting, base + slope * arrivals])
    };
    let headings = ["Station", "ρ", "A", "B", "v", "C", "Waiting", "Departures"];
    vec![Step::new("Two-moment decomposition", text, equations).with_table(&headings, solved.queues.iter().map(row))]
}

pub fn chain(case: &Case) -> Vec<Step> {
    // The balance of a state needs all that lead to it, so the whole chain is asked for.
    let diagram = MarkovNetwork::new(case.traffic.clone()).and_then(|net| Diagram::new(&net, None, case.cancel));
    let Ok(diagram) = diagram else { return Vec::new() };
    let chance = |state: usize| filled("π({})", [state as f64 + 1.0]);
    let balance = |state: usize| {
        let inflows = diagram.moves.iter().filter(|arc| arc.to == state);
        let inflows = inflows.map(|arc| math("{} × {}", [number(arc.rate), chance(arc.from)]));
        equal([math("{} × {}", [number(diagram.states[state].leaving), chance(state)]), sum(inflows)])
    };
    let recurrent = (0..diagram.states.len())
        .filter(|state| diagram.states[*state].probability > 0.0 && diagram.states[*state].leaving > 0.0);
    let text = format!(
        "The network has {} states. In the long run each is left as often as it is entered, and their probabilities π sum to 1. \
         Each measure is then a sum over the states. These are the first.",
        diagram.states.len()
    );
    let row = |state: usize| {
        (format!("{}. {}", state + 1, diagram.states[state].description), vec![diagram.states[state].probability])
    };
    let step = Step::new("The Markov chain", text, recurrent.clone().take(MOST_STATES / 3).map(balance));
    vec![step.with_table(&["State", "π"], recurrent.take(MOST_STATES).map(row))]
}
