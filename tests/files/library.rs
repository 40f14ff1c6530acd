use kendall::{Kind, Measure, Model, Settings, StopReason};

/// M/M/1 with a service time of 1, so that the response time is 1 / (1 − rate).
fn desk() -> Model {
    Model::parse(include_str!("fixtures/studies.ron")).unwrap()
}

#[track_caller]
fn assert_response(results: &kendall::Results, expected: f64) {
    let got = results.value(Measure::ResponseTime, None, None).unwrap();
    assert!((got - expected).abs() < 1e-9, "{got}");
}

#[test]
fn a_script_sweeps_seeks_and_compares() {
    let (before, mut model) = (desk(), desk());
    let swept = model.sweep(&["rate=0.2..0.8:4"]).unwrap();
    assert_eq!((swept.knobs(), swept.points().len()), (&["rate".to_owned()][..], 4));
    swept.points().iter().for_each(|point| assert_response(&point.results, 1.0 / (1.0 - point.values[0])));
    assert_eq!(model.seek(&["rate=0..1"], &["response_time<=5"]).unwrap().points()[0].values, [0.8]);
    assert_eq!(model.study("Desks").unwrap().points()[0].values, [3.0]);
    let effects = model.sensitivity("response_time").unwrap();
    let turned_up = effects.points().iter().find(|point| point.values.contains(&0.55)).unwrap();
    assert_response(&turned_up.results, 1.0 / 0.45);
    model.set("rate", 0.75).unwrap();
    assert_response(&model.difference(&before).unwrap(), 2.0);
}

#[test]
fn a_simulated_value_comes_with_its_interval_and_the_reason_for_the_stop() {
    let mut model = desk();
    model
        .set_simulation(Settings {
            seed: Some(5),
            horizon: Some(20_000.0),
            confidence: Some(0.999),
            ..Settings::default()
        })
        .unwrap();
    assert!(model.set_simulation(Settings { seed: Some(6), confidence: Some(2.0), ..Settings::default() }).is_err());
    let swept = model.ask(r#"Sweep(over: ["rate=0.5"], methods: ["simulation"])"#).unwrap();
    for results in [&model.simulate(), &swept.points()[0].results] {
        let (run, row) = (results.run().unwrap(), results.row(Measure::ResponseTime, None, None).unwrap());
        assert_eq!((run.stop, run.seed, row.kind), (StopReason::Horizon, 5, Kind::Simulated));
        assert!(row.interval.is_some_and(|(low, high)| low < 2.0 && 2.0 < high && high - low < 0.6), "{row:?}");
    }
}

#[test]
fn a_study_without_an_answer_says_why() {
    let unmet = desk().seek(&["rate=0.1..0.9"], &["response_time<=0.5"]).unwrap_err();
    assert_eq!(unmet.notes()[0].code(), "goal");
    for (answer, hint) in [
        (desk().sweep(&["rat=1,2"]), "\"rate\""),
        (desk().sweep(&[]), "Give a knob"),
        (desk().seek(&[], &[]), "Give a knob"),
        (desk().study("Desk"), "\"Desks\""),
        (desk().ask("Sensitivity(by: 2)"), "share below 1"),
        (desk().ask(r#"Sweep(over: ["rate=0.5"], methods: ["mvaa"])"#), "\"mva\""),
    ] {
        let message = answer.unwrap_err().to_string();
        assert!(message.contains(hint), "{message}");
    }
}
