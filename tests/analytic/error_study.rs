//! The errors that `docs/methods.md` reports. Run with `cargo test --test analytic -- --ignored --nocapture`.

use kendall::Measure::*;
use kendall::{Measure, Results};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::*;
use crate::table::{Kind, tables};

fn draw<T: std::fmt::Debug>(count: usize, strategy: impl Strategy<Value = T>) -> Vec<T> {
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
fn summary(mut errors: Vec<f64>) -> String {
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
