//! Caches against their exact hit ratios, found by going through every content.

use kendall::Measure::*;
use kendall::{Model, Results};

use crate::support::*;

const ITEMS: usize = 6;

fn zipf() -> Vec<f64> {
    let weights = (1..=ITEMS).map(|rank| (rank as f64).powf(-1.2));
    weights.clone().map(|weight| weight / weights.clone().sum::<f64>()).collect()
}

fn nodes(fields: &str) -> String {
    format!(
        r#"Source(name: "In", to: ["C"]), Cache(name: "C", {fields}, to: ["Out", "Q"], routing: HitOrMiss),
        Queue(name: "Q", service: Exponential(mean: 0.2), to: ["Out"]), Sink(name: "Out")"#
    )
}

fn careful(fields: &str) -> Model {
    let settings = r#"simulation: (precision: 0.01, confidence: 0.9999, watch: ["C.hit_ratio"])"#;
    model_with(&poisson("Jobs", 2.0), &nodes(fields), settings)
}

fn small(fields: &str) -> Results {
    careful(&format!("items: {ITEMS}, popularity: Zipf(exponent: 1.2), {fields}")).simulate()
}

/// Over every row of `size` different items, each as likely as its weight.
fn exact(size: usize, weight: impl Fn(&[f64]) -> f64) -> f64 {
    let rows = (0..ITEMS.pow(size as u32))
        .map(|code| (0..size).map(|at| code / ITEMS.pow(at as u32) % ITEMS).collect::<Vec<_>>());
    let rows = rows.filter(|row| (1..size).all(|at| !row[..at].contains(&row[at])));
    let rows: Vec<Vec<f64>> = rows.map(|row| row.iter().map(|item| zipf()[*item]).collect()).collect();
    rows.iter().map(|row| weight(row) * row.iter().sum::<f64>()).sum::<f64>()
        / rows.iter().map(|row| weight(row)).sum::<f64>()
}

/// King (1971).
fn lru(row: &[f64]) -> f64 {
    (0..row.len()).map(|at| row[at] / (1.0 - row[..at].iter().sum::<f64>())).product()
}

#[test]
fn each_policy_has_its_exact_hit_ratio() {
    let (p, product) = (zipf(), |row: &[f64]| row.iter().product());
    let repeats: f64 = p.iter().map(|p| p * p).sum();
    let cases = [
        ("Lru", 3, exact(3, lru)),
        ("Fifo", 3, exact(3, product)),
        ("Random", 3, exact(3, product)),
        // The two favourites stay, and the last place has the latest of the others.
        ("Lfu", 3, p[0] + p[1] + p[2..].iter().map(|p| p * p).sum::<f64>() / (1.0 - p[0] - p[1])),
        // Beside the item that was used last, every content is equally likely.
        ("Mru", 3, repeats + (1.0 - repeats) * 2.0 / 5.0),
        // With two places, one bit is the whole order, and the item that stays for ever is drawn as LRU's first is.
        ("PseudoLru", 2, exact(2, lru)),
        ("Lifo", 2, exact(2, lru)),
    ];
    for (policy, capacity, ratio) in cases {
        let results = small(&format!("policy: {policy}, capacity: {capacity}"));
        assert_holds(&results, HitRatio, "C", ratio);
        assert_holds(&results, Throughput, "Q", 2.0 * (1.0 - ratio));
    }
}

/// Gast and Van Houdt (2015): an item in list k counts with its popularity to the power k.
#[test]
fn several_lists_have_their_product_form() {
    let ratio = exact(3, |row| row[0] * row[1] * row[2].powi(2));
    for policy in ["Fifo", "Random"] {
        assert_holds(&small(&format!("policy: {policy}, capacity: 2, upper_lists: [1]")), HitRatio, "C", ratio);
    }
    let never_up = small("capacity: 3, upper_lists: [2], moves: [[1, 0], [0, 1]]");
    assert_holds(&never_up, HitRatio, "C", exact(3, lru));
}

#[test]
fn an_item_that_lives_for_a_time_is_hit_until_then() {
    let ratio = zipf().iter().map(|p| p * 2.0 * p * 3.0 / (1.0 + 2.0 * p * 3.0)).sum();
    assert_holds(&small("capacity: 6, time_to_live: 3"), HitRatio, "C", ratio);
}

#[test]
fn hits_and_misses_go_on_in_their_own_classes() {
    let classes =
        poisson("Ask", 2.0) + r#"Open(name: "Hit", arrivals: Disabled), Open(name: "Miss", arrivals: Disabled)"#;
    let results = run(
        &classes,
        r#"Source(name: "In", to: ["C"]), Sink(name: "Out"),
        Cache(name: "C", items: 50, capacity: 5, popularity: Uniform(first: 11, last: 30), on_hit: "Hit", on_miss: "Miss", to: ["Q"]),
        Queue(name: "Q", service: Exponential(mean: 0.2), to: ["Out"])"#,
    );
    assert_holds(&results, HitRatio, "C.Ask", 0.25);
    assert_holds(&results, Throughput, "Q.Hit", 0.5);
    assert_holds(&results, Throughput, "Q.Miss", 1.5);
}

#[test]
fn a_large_cache_agrees_with_che_from_its_first_lookups() {
    for policy in ["Lru", "Fifo"] {
        let model =
            careful(&format!("items: 200000, capacity: 50000, popularity: Zipf(exponent: 0.8), policy: {policy}"));
        assert_holds(&model.simulate(), HitRatio, "C", value(&model.solve_with("che").unwrap(), HitRatio, "C"));
    }
}

#[test]
fn misses_that_were_not_seen_are_not_ruled_out() {
    let results = careful("items: 30, capacity: 20, popularity: Zipf(exponent: 8)").simulate();
    let (low, high) = row(&results, HitRatio, "C").interval.unwrap();
    assert!(0.99 < low && low < high && high <= 1.0, "{low} to {high}");
}
