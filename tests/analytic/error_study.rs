//! The errors that `docs/approximations.md` reports. Run with `cargo test --test analytic -- --ignored --nocapture`.

use kendall::Measure::*;
use kendall::{Measure, Model, Results};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::map_networks::network;
use crate::support::*;
use crate::table::{Kind, tables};

pub fn draw<T: std::fmt::Debug>(count: usize, strategy: impl Strategy<Value = T>) -> Vec<T> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

/// The largest relative error of a measure among the classes: at the stations, or for the system.
fn worst(results: &Results, exact: &Results, measure: Measure, at_stations: bool) -> f64 {
    let rows = results.rows().iter().filter(|row| row.measure == measure && row.node.is_some() == at_stations);
    let error = |row: &kendall::Row| {
        let exact = exact.value(measure, row.node.as_deref(), row.class.as_deref()).filter(|exact| *exact > 0.0)?;
        Some((row.value? / exact - 1.0).abs())
    };
    rows.filter_map(error).fold(0.0, f64::max)
}

/// The mean, the 95th percentile and the largest.
pub fn summary(mut errors: Vec<f64>) -> String {
    errors.sort_by(f64::total_cmp);
    let figures =
        [errors.iter().sum::<f64>() / errors.len() as f64, errors[errors.len() * 95 / 100], errors[errors.len() - 1]];
    figures.map(|error| format!("{:.2}%", 100.0 * error)).join(" / ")
}

#[test]
#[ignore = "a study, which prints a table"]
fn closed_methods_against_mva() {
    let kinds = |most: u32| prop_oneof![1 => Just(Kind::Delay), 4 => (1..=most).prop_map(Kind::Servers)].boxed();
    let groups = [
        ("single servers", kinds(1), Just(None).boxed()),
        ("1 to 8 servers", kinds(8), Just(None).boxed()),
        ("1 to 8 servers, an open class", kinds(8), (0.1..0.7).prop_map(Some).boxed()),
    ];
    for (title, kinds, rate) in groups {
        let models: Vec<_> =
            draw(1000, tables(1..=4, 1..=15, 2..=12, kinds, rate)).iter().map(|table| table.model()).collect();
        let exact: Vec<Results> = models.iter().map(|model| solve(model, "mva")).collect();
        for method in ["schweitzer", "linearizer"] {
            let results: Vec<Results> = models.iter().map(|model| solve(model, method)).collect();
            let errors = |measure, at_stations| {
                summary(results.iter().zip(&exact).map(|(r, e)| worst(r, e, measure, at_stations)).collect())
            };
            println!("| {title} | `{method}` | {} | {} |", errors(Throughput, false), errors(ResponseTime, true));
        }
    }
}

/// A mean and a coefficient of variation.
fn times() -> impl Strategy<Value = (f64, f64)> {
    (0.2..0.85, 0.3..2.0)
}

