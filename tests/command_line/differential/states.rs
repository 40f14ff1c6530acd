//! Random state diagrams, whose exact answers the simulator must bear out.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const HOLDING: [&str; 4] =
    ["Deterministic(mean: 1)", "Exponential(mean: 2)", "Uniform(min: 0, max: 3)", "Gamma(mean: 0.7, cv: 1.5)"];

/// A ring with further arcs, loops among them. Every other diagram has two states that absorb.
fn random_diagram(seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (count, ends) = (random.random_range(2..6), if seed.is_multiple_of(2) { 0 } else { 2 });
    let state = |from: usize| {
        if from >= count {
            return format!(r#"State(name: "S{from}")"#);
        }
        let (has_rates, next) = (random.random_bool(0.5), (from + 1) % count);
        let is_linked = |to: &usize| {
            *to == next || (from == 0 && *to >= count) || ((*to != from || !has_rates) && random.random_bool(0.4))
        };
        let targets = Vec::from_iter((0..count + ends).filter(is_linked));
        let weights = Vec::from_iter(targets.iter().map(|_| random.random_range(1..5)));
        let sum: u32 = if has_rates { 3 } else { weights.iter().sum() };
        let arcs =
            Vec::from_iter(targets.iter().zip(weights).map(|(to, weight)| format!(r#""S{to}": "{weight} / {sum}""#)));
        let (arcs, holding) = (arcs.join(", "), HOLDING.choose(&mut random).unwrap());
        let moves = if has_rates {
            format!("rates: {{{arcs}}}")
        } else {
            format!("probabilities: {{{arcs}}}, holding: {holding}")
        };
        let [reward, on_arc] = [0, 1].map(|_| random.random_range(0..4));
        let initial = if from < 2 { 0.5 } else { 0.0 };
        format!(
            r#"State(name: "S{from}", {moves}, reward: {reward}, arc_rewards: {{"S{next}": {on_arc}}}, initial: {initial})"#
        )
    };
    format!("(version: 1, nodes: [{}])", Vec::from_iter((0..count + ends).map(state)).join(",\n"))
}

#[test]
fn random_state_diagrams_agree_with_the_simulator() {
    (0..24).into_par_iter().for_each(|seed| {
        let text = random_diagram(seed);
        let (_folder, path) = file("random.ron", &text);
        let exact = Answer::of("solve", &path, "");
        let simulated = Answer::of("simulate", &path, "--precision 0.02 --seed 1");
        let claims = Vec::from_iter(exact.rows().filter(|row| row["kind"] == "exact"));
        let shared = claims.iter().filter(|claim| simulated.simulated().contains_key(&place(claim))).count();
        assert!(shared >= 4, "{text}");
        assert_eq!(simulated.against(&claims), [], "{text}");
    });
}
