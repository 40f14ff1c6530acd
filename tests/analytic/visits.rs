//! Visits and service demands, against hand calculation, the operational laws and JMVA's inputs.

use kendall::Measure::*;
use kendall::{Model, Results};
use proptest::prelude::*;

use crate::support::*;

#[track_caller]
fn assert_work(results: &Results, place: &str, [visits, demand]: [f64; 2]) {
    assert_close(value(results, Visits, place), visits, 1e-9);
    assert_close(value(results, Demand, place), demand, 1e-9);
}

#[track_caller]
fn assert_covers(results: &Results, place: &str, expected: [f64; 2]) {
    let (node, class) = place.split_once('.').map_or((place, None), |(node, class)| (node, Some(class)));
    for (measure, exact) in [Visits, Demand].into_iter().zip(expected) {
        let row = results.row(measure, Some(node), class).unwrap();
        assert!(row.interval.is_some_and(|(low, high)| low <= exact && exact <= high), "{row:?} misses {exact}");
    }
}

#[test]
fn a_central_server_has_the_visits_of_its_routing() {
    // A request returns to the CPU four times in five, by disk A with probability 0.5 and by B with 0.3.
    let model = sample("central_server");
    let expected = [("Users", [1.0, 10.0]), ("CPU", [5.0, 0.25]), ("Disk A", [2.5, 0.2]), ("Disk B", [1.5, 0.12])];
    let (exact, simulation) = (solve(&model, "mva"), simulated(&model));
    for (station, work) in expected {
        assert_work(&exact, station, work);
        assert_work(&solve(&model, "linearizer"), station, work);
        assert_covers(&simulation, station, work);
    }
}

#[test]
fn classes_that_switch_share_their_completions_and_all_classes_are_weighted_by_theirs() {
    let model = model(
        r#"Open(name: "New", arrivals: Exponential(rate: 0.3)), Open(name: "Again", arrivals: Disabled),
           Open(name: "Other", arrivals: Exponential(rate: 0.1))"#,
        r#"Source(name: "In", to: ["Q"]),
           Queue(name: "Q", servers: 2, discipline: Sharing, service: Exponential(mean: 2), to: ["Out", "Mark"],
                 class_routing: {"New": Probabilities({"Out": 0.75, "Mark": 0.25}), "Again": Probabilities({"Out": 1}),
                                 "Other": Probabilities({"Out": 1})}),
           ClassSwitch(name: "Mark", class_becomes: {"New": {"Again": 1}}, to: ["Q"]), Sink(name: "Out")"#,
    );
    let (exact, simulation) = (model.solve(), simulated(&model));
    let all = (0.3 * 1.25 + 0.1) / 0.4;
    for (place, visits) in [("Q.New", 1.0), ("Q.Again", 0.25), ("Q.Other", 1.0), ("Q", all)] {
        assert_work(&exact, place, [visits, 2.0 * visits]);
        assert_covers(&simulation, place, [visits, 2.0 * visits]);
    }
}

#[test]
fn the_work_on_jobs_that_are_lost_counts_for_those_that_complete() {
    // The second station is M/M/1/1 at load 1/2, and loses a third of the jobs.
    let model = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.5))"#,
        r#"Source(name: "In", to: ["A"]), Queue(name: "A", service: Exponential(mean: 0.4), to: ["B"]),
           Queue(name: "B", capacity: 1, service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")"#,
    );
    for (place, work) in [("A", [1.5, 0.6]), ("B", [1.0, 1.0])] {
        assert_close(value(&solve(&model, "chain"), Demand, place), work[1], 1e-6);
        assert_covers(&simulated(&model), place, work);
    }
}

#[test]
fn routing_by_state_gives_the_faster_station_more_visits() {
    // Two jobs, at rates 1 and 3. One that ends at a station leaves it empty, and so goes back to it.
    let model = model(
        r#"Closed(name: "Jobs", population: 2, reference: "Pick")"#,
        r#"Router(name: "Pick", routing: ShortestQueue, to: ["Slow", "Fast"]),
           Queue(name: "Slow", service: Exponential(rate: 1), to: ["Pick"]),
           Queue(name: "Fast", service: Exponential(rate: 3), to: ["Pick"])"#,
    );
    for (place, work) in [("Slow", [0.25, 0.25]), ("Fast", [0.75, 0.25])] {
        assert_work(&solve(&model, "chain"), place, work);
        assert_covers(&simulated(&model), place, work);
    }
}

