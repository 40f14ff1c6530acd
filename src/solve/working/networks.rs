//! The working of the methods for whole networks.

use super::math::{equal, filled, math, number, of, over, plain, sum};
use super::{Case, Step};
use crate::model::Measure::*;
use crate::solve::chain::Diagram;
use crate::solve::decomposition::{Inlet, Parts};
use crate::solve::mva;
use crate::solve::product_form::{ClosedNetwork, Plan, Solution, caveats};

/// The populations of the recursion, the stations of its table and the states of a chain that are shown.
const MOST_POPULATIONS: usize = 20;
const MOST_COLUMNS: usize = 6;
const MOST_STATES: usize = 12;

fn simplification(case: &Case, knows_priorities: bool) -> Option<Step> {
    let reasons: Vec<String> = caveats(&case.traffic, knows_priorities).into_iter().map(|note| note.message).collect();
    let text = format!("{} So the steps below solve the closest product-form model instead.", reasons.join(" "));
    (!reasons.is_empty()).then(|| Step::new("No product form", text, []))
}

fn chain_name(case: &Case, chain: usize) -> String {
    let names = case.traffic.chains[chain].classes.iter().map(|class| case.traffic.model.classes[*class].name.as_str());
    names.collect::<Vec<_>>().join(" + ")
}

pub fn product_form(case: &Case) -> Vec<Step> {
    let plan = Plan::new(case.traffic.model);
    let closed = plan
        .fold(&[], case.cancel)
        .filter(|_| !plan.closed.is_empty())
        .and_then(|folded| recursion(case, &plan, &folded.network));
    [simplification(case, false), closed, open_stations(case, &plan)].into_iter().flatten().collect()
}

/// From no jobs to all, one job at a time, keeping near the mix. Of a long way, the start and then strides.
fn way_up(populations: &[usize]) -> Vec<Vec<usize>> {
    let (all, mut jobs, mut way) = (populations.iter().sum::<usize>(), vec![0; populations.len()], Vec::new());
    let stride = all.div_ceil(MOST_POPULATIONS / 2);
    for total in 1..=all {
        let behind = |class: &usize| (2 * jobs[*class] + 1) as f64 / populations[*class] as f64;
        let next = (0..jobs.len()).min_by(|a, b| behind(a).total_cmp(&behind(b))).unwrap_or(0);
        jobs[next] += 1;
        if all <= MOST_POPULATIONS || total <= 5 || total % stride == 0 || total + 1 >= all {
            way.push(jobs.clone());
        }
    }
    way
}

fn recursion(case: &Case, plan: &Plan, network: &ClosedNetwork) -> Option<Step> {
    let mut points = way_up(&network.populations);
    let mut fewer = network.populations.clone();
    fewer[0] -= 1;
    points.push(fewer);
    let mut solutions = mva::solve_each(network, &points, case.cancel)?;
    let (before, last) = (solutions.pop()?, solutions.last()?);
    let jobs = |solution: &Solution, center: usize| solution.centers[center].mean_of(|jobs| jobs as f64);
    let centers: Vec<usize> =
        (0..network.centers.len()).filter(|center| network.centers[*center].is_visited()).collect();
    let (name, is_single) = (|center: usize| case.name(plan.contended[center]), network.populations.len() == 1);

    let mut equations =
        vec![math("R(n) = D × (1 + N(n − 1)), X(n) = {}, N(n) = X(n) × R(n)", [over(plain("n"), plain("Z + Σ R(n)"))])];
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
            chain_name(case, plan.closed[0])
        )
    };
    if network.centers.iter().any(|center| center.speeds.len() > 1) {
        text +=
            " A station whose speed changes with its jobs needs their whole distribution, so its R is not written out.";
    }
    if plan.contended.iter().any(|node| plan.traffic.open_load(*node) > 0.0) {
        text += " Each demand is first divided by the share of its station that the open classes leave free, and N counts the closed jobs.";
    }
    let shown = &centers[..centers.len().min(if is_single { MOST_COLUMNS.div_ceil(2) + 1 } else { MOST_COLUMNS })];
    let mut headings = vec!["Jobs n".to_owned()];
    headings.extend(shown.iter().filter(|_| is_single).map(|center| format!("R[{}]", name(*center))));
    headings.extend(
        plan.closed
            .iter()
            .map(|chain| if is_single { "X".to_owned() } else { format!("X[{}]", chain_name(case, *chain)) }),
    );
    headings.extend(shown.iter().map(|center| format!("N[{}]", name(*center))));
    let row = |(point, solution): (&Vec<usize>, &Solution)| {
        let at_centers = || shown.iter().map(|center| jobs(solution, *center));
        let times = at_centers().filter(|_| is_single).map(|jobs| jobs / solution.throughput[0]);
        let label = point.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        (label, times.chain(solution.throughput.iter().copied()).chain(at_centers()).collect())
    };
    Some(
        Step::new("Mean value analysis", text, equations).with_table(&headings, points.iter().zip(&solutions).map(row)),
    )
}

