use kendall::Kind;
use kendall::Measure::*;
use proptest::prelude::*;

use crate::support::*;
use crate::table::{self, Station, Table, any_kind, perhaps_open, tables};

fn assert_encloses(table: &Table) {
    let model = table.model();
    let (bounds, exact) = (solve(&model, "bounds"), solve(&model, "mva"));
    assert!(bounds.row(ResponseTime, None, Some("C0")).is_some());
    for row in bounds.rows() {
        let value = exact.value(row.measure, row.node.as_deref(), row.class.as_deref()).unwrap();
        let (low, high) = row.interval.unwrap();
        assert_eq!((row.kind, row.value), (Kind::Bound, None));
        assert!(low <= value * (1.0 + 1e-10) && value <= high * (1.0 + 1e-10), "{value} is outside {row:?}");
    }
}

#[test]
fn a_balanced_network_meets_both_bounds() {
    let station = Station { kind: table::Kind::Servers(1), demands: vec![0.5], repeat: 0.0 };
    let model = Table { populations: vec![7], rate: None, stations: vec![station; 4] }.model();
    let (low, high) = solve(&model, "bounds").row(Throughput, None, None).unwrap().interval.unwrap();
    assert_close(low, 7.0 / (10.0 * 0.5), 1e-12);
    assert_close(high, 7.0 / (10.0 * 0.5), 1e-12);
}

#[test]
fn the_bottleneck_caps_the_throughput() {
    let mut model = sample("central_server");
    model.set("users", 1000.0).unwrap();
    let (low, high) = solve(&model, "bounds").row(Throughput, None, None).unwrap().interval.unwrap();
    assert_close(high, 1.0 / 0.25, 1e-12);
    assert_close(low, 1.0 / 0.25, 0.03);
}

#[test]
fn without_a_product_form_nothing_is_promised() {
    let results = finite_source(5, 1.0, "service: Gamma(mean: 1, cv: 3)").solve_with("bounds").unwrap();
    assert!(results.rows().is_empty() && has_note(&results, "not-product-form"));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_bounds_enclose_the_exact_values(table in tables(1..=3, 1..=12, 1..=5, any_kind(), perhaps_open())) {
        assert_encloses(&table);
    }

    #[test]
    fn so_do_the_balanced_job_bounds(
        table in tables(1..=1, 1..=30, 1..=6, prop_oneof![1 => Just(table::Kind::Delay), 3 => Just(table::Kind::Servers(1))].boxed(), perhaps_open())
    ) {
        assert_encloses(&table);
    }
}