#[test]
fn an_overload_leaves_no_work_per_completion_but_a_heavy_tail_does() {
    let overloaded = single_queue(2.0, "service: Exponential(mean: 1)").solve();
    assert_eq!(overloaded.row(Demand, Some("Q"), None).unwrap().value, None);
    let nodes = lone_queue("service: Pareto(shape: 1.9, minimum: 1)");
    let heavy =
        model_with(r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.1))"#, &nodes, "simulation: (horizon: 1e6)")
            .simulate();
    assert_eq!(heavy.value(ResponseTime, Some("Q"), None), None);
    assert_covers(&heavy, "Q", [1.0, 1.9 / 0.9]);
}

/// Each class's time and visits at each station are those that the `.jmva` text has.
fn assert_as_written(text: &str, model: &Model) {
    let (results, document) = (model.solve(), roxmltree::Document::parse(text).unwrap());
    let parameters = document.descendants().find(|it| it.has_tag_name("parameters")).unwrap();
    let list = |parent: roxmltree::Node<'_, '_>, tag: &str| -> Vec<(String, String)> {
        let entries =
            parent.children().find(|it| it.has_tag_name(tag)).unwrap().children().filter(|it| it.is_element());
        entries
            .map(|it| (it.attribute("name").unwrap_or("").to_owned(), it.text().unwrap_or("").trim().to_owned()))
            .collect()
    };
    for station in parameters.descendants().filter(|it| it.tag_name().name().ends_with("station")) {
        let work = list(station, "servicetimes").into_iter().zip(list(station, "visits"));
        for ((class, _), ((_, time), (_, visits))) in list(parameters, "classes").into_iter().zip(work) {
            let found = |measure| results.value(measure, station.attribute("name"), Some(&class)).unwrap();
            let visits: f64 = visits.parse().unwrap();
            assert_close(found(Visits), visits, 1e-9);
            assert_close(
                found(ResidenceTime),
                visits * results.value(ResponseTime, station.attribute("name"), Some(&class)).unwrap_or(0.0),
                1e-9,
            );
            // A load-dependent station has a list of times.
            time.parse().into_iter().for_each(|time: f64| assert_close(found(Demand), visits * time, 1e-9));
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_table_of_visits_is_routed_so_that_it_holds(
        visits in prop::collection::vec(prop::array::uniform2(prop::sample::select(vec![0.0, 1e-7, 0.1, 0.3, 0.7, 1.0, 1.0, 1.1, 2.4, 20.0])), 1..7),
    ) {
        prop_assume!((0..2).all(|class| visits.iter().any(|at| at[class] > 0.0)));
        let station = |(index, [closed, open]): (usize, &[f64; 2])| format!(
            r#"<listation name="S{index}"><servicetimes><servicetime>0.5</servicetime><servicetime>0.25</servicetime></servicetimes>
               <visits><visit>{closed}</visit><visit>{open}</visit></visits></listation>"#
        );
        let text = format!(
            r#"<model><parameters><classes><closedclass name="C" population="3"/><openclass name="O" rate="0.1"/></classes>
               <stations>{}</stations></parameters></model>"#,
            visits.iter().enumerate().map(station).collect::<String>()
        );
        assert_as_written(&text, &Model::parse(&text).unwrap());
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_corpus_tables_give_their_own_visits_and_demands_back() {
    let shared = std::env::var("KENDALL_SHARED").expect("KENDALL_SHARED names the folder of the outside test files");
    let paths =
        Vec::from_iter(std::fs::read_dir(format!("{shared}/corpus/mva")).unwrap().map(|entry| entry.unwrap().path()));
    assert!(!paths.is_empty());
    for path in paths {
        println!("{}", path.display());
        assert_as_written(&std::fs::read_to_string(&path).unwrap(), &Model::open(&path).unwrap());
    }
}