fn open_stations(case: &Case, plan: &Plan) -> Option<Step> {
    let traffic = &plan.traffic;
    let equation = |&node: &usize| {
        let (station, load) = (plan.station(node), Some(traffic.open_load(node)).filter(|load| *load > 0.0)?);
        let of_kind = |is_closed: bool| {
            let lanes = traffic.used_at(node).filter(|(_, lane)| traffic.is_closed(lane) == is_closed);
            lanes.map(|(_, lane)| case.value(Jobs, Some(node), Some(lane.class))).sum::<Option<f64>>()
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
    let equations: Vec<_> = plan.contended.iter().filter_map(equation).collect();
    let (general, text) = match plan.closed.is_empty() {
        true => (
            math("N = {}, N = c × ρ + {}", [over(plain("ρ"), plain("1 − ρ")), over(plain("C × ρ"), plain("1 − ρ"))]),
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
    let is_single =
        |node: &usize| traffic.model.nodes[*node].station().is_some_and(|station| station.steady_from() == 1);
    let lanes = case
        .stations()
        .filter(is_single)
        .flat_map(|node| traffic.used_at(node))
        .filter(|(_, lane)| traffic.is_closed(lane));
    let row = |(index, lane): (usize, &crate::solve::traffic::Lane)| {
        let value = |measure, class| case.value(measure, Some(lane.node), class);
        let demand = lane.demand() / traffic.model.nodes[lane.node].station()?.top_speed();
        let (demand, time) = (Some(demand).filter(|demand| *demand > 0.0)?, value(ResidenceTime, Some(lane.class))?);
        Some((
            case.lane_name(index),
            vec![demand, value(Jobs, None)?, value(Jobs, Some(lane.class))?, time / demand - 1.0, time],
        ))
    };
    let step = Step::new("Approximate mean value analysis", text, [rule]);
    simplification(case, true)
        .into_iter()
        .chain([step.with_table(&["Station", "D", "N", "N[own]", "A", "R"], lanes.filter_map(row))])
        .collect()
}

pub fn decomposition(case: &Case) -> Vec<Step> {
    let model = case.traffic.model;
    let Ok(mut parts) = Parts::new(model) else { return Vec::new() };
    let Ok(solved) = parts.solve(&Inlet::of_each_class(model), case.cancel) else { return Vec::new() };
    let equations = [
        equal([plain("v"), over(plain("(1 + B) × ((2 − ρ) × A + ρ × B)"), plain("2 × (2 − ρ + ρ × B)"))]),
        equal([of("N", "waiting"), math("v × {}", [over(plain("C × ρ"), plain("1 − ρ"))])]),
    ];
    let text = "Each station is solved alone, from its load ρ per server and the squared coefficients of variation of its \
                arrivals, A, and of its service, B. Its queue is v times that of an M/M/c station, where C is Erlang's chance of waiting. \
                The variability of its departures feeds the next stations. A station that shares its servers has v = (A + B) / (1 + B), \
                and a capacity, a region or a pool changes the jobs that wait.";
    let row = |queue: &crate::solve::decomposition::Queue| {
        let (base, slope) = queue.departures(1.0);
        let waiting = case.value(QueueLength, Some(queue.node), None).unwrap_or(f64::NAN);
        let (arrivals, service) = (queue.arrival_scv, queue.service_scv);
        let values = vec![
            queue.utilization(),
            arrivals,
            service,
            queue.variability(),
            queue.chance_of_waiting(),
            waiting,
            base + slope * arrivals,
        ];
        (case.name(queue.node).to_owned(), values)
    };
    let headings = ["Station", "ρ", "A", "B", "v", "C", "Waiting", "Departures"];
    vec![Step::new("Two-moment decomposition", text, equations).with_table(&headings, solved.queues.iter().map(row))]
}

pub fn chain(case: &Case) -> Vec<Step> {
    // The balance of a state needs all that lead to it, so the whole chain is asked for.
    let Ok(diagram) = Diagram::of(case.traffic.model, usize::MAX, case.cancel) else { return Vec::new() };
    let chance = |state: usize| filled("π({})", [state as f64 + 1.0]);
    let balance = |state: usize| {
        let inflows = diagram
            .moves
            .iter()
            .filter(|(_, to, _)| *to == state)
            .map(|(from, _, rate)| math("{} × {}", [number(*rate), chance(*from)]));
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
