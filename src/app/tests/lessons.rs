//! Every number in a lesson is an input of its model, or is checked against the model's answer.

use crate::files::{self, samples::LESSONS};
use crate::model::knob::Knob;
use crate::model::{Network, Quantity};
use crate::results::Kind;
use crate::study::{self, Method};

enum Source {
    /// A knob, as the lesson is saved.
    Given(&'static str),
    /// A formula in the parameters.
    Formula(&'static str),
    /// A measure, after these settings. The lesson may state their values too.
    Answer(&'static str, &'static str),
}
use Source::*;

#[rustfmt::skip]
const CLAIMS: [(&str, &[(&str, Source)]); 15] = [
    ("utilisation_knee", &[
        ("1", Given("Server.service")), ("0.5", Given("rate")), ("2", Answer("", "response_time")),
        ("5", Answer("rate=0.8", "response_time")), ("10", Answer("rate=0.9", "response_time")),
        ("20", Answer("rate=0.95", "response_time")),
    ]),
    ("variability", &[
        ("70%", Answer("", "Server.utilization")), ("1", Given("Server.service")), ("1", Given("cv")),
        ("2.33", Answer("", "Server.wait_time")), ("5.83", Answer("cv=2", "Server.wait_time")),
        ("1.18", Answer("cv=0.1", "Server.wait_time")),
    ]),
    ("fast_or_many", &[
        ("80%", Answer("servers=4", "Server.utilization")), ("1", Given("servers")), ("4", Answer("", "Server.wait_time")),
        ("5", Answer("", "response_time")), ("2.98", Answer("servers=4", "Server.wait_time")),
        ("6.98", Answer("servers=4", "response_time")),
    ]),
    ("pooling", &[
        ("80%", Answer("", "Left desk.utilization")), ("80%", Answer("", "Both desks.utilization")),
        ("5", Answer("", "Separate.response_time")), ("2.78", Answer("", "Pooled.response_time")),
    ]),
    ("littles_law", &[
        ("2", Given("rate")), ("2", Answer("", "Till.response_time")), ("15", Given("sitting")),
        ("34", Answer("", "jobs")), ("17", Answer("", "response_time")), ("4", Answer("", "Till.jobs")),
    ]),
    ("closed_knee", &[
        ("10", Given("think")), ("10", Given("users")), ("0.5", Given("service")),
        ("21", Formula("(think + service) / service")), ("0.924", Answer("", "throughput")),
        ("0.822", Answer("", "user_response_time")), ("2.00", Answer("users=40", "throughput")),
        ("10.0", Answer("users=40", "user_response_time")),
    ]),
    ("shifting_bottleneck", &[
        ("0.1", Given("CPU.service")), ("0.08", Given("Disk.service")), ("30", Given("users")),
        ("9.97", Answer("", "throughput")), ("12.5", Answer("cpu_speed=4", "throughput")),
        ("0.08", Answer("cpu_speed=1.25 users=1", "CPU.response_time")),
    ]),
    ("priorities", &[
        ("80%", Answer("", "Server.utilization")), ("4", Formula("(urgent + routine) / (1 - urgent - routine)")),
        ("4", Answer("", "Server.wait_time")), ("1.14", Answer("", "Server.Urgent.wait_time")),
        ("5.71", Answer("", "Server.Routine.wait_time")),
    ]),
    ("load_balancing", &[
        ("0.5", Given("fast_share")), ("2.40", Answer("", "response_time")),
        ("1.33", Answer("fast_share=0.667", "response_time")), ("1.26", Answer("fast_share=0.75", "response_time")),
        ("50%", Answer("fast_share=0.667", "Fast.utilization")), ("50%", Answer("fast_share=0.667", "Slow.utilization")),
    ]),
    ("fork_join", &[
        ("1", Given("Workers.service")), ("2", Given("tasks")), ("1.5", Answer("", "response_time")),
        ("2.9", Answer("tasks=10", "response_time")), ("4.5", Answer("tasks=50", "response_time")),
    ]),
    ("warm_up", &[
        ("90%", Answer("", "Server.utilization")), ("9", Answer("", "jobs")), ("300", Given("backlog")),
        ("3000", Formula("backlog / (1 - rate)")),
    ]),
    ("burstiness", &[
        ("50%", Answer("", "Server.utilization")), ("0", Given("memory")), ("3.52", Answer("", "response_time")),
        ("10.3", Answer("memory=0.9", "response_time")),
    ]),
    // These take their numbers from the model, but for a question's setting and a formula.
    ("markov_chain", &[("2", Answer("failure=0.000001", "reward_rate"))]),
    ("petri_net", &[("12", Formula("3 * threads"))]),
    ("cache", &[("1", Given("skew"))]),
];

fn value(network: &Network, source: &Source) -> f64 {
    match source {
        Given(knob) => network.reading(&Knob::parse(knob, network).unwrap()).unwrap(),
        Formula(formula) => network.scope().number(&formula.parse().unwrap()).unwrap(),
        Answer(settings, quantity) => {
            let (mut network, quantity) = (network.clone(), Quantity::parse(quantity, network).unwrap());
            for setting in settings.split_whitespace() {
                network.set_all(&[Knob::parse_setting(setting, &network).unwrap()], &[]).unwrap();
            }
            (network.simulation.precision, network.simulation.watch) = (0.005.into(), vec![quantity]);
            let row = |method: Method| {
                let results = study::solved(&network, method);
                results.rows.into_iter().find(|row| row.is_of(quantity, &network))
            };
            let exact = row(Method::Analytic).filter(|row| row.kind == Kind::Exact || row.method == "chain");
            exact.or_else(|| row(Method::Simulation)).unwrap().value.unwrap()
        }
    }
}

#[test]
fn every_number_that_a_lesson_states_is_right_to_its_last_digit() {
    assert_eq!(LESSONS.len(), CLAIMS.len());
    for ((file, text), (name, claims)) in LESSONS.iter().zip(CLAIMS) {
        assert_eq!(file.strip_prefix("lessons/"), Some(name));
        let network = files::parse(text).unwrap().network;
        assert!(!network.studies.is_empty() && !network.parameters.is_empty(), "{name}");
        for (stated, source) in claims {
            let value = value(&network, source) * if stated.ends_with('%') { 100.0 } else { 1.0 };
            let stated = stated.trim_end_matches('%');
            let decimals = stated.split_once('.').map_or(0, |(_, decimals)| decimals.len());
            assert_eq!(format!("{value:.decimals$}"), stated, "{name}: {value}");
        }
        let settings = claims
            .iter()
            .filter_map(|(_, source)| if let Answer(settings, _) = source { Some(settings) } else { None });
        let mut known: Vec<&str> = settings.flat_map(|settings| settings.split([' ', '='])).collect();
        known.extend(claims.iter().map(|(stated, _)| *stated));
        let texts = network.lesson.iter().flat_map(|lesson| lesson.texts()).map(|text| text.text(&network));
        let prose = Vec::from_iter(texts.chain([network.description.clone()])).join(" ").replace('$', " ");
        for word in prose.split_whitespace().filter(|word| word.contains(|letter: char| letter.is_ascii_digit())) {
            assert!(
                known.contains(&word.trim_end_matches(['.', ',', ':', '?'])),
                "{name} states {word}, which nothing checks"
            );
        }
    }
}
