//! The steps that hold for any method: the traffic equations, the demands, the operational laws and the bounds.

use super::math::{Math, equal, filled, math, number, of, over, plain, sum};
use super::{Case, Step};
use crate::model::Measure::*;
use crate::model::check::Feature;
use crate::solve::input::Role;
use crate::sorting::Order;

/// Whether each node's visits follow from the routing probabilities.
fn has_visits(case: &Case) -> bool {
    case.traffic.chains.iter().all(|chain| chain.has_exact_visits)
}

pub fn traffic(case: &Case) -> Vec<Step> {
    let traffic = &case.traffic;
    if !has_visits(case) {
        return Vec::new();
    }
    let is_used =
        |stream: &usize| traffic.is_used(&traffic[*stream]) && !traffic.nodes[traffic[*stream].node].is_resource;
    let mut streams: Vec<usize> =
        traffic.flow_order.iter().flat_map(|node| traffic.at(*node)).filter(is_used).collect();
    streams.order_by_key(|stream| traffic[*stream].chain);
    let symbol =
        |stream: usize| of(if traffic.is_closed(&traffic[stream]) { "V" } else { "λ" }, &case.stream_name(stream));
    let equation = |&to: &usize| {
        let stream = &traffic[to];
        let term = |&from: &usize| {
            let hops = traffic[from].hops.iter().filter(|hop| (hop.node, hop.class) == (stream.node, stream.class));
            let share = hops.map(|hop| hop.share).reduce(|sum, share| sum + share)?;
            Some(if share == 1.0 { symbol(from) } else { math("{} × {}", [number(share), symbol(from)]) })
        };
        // A join passes on one job for all its tasks.
        let is_given = traffic.begins(stream) || traffic.role(to) == Role::Join;
        let inflow = (!is_given).then(|| sum(streams.iter().filter_map(term)));
        equal([Some(symbol(to)), inflow, Some(number(stream.flow))].into_iter().flatten())
    };
    let has_open = traffic.chains.iter().any(|chain| chain.rate > 0.0);
    let mut text = "What flows into a node is what the others send it.".to_owned();
    text += if has_open { " λ is an open class's arrival rate there." } else { "" };
    text += if traffic.has_closed_jobs() { " V is a closed class's visits in one cycle." } else { "" };
    if [DropRate, AbandonRate].iter().any(|loss| case.value(*loss, None, None).is_some_and(|rate| rate > 0.0))
        || !traffic.overloads.is_empty()
    {
        text += " These are the flows on offer, as if no job were lost or held back.";
    }
    let row = |&index: &usize| {
        let stream = &traffic[index];
        (case.stream_name(index), vec![stream.visits, stream.mean, stream.job_demand()])
    };
    let demands = "A job's demand at a station is all the service that it needs there, in one cycle or from arrival to departure.";
    vec![
        Step::new("Traffic equations", text, streams.iter().map(equation)),
        Step::new("Visits and demands", demands, [plain("D = V × S")]).with_table(
            &["Station", "Visits V", "Service time S", "Demand D"],
            streams.iter().filter(|stream| traffic[**stream].mean > 0.0).map(row),
        ),
    ]
}

/// A law with its two sides. In a simulation, and where some jobs leave early, they agree only roughly.
fn law(name: Math, formula: &str, numbers: Math, computed: f64, reported: f64) -> Math {
    let sign = if (computed - reported).abs() <= 1e-9 * reported.abs() { "{} = {}" } else { "{} ≈ {}" };
    math(sign, [equal([name, plain(formula), numbers]), number(reported)])
}

