//! Which method answers when none is named.

use crate::support::*;

#[test]
fn the_most_exact_affordable_method_answers() {
    let closed = |jobs, service: &str| finite_source(jobs, 5.0, &format!("servers: 2, service: {service}"));
    for (model, method) in [
        (sample("single_queue"), "formula"),
        (sample("rework_line"), "mva"),
        (closed(6, "Erlang(mean: 1, phases: 3)"), "chain"),
        (single_queue(1.5, "servers: 2, service: Lognormal(mean: 1, cv: 2)"), "decomposition"),
    ] {
        assert_eq!(model.solve().rows()[0].method, method);
    }
}

#[test]
fn the_closest_product_form_model_is_the_last_resort() {
    let results = finite_source(6, 5.0, "capacity: 3, when_full: Wait, service: Lognormal(mean: 1, cv: 2)").solve();
    assert!(results.rows().iter().all(|row| row.method == "mva" && row.kind == kendall::Kind::Approximate));
    let reasons = results.notes().iter().filter(|note| note.code() == "not-product-form" && note.nodes() == ["Q"]);
    assert_eq!(reasons.count(), 2);
}

#[test]
fn a_model_can_prefer_a_method() {
    let text = sample("central_server").to_ron().replacen("classes:", r#"method: "schweitzer", classes:"#, 1);
    assert_eq!(kendall::Model::parse(&text).unwrap().solve().rows()[0].method, "schweitzer");
}

/// Blocking lets the two pass on only 2/3 of a job per unit of time, though each is offered 0.8.
#[test]
fn an_overload_by_blocking_gets_no_product_form_numbers() {
    let results = model(
        r#"Open(name: "Jobs", arrivals: Exponential(rate: 0.8))"#,
        r#"Source(name: "In", to: ["A"]), Sink(name: "Out"), Queue(name: "A", service: Exponential(mean: 1), to: ["B"]),
           Queue(name: "B", capacity: 1, when_full: Block, service: Exponential(mean: 1), to: ["Out"])"#,
    )
    .solve();
    assert!(results.rows().is_empty() && has_note(&results, "unstable"));
}
