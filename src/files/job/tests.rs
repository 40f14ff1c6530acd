use super::*;
use crate::files::native::{read, write};
use crate::files::samples::SAMPLES;
use crate::model::Measure;
use crate::study::ask;

fn by_message(request: Request) -> Answer {
    let (job, replies) = (Job::from(request), Mutex::new(Vec::new()));
    serve(&job.to_message(), &false.into(), &|reply| replies.lock().unwrap().push(reply));
    match read_reply(replies.into_inner().unwrap().last().unwrap(), &job.network) {
        Ok(Outcome::Answer(answer)) => answer,
        other => panic!("{:?}", other.err()),
    }
}

fn sample(name: &str) -> Network {
    read(SAMPLES.iter().find(|(file, _)| *file == name).unwrap().1).unwrap()
}

/// As a worker in another process gets it, and as its answer comes back.
#[test]
fn a_request_and_its_answer_survive_being_sent() {
    let seconds = regex::Regex::new("seconds: [^,]*").unwrap();
    let timeless = |text: &str| seconds.replace_all(text, "").into_owned();
    let other = format!("{:?}", write(&sample("tiered_application")));
    let shared = format!(
        r#"HotServers(applications: [(name: "A", rates: [0, 9]), (name: "B", rates: [9, 0], model: {other})])"#
    );
    let of_a_queue = r#"Check; Solve(); Preview; Compare; Explain(); Transient(points: 3); Difference();
            Series(show: "Server.jobs", reruns: 1); Sweep(over: ["rate=0.5,1.5"]); Sensitivity();
            Fit(columns: [(heading: "N", role: Measure("jobs"), values: [2, None])], vary: [(knob: "rate", low: 0, high: 1)]);
            Seek(vary: [(knob: "rate", low: 0, high: 1)], goals: ["jobs<=3"]); Threshold(delay: 2, rooms: [1, 5, 20])"#;
    for (name, questions) in [
        ("single_queue", of_a_queue),
        ("call_centre", "At(times: [1, 2]); Chain(states: 4)"),
        ("upgrade_options", r#"Scenarios(); Scenarios(over: "rate=9,10", method: "simulation")"#),
        (
            "call_centre",
            r#"Staff(vary: (knob: "agents", low: 1, high: 30), goals: ["loss_probability<=0.1"], method: "formula",
                forecast: (starts: [0, 30], end: 60, volumes: [(arrivals: [20, 50])]))"#,
        ),
        ("two_services", "Demands; Bottlenecks(class: 1, population: 4)"),
        ("tiered_application", &format!("Size(); {shared}")),
        ("e_store", "Admit(bounds: [], rates: [5, 10], sensitivity: true, keeps_limit: true)"),
    ] {
        let mut network = sample(name);
        (network.simulation.horizon, network.simulation.replications) = (Some(300.0.into()), Some(2.0.into()));
        // The ids are then not those that reading gives.
        if network.form.is_none() {
            network.nodes.reverse();
        }
        let answer =
            |request: &Request| to_text(&ask(request, Listener::until(&false.into())).unwrap(), &request.network);
        for text in questions.split(';') {
            let request = Request::new(network.clone(), from_text(text, &network).unwrap(), Purpose::Plots);
            let received = by_message(request.clone());
            assert_eq!(timeless(&to_text(&received, &network)), timeless(&answer(&request)), "{text}");
        }
    }
}

#[test]
fn each_trace_goes_with_its_times_even_if_two_have_one_name() {
    let mut network = read(
        r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.1))], nodes: [
        Source(name: "In", to: ["A"]), Queue(name: "A", service: Trace(file: "t.txt"), to: ["B"]),
        Queue(name: "B", service: Trace(file: "t.txt"), to: ["Out"]), Sink(name: "Out")])"#,
    )
    .unwrap();
    let mut times = [2.0, 5.0].into_iter();
    network.for_each_process_mut(|process| {
        if let Some(file) = &mut process.trace {
            let times = crate::model::process::Times::new(vec![times.next().unwrap(); 3]);
            file.content = Some(Ok(("t.txt".into(), Arc::new(times))));
        }
    });
    let question = Question::Solve { method: Some("simulation".to_owned()) };
    let Answer::Results(results) = by_message(Request::new(network, question, Purpose::Live)) else { panic!() };
    let busy = |node| results.value(Measure::Utilization, Some(node), None).unwrap();
    assert!((busy("B") / busy("A") - 2.5).abs() < 0.01, "{} {}", busy("A"), busy("B"));
}

/// Reading numbers the nodes afresh, so a knob's id no longer means the same node in both models.
#[test]
fn a_baseline_with_other_nodes_is_swept_by_the_names_of_the_knobs() {
    let model = |first: &str, more: &str| {
        let text = format!(
            r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 1))], nodes: [
            Source(name: "In", to: ["{first}"]), {more}
            Queue(name: "Server", service: Exponential(mean: 0.5), to: ["Out"]), Sink(name: "Out")])"#
        );
        read(&text).unwrap()
    };
    let network = model("Server", "");
    let baseline = model("Gate", r#"Queue(name: "Gate", service: Exponential(mean: 0.5), to: ["Server"]),"#);
    let question = from_text(r#"Sweep(over: ["Server.servers=1,2"])"#, &network).unwrap();
    let request = Request { baseline: Some(baseline.into()), ..Request::new(network, question, Purpose::Live) };
    let Answer::Sweep(swept) = by_message(request) else { panic!() };
    let of_two = swept.overlays.baseline.iter().find(|point| point.values == [2.0]).unwrap();
    let busy = |node| of_two.results.value(Measure::Utilization, Some(node), None).unwrap();
    assert_eq!([busy("Gate"), busy("Server")], [0.5, 0.25]);
}