/// Arrivals at the rate 1, and queues S0, S1, ... with these loads per server. Each sends a tenth of its jobs back.
fn line(
    arrival_cv: f64,
    stations: &[((f64, f64), u32)],
    room: Option<u32>,
    before: &str,
    after: &str,
) -> (String, String) {
    let node = |(index, ((load, cv), servers)): (usize, &((f64, f64), u32))| {
        let next = if index + 1 == stations.len() { after.to_owned() } else { format!("S{}", index + 1) };
        let back = if index + 1 == stations.len() && index > 0 { r#""S0": 0.1,"# } else { "" };
        let capacity = room.map(|room| format!("capacity: {},", servers + room)).unwrap_or_default();
        format!(
            r#"Queue(name: "S{index}", servers: {servers}, {capacity} service: Gamma(mean: {}, cv: {cv}), routing: Weights({{{back} "{next}": 0.9}})),"#,
            0.9 * load * f64::from(*servers)
        )
    };
    let nodes: String = stations.iter().enumerate().map(node).collect();
    (
        format!(r#"Open(name: "Jobs", arrivals: Gamma(mean: 1, cv: {arrival_cv}))"#),
        format!(r#"Source(name: "In", to: ["{before}"]), Sink(name: "Out"), {nodes}"#),
    )
}

#[test]
#[ignore = "a study, which prints a table"]
fn decomposition_against_simulation() {
    let drawn = draw(40, (0.3..2.0, proptest::collection::vec((times(), 1..=4u32), 2..=5), 1..=10u32));
    type Build = fn(f64, &[((f64, f64), u32)], u32) -> (String, String);
    let groups: [(&str, Build); 5] = [
        ("unlimited queues", |cv, stations, _| line(cv, stations, None, "S0", "Out")),
        ("1 to 10 places to wait", |cv, stations, room| line(cv, stations, Some(room), "S0", "Out")),
        ("a region that drops", |cv, stations, room| {
            let ((classes, nodes), names) =
                (line(cv, stations, None, "S0", "Out"), (0..stations.len()).map(|index| format!("S{index}")));
            (
                classes,
                format!(
                    r#"{nodes} Region(name: "R", nodes: {:?}, drops: true, capacity: {})"#,
                    names.collect::<Vec<_>>(),
                    room + 4
                ),
            )
        }),
        ("a pool that jobs wait for", |cv, stations, room| {
            let (classes, nodes) = line(cv, stations, None, "Get", "Out");
            let capacity = room + stations.iter().map(|(_, servers)| 2 * servers).sum::<u32>();
            (classes, format!(r#"{nodes} Pool(name: "P", capacity: {capacity}), Acquire(name: "Get", to: ["S0"])"#))
        }),
        ("2 to 5 queues between a fork and a join", |cv, stations, _| {
            let branch = |(index, ((load, cv), servers)): (usize, &((f64, f64), u32))| {
                let mean = load * f64::from(*servers);
                format!(
                    r#"Queue(name: "S{index}", servers: {servers}, service: Gamma(mean: {mean}, cv: {cv}), to: ["Join"]),"#
                )
            };
            let ((classes, ends), names) =
                (line(cv, &[], None, "Fork", ""), (0..stations.len()).map(|index| format!("S{index}")));
            let branches: String = stations.iter().enumerate().map(branch).collect();
            (
                classes,
                format!(
                    r#"{ends} {branches} Fork(name: "Fork", to: {:?}), Join(name: "Join", to: ["Out"])"#,
                    names.collect::<Vec<_>>()
                ),
            )
        }),
    ];
    for (title, build) in groups {
        let models = drawn.iter().map(|(cv, stations, room)| build(*cv, stations, *room));
        let models = models
            .map(|(classes, nodes)| model_with(&classes, &nodes, "simulation: (horizon: 400000, warmup: 10000),"));
        let pairs: Vec<_> =
            models.map(|model| (model.solve_with("decomposition").unwrap(), model.simulate())).collect();
        // A pool can be too small for its load.
        let pairs: Vec<_> = pairs.into_iter().filter(|(results, _)| !results.rows().is_empty()).collect();
        let errors =
            |measure| summary(pairs.iter().map(|(results, truth)| worst(results, truth, measure, false)).collect());
        println!("| {} with {title} | {} | {} |", pairs.len(), errors(Throughput), errors(ResponseTime));
    }
}

#[test]
#[ignore = "a study, which prints a table"]
fn closest_product_form_against_chain() {
    let pairs =
        draw(200, (2..=12u64, proptest::collection::vec((0.2..1.0, 0.5..3.0), 3))).into_iter().map(|(jobs, times)| {
            let stations: Vec<String> =
                times.iter().map(|(mean, cv)| format!("Queue(service: Coxian(mean: {mean}, cv: {cv})")).collect();
            let model = network(jobs, &stations, &[vec![0.0, 0.5, 0.5], vec![1.0], vec![1.0]]);
            (solve(&model, "mva"), solve(&model, "chain"))
        });
    let pairs: Vec<_> = pairs.collect();
    let errors = |measure, at_stations| summary(pairs.iter().map(|(r, e)| worst(r, e, measure, at_stations)).collect());
    println!("| three first-come queues | {} | {} |", errors(Throughput, false), errors(ResponseTime, true));
}

/// Closed classes C0, C1, ... that think, and queues S0, S1, ...
#[derive(Debug)]
struct Drawn {
    /// Each class's jobs and thinking time.
    classes: Vec<(u32, f64)>,
    /// Each queue's servers, and by class the logarithm of its mean time per server, and its coefficient of variation.
    queues: Vec<(u32, Vec<(f64, f64)>)>,
}

type Range<T> = std::ops::RangeInclusive<T>;

fn closed(classes: Range<usize>, queues: Range<usize>, servers: u32, cv: Range<f64>) -> Vec<Drawn> {
    use proptest::collection::vec;
    let queues = vec((1..=servers, vec((-2.0..0.5, cv), 3)), queues);
    draw(60, (vec((1..=12u32, 0.5..20.0), classes), queues).prop_map(|(classes, queues)| Drawn { classes, queues }))
}

impl Drawn {
    /// Jobs go from thinking to the `first` node, and from each queue by its `route`. An open class, if it has a rate,
    /// puts that load on each queue.
    fn model(&self, first: &str, route: impl Fn(usize) -> String, more: &str, rate: f64) -> Model {
        let by_class = |time: &dyn Fn(usize) -> String| {
            String::from_iter((0..self.classes.len()).map(|class| format!(r#""C{class}": {},"#, time(class))))
        };
        let think = by_class(&|class| format!("Exponential(mean: {})", self.classes[class].1));
        let mut nodes = format!(r#"Delay(name: "Think", class_service: {{{think}}}, to: ["{first}"]), {more}"#);
        for (index, (servers, times)) in self.queues.iter().enumerate() {
            let times = by_class(&|class| match (times[class].0.exp() * f64::from(*servers), times[class].1) {
                (mean, 1.0) => format!("Exponential(mean: {mean})"),
                (mean, cv) => format!("Gamma(mean: {mean}, cv: {cv})"),
            });
            nodes += &format!(
                r#"Queue(name: "S{index}", servers: {servers}, service: Exponential(mean: {servers}),
                         class_service: {{{times}}}, {}),"#,
                route(index)
            );
        }
        let class =
            |(class, (jobs, _)): (usize, &(u32, f64))| format!(r#"Closed(name: "C{class}", population: {jobs}),"#);
        let mut classes = String::from_iter(self.classes.iter().enumerate().map(class));
        if rate > 0.0 {
            classes += &format!(r#"Open(name: "Open", arrivals: Exponential(rate: {rate}))"#);
            nodes += r#"Source(name: "In", to: ["S0"]), Sink(name: "Out")"#;
        }
        model_with(&classes, &nodes, "simulation: (horizon: 100000, warmup: 2000),")
    }

    fn in_line(&self, rate: f64) -> Model {
        let route = |index: usize| match index + 1 {
            next if next < self.queues.len() => format!(r#"to: ["S{next}"]"#),
            _ if rate > 0.0 => {
                r#"routing: Weights({"Think": 1}), class_routing: {"Open": Weights({"Out": 1})}"#.to_owned()
            }
            _ => r#"to: ["Think"]"#.to_owned(),
        };
        self.model("S0", route, "", rate)
    }

    fn in_parallel(&self) -> Model {
        let names = Vec::from_iter((0..self.queues.len()).map(|index| format!("S{index}")));
        let ends = format!(r#"Fork(name: "Fork", to: {names:?}), Join(name: "Join", to: ["Think"]),"#);
        self.model("Fork", |_| r#"to: ["Join"]"#.to_owned(), &ends, 0.0)
    }

    /// Three tasks each go between the first queue and the others, as between a processor and its disks.
    fn central_server(&self) -> Model {
        let disks = String::from_iter((1..self.queues.len()).map(|index| format!(r#""S{index}": 1,"#)));
        let route = |index| match index {
            0 => format!(r#"routing: Weights({{{disks} "Join": 1}})"#),
            _ => r#"to: ["S0"]"#.to_owned(),
        };
        let ends = r#"Fork(name: "Fork", split: EveryLink(3), to: ["S0"]), Join(name: "Join", to: ["Think"]),"#;
        self.model("Fork", route, ends, 0.0)
    }
}

/// A line for each method, with the median, the 90th percentile and the largest of its errors.
fn report(title: &str, methods: &[&str], time: Measure, models: Vec<Model>, truth: &str) {
    let truths: Vec<Results> = models.iter().map(|model| solve(model, truth)).collect();
    for method in methods {
        let results: Vec<Results> = models.iter().map(|model| solve(model, method)).collect();
        let errors = |measure, at_stations| {
            let mut errors =
                Vec::from_iter(results.iter().zip(&truths).map(|(r, t)| worst(r, t, measure, at_stations)));
            errors.sort_by(f64::total_cmp);
            let at = |percent: usize| errors[(errors.len() * percent).div_ceil(100) - 1];
            [50, 90, 100].map(|percent| format!("{:.1}%", 100.0 * at(percent))).join(" / ")
        };
        println!("| {title} | `{method}` | {} | {} |", errors(Throughput, false), errors(time, true));
    }
}

/// `mva` solves the closest product-form model.
#[test]
#[ignore = "a study, which prints a table"]
fn first_come_queues_against_simulation() {
    let groups = [
        ("2 or 3 classes, exponential times", closed(2..=3, 1..=4, 1, 1.0..=1.0), 0.0),
        ("one class, cv 0.1 to 1", closed(1..=1, 1..=4, 1, 0.1..=1.0), 0.0),
        ("one class, cv 1 to 3", closed(1..=1, 1..=4, 1, 1.0..=3.0), 0.0),
        ("1 to 3 classes, 1 to 4 servers, cv 0.3 to 2", closed(1..=3, 1..=4, 4, 0.3..=2.0), 0.0),
        ("the same, and an open class at a load of 0.3", closed(1..=3, 1..=4, 4, 0.3..=2.0), 0.3),
    ];
    for (title, drawn, rate) in groups {
        let models = drawn.iter().map(|drawn| drawn.in_line(rate)).collect();
        report(title, &["mva", "schweitzer", "linearizer"], ResponseTime, models, "simulation");
    }
}

#[test]
#[ignore = "a study, which prints a table"]
fn closed_forks_against_simulation() {
    type Build = fn(&Drawn) -> Model;
    let groups: [(_, _, Build); 3] = [
        ("2 to 5 exponential queues, one class", closed(1..=1, 2..=5, 1, 1.0..=1.0), Drawn::in_parallel),
        ("1 to 3 classes, 1 to 4 servers, cv 0.3 to 2", closed(1..=3, 2..=5, 4, 0.3..=2.0), Drawn::in_parallel),
        ("three tasks that share 2 to 4 queues", closed(1..=1, 2..=4, 2, 1.0..=1.0), Drawn::central_server),
    ];
    for (title, drawn, build) in groups {
        report(title, &["schweitzer", "linearizer"], SpanTime, drawn.iter().map(build).collect(), "simulation");
    }
}
