//! The distributions, in the words of the lists that offer them.

use crate::model::process::Family;

/// A family's name in the list, and what it is for.
pub fn describe(family: &Family) -> (&'static str, &'static str) {
    let help = match family.name {
        "Exponential" => "Memoryless, with a CV of 1. It has the most exact answers.",
        "Deterministic" => "Always the same time.",
        "Erlang" | "Hypoexponential" => "Exponential phases in series: less variable than the exponential.",
        "Hyperexponential" => "One of several exponentials: more variable than the exponential.",
        "Coxian" => "Exponential phases in series, with a way out after each.",
        "Pareto" => "A heavy tail: now and then a very long time.",
        "Normal" => "Drawn again until it is positive.",
        "PhaseType" => return ("Phase-type", "The time until a small Markov chain ends."),
        "Mmpp" => return ("MMPP", "A Poisson process whose rate switches at random."),
        "Map" => return ("MAP", "A Markovian arrival process: successive times are correlated."),
        "Map2" => {
            return (
                "MAP by moments",
                "Two phases, by their moments. The nearer the decay is to 1, the longer the bursts.",
            );
        }
        "Burst" => "Spells of two kinds, A and B, each with its own times. Each spell's kind is drawn at random.",
        "Alternating" => "Spells of two kinds, A and B, in turn, each with its own times.",
        "Noise" => "Fractional Gaussian noise: correlated over all time scales.",
        "CentredNoise" => return ("Centred noise", "The same, with each trace shifted to have exactly the mean."),
        "Trace" => "Replays the times in a file.",
        "Zero" => "No time at all.",
        "Disabled" => "The class doesn't come here, or never arrives from outside.",
        _ => "",
    };
    (family.name, help)
}