pub fn operational(case: &Case) -> Option<Step> {
    let traffic = &case.traffic;
    let at = |measure, node: Option<usize>| case.value(measure, node, None);
    let changes_work = |feature| {
        use Feature::*;
        matches!(feature, ServiceByLoad | ServerTypes | SeveralServers | Setup | Switchover | Shifts)
            || matches!(feature, BatchService | ClassChange | PushOut)
    };
    let unusual = traffic.features(changes_work);
    let utilization = |node: usize| {
        let station = traffic.station(node).filter(|station| station.speeds.is_empty())?;
        let restarts = station.breakdown.is_some_and(|breakdown| breakdown.restart);
        (!restarts && unusual.iter().all(|(_, at)| *at != node)).then_some(())?;
        let work = traffic
            .streams_at(node)
            .map(|stream| Some((case.value(Throughput, Some(node), Some(stream.class))?, stream.mean)));
        let (work, servers) = (work.collect::<Option<Vec<_>>>()?, f64::from(station.servers));
        let terms = sum(work.iter().map(|(rate, mean)| filled("{} × {}", [*rate, *mean])));
        let formula =
            format!("{}X × S{}", if work.len() > 1 { "Σ " } else { "" }, if servers > 1.0 { " / c" } else { "" });
        let numbers = if servers > 1.0 { over(terms, number(servers)) } else { terms };
        let computed = work.iter().map(|(rate, mean)| rate * mean).sum::<f64>() / servers;
        Some(law(of("U", case.name(node)), &formula, numbers, computed, at(Utilization, Some(node))?))
    };
    let little = |node: Option<usize>| {
        let is_whole = [AbandonRate, DropRate].iter().all(|loss| at(*loss, node).is_none_or(|rate| rate == 0.0));
        let (jobs, rate, time) = (at(Jobs, node)?, at(Throughput, node)?, at(ResponseTime, node)?);
        let name = of("R", node.map_or("system", |node| case.name(node)));
        (is_whole || (jobs / rate - time).abs() <= 1e-9 * time)
            .then(|| law(name, "N / X", over(number(jobs), number(rate)), jobs / rate, time))
    };
    let interactive = || {
        let (cycle, time) = (at(ResponseTime, None)?, at(UserResponseTime, None)?);
        let (rate, jobs) = (at(Throughput, None)?, at(Jobs, None)?);
        let numbers = math("{} − {}", [over(number(jobs), number(rate)), number(cycle - time)]);
        (cycle > time && traffic.chains.iter().all(|chain| chain.jobs.is_some()))
            .then(|| law(of("R", "user"), "N / X − Z", numbers, jobs / rate - cycle + time, time))
    };
    let at_stations = case.stations().flat_map(|node| [utilization(node), little(Some(node))]);
    let text = "These hold whatever the distributions. The utilisation U is the throughput X times the service time S, \
                over the servers c. By Little's law, the response time R is the jobs N over the throughput.";
    let thinking = interactive();
    let text = format!("{text}{}", if thinking.is_some() { " A user's is that less the thinking Z." } else { "" });
    Some(Step::new("Operational laws", text, at_stations.chain([little(None), thinking]).flatten()))
        .filter(|step| !step.equations.is_empty())
}

/// The asymptotic bounds of one chain.
pub fn bounds(case: &Case) -> Option<Step> {
    let traffic = &case.traffic;
    let is_simple = |node: usize| {
        traffic.is_judged_by_load(node) && traffic.station(node).is_some_and(|station| station.speeds.is_empty())
    };
    let [chain] = &traffic.chains[..] else { return None };
    let queues: Vec<usize> = case.stations().filter(|node| traffic.station(*node).is_some()).collect();
    let is_steady = traffic.features(|feature| feature == Feature::ServiceByLoad).is_empty();
    if !has_visits(case) || chain.multiplies || !is_steady || !queues.iter().all(|node| is_simple(*node)) {
        return None;
    }
    let demand = |node: usize| traffic.streams_at(node).map(|stream| stream.job_demand()).sum::<f64>();
    let servers = |node: usize| traffic.station(node).map_or(1.0, |station| f64::from(station.servers));
    let busiest =
        queues.iter().copied().max_by(|a, b| (demand(*a) / servers(*a)).total_cmp(&(demand(*b) / servers(*b))))?;
    let (all, most) = (case.stations().map(demand).sum::<f64>(), servers(busiest) / demand(busiest));
    let mut equations = vec![
        equal([
            of("X", "max"),
            over(plain("c"), of("D", case.name(busiest))),
            over(number(servers(busiest)), number(demand(busiest))),
            number(most),
        ]),
        equal([of("R", "min"), plain("Σ D"), sum(case.stations().map(|node| number(demand(node)))), number(all)]),
    ];
    let mut text = format!(
        "{} is the bottleneck: it has the largest demand per server, so it limits the throughput. No job is quicker than one that never waits.",
        crate::model::text::quote(case.name(busiest))
    );
    if let Some(jobs) = chain.jobs.map(|jobs| jobs as f64) {
        text += " The two limits cross at the knee, a population past which more jobs mostly wait.";
        let bound = math("X ≤ min({}, {})", [over(plain("N"), of("R", "min")), of("X", "max")]);
        equations.push(equal([bound, filled("min({}, {})", [jobs / all, most]), number(most.min(jobs / all))]));
        equations.push(equal([of("N", "knee"), math("{} × {}", [of("R", "min"), of("X", "max")]), number(all * most)]));
    }
    Some(Step::new("Bounds", text, equations))
}
