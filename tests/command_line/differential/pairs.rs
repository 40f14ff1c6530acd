//! The Markov chain against the simulator, on every pair of the features that it takes.

use std::collections::BTreeSet;

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde_json::Value;

use super::{Answer, chosen_seeds, models};
use crate::support::*;

/// Some forms of two features rule each other out, so a pair gets several.
const MOST_DRAWS: u64 = 20;

enum Verdict {
    Agrees,
    /// The model is not valid, or the chain gives this reason for having no answer.
    Unanswered(String),
    Differs(String),
}

fn examine(text: &str, options: &str) -> Verdict {
    // As the model's own method it goes first, but gives up on a large chain.
    let (_folder, path) = file("pair.ron", &text.replace("version: 1,", r#"version: 1, method: "chain","#));
    let chain = Answer::of("solve", &path, "--method analytic");
    let claims: Vec<&Value> = chain.rows().filter(|row| row["method"] == "chain").collect();
    if claims.is_empty() {
        return Verdict::Unanswered(format!("{} {}", text.lines().next().unwrap(), chain.0["notes"][0]["message"]));
    }
    let mut faults = chain.impossible(text.contains("patience"));
    let short = Answer::of("simulate", &path, &format!("{options} --seed 1"));
    faults
        .extend((short.simulated().len() < 10).then(|| format!("the simulation has no answer: {}", short.0["notes"])));
    // Among so many simulated rows, some miss by chance. Those don't miss again in a longer run.
    let suspects: Vec<&Value> = short.against(&claims).into_iter().map(|(claim, _)| claim).collect();
    if !suspects.is_empty() {
        let longer = Answer::of("simulate", &path, "--precision 0.004 --max-seconds 6 --seed 2");
        faults
            .extend(longer.against(&suspects).iter().take(4).map(|(claim, seen)| format!("{claim}\n  against {seen}")));
    }
    if faults.is_empty() { Verdict::Agrees } else { Verdict::Differs(format!("{}\n{text}", faults.join("\n"))) }
}

/// The reasons of those that had no answer.
fn assert_none_differs(verdicts: Vec<Verdict>) -> Vec<String> {
    let (mut faults, mut reasons) = (Vec::new(), Vec::new());
    for verdict in verdicts {
        match verdict {
            Verdict::Agrees => {}
            Verdict::Unanswered(why) => reasons.push(why),
            Verdict::Differs(fault) => faults.push(fault),
        }
    }
    assert!(faults.is_empty(), "{}\n{} models differ", faults.join("\n"), faults.len());
    reasons
}

#[test]
fn the_chain_agrees_with_the_simulator_on_every_pair_of_its_features() {
    let features = models::markovian_features();
    let pairs = features.iter().flat_map(|a| features.iter().filter(move |b| a < *b).map(move |b| [*a, *b]));
    let examine_pair = |[a, b]: [usize; 2]| {
        let mut verdict = Verdict::Agrees;
        for draw in 0..MOST_DRAWS {
            let text = models::small_model((a * 100 + b) as u64 * MOST_DRAWS + draw, BTreeSet::from([a, b]));
            verdict = examine(&text, "--precision 0.04 --max-seconds 1");
            if !matches!(verdict, Verdict::Unanswered(_)) {
                break;
            }
        }
        verdict
    };
    let unanswered = assert_none_differs(pairs.par_bridge().map(examine_pair).collect());
    assert!(unanswered.is_empty(), "{}", unanswered.join("\n"));
}

#[test]
#[ignore = "takes ten minutes of one core; KENDALL_SEEDS=FROM..TO chooses the models"]
fn the_chain_agrees_with_the_simulator_on_several_of_its_features_at_once() {
    let (features, seeds) = (models::markovian_features(), chosen_seeds("0..1000"));
    let examine_some = |seed: u64| {
        let chosen = features.sample(&mut Xoshiro256PlusPlus::seed_from_u64(seed), 3 + seed as usize % 3);
        examine(&models::small_model(seed, chosen.copied().collect()), "--precision 0.02 --max-seconds 1")
    };
    let unanswered = assert_none_differs(seeds.clone().par_bridge().map(examine_some).collect());
    println!("{}", unanswered.join("\n"));
    assert!(2 * unanswered.len() < seeds.count());
}
