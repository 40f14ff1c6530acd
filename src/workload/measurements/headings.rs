//! What an everyday heading, such as `Avg response time (ms)` or `DB CPU %`, says was measured, and of what.

use std::collections::BTreeSet;

use crate::model::Measure;
use crate::workload::TimeUnit;
use crate::workload::read::split_words;

pub type Words = BTreeSet<String>;

#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    Users,
    OfferedRate,
    Measure(Measure),
}

const FILLERS: &str = "avg average mean total overall of at the in per number num no count measured observed time \
                       times req reqs request requests txn transactions ops virtual active simultaneous level";
const USERS: &str = "users user vus vu vusers threads clients concurrency concurrent population terminals n";
const OFFERED: &str = "arrival arrivals offered lambda λ target";
const THROUGHPUT: &str = "throughput tput x rate tps rps qps tpm rpm qpm tph completions";
const RESPONSE: &str = "response resp latency rt r elapsed sojourn";
const WAIT: &str = "wait waiting queueing queuing";
const UTILIZATION: &str = "utilization utilisation util busy usage u rho percent pct";
/// A heading with one of these is of a station, even if it doesn't say "utilisation".
const DEVICES: &str = "cpu cpus processor gpu disk";
/// They don't tell one station from another.
pub const GENERIC: &str = "cpu cpus processor server servers tier host station queue";
/// Percentages that are no station's busy time.
const NO_STATIONS: &str = "error errors err fail failed failure failures success ok memory mem ram heap swap idle \
                           hit hits miss misses free space loss lost drop dropped timeout timeouts steal wait iowait \
                           availability apdex sla slo temp temperature cores count load";

pub fn is_among(word: &str, known: &str) -> bool {
    known.split_whitespace().any(|known| known == word)
}

/// In small letters, and without those that say nothing.
pub fn words(text: &str) -> Words {
    let usual = |word: String| if word == "database" { "db".to_owned() } else { word };
    split_words(text).into_iter().filter(|word| !is_among(word, FILLERS)).map(usual).collect()
}

/// The same, without its unit of time.
pub fn heading_words(heading: &str) -> Words {
    let mut words = words(heading);
    let unit = TimeUnit::of_heading(heading).and_then(|_| split_words(heading).pop());
    let per = TimeUnit::of_rate(heading).map(|(_, word)| word).filter(|word| !is_among(word, THROUGHPUT));
    words.retain(|word| Some(word) != unit.as_ref() && Some(word) != per.as_ref());
    words.retain(|word| word != "1" || !heading.contains("1/"));
    words
}

/// The words without the `known` ones, if they have any of those.
fn without(words: &Words, known: &str) -> Option<Words> {
    let rest: Words = words.iter().filter(|word| !is_among(word, known)).cloned().collect();
    (rest.len() < words.len()).then_some(rest)
}

/// A time's mean, or the percentile that the words name.
fn statistic(time: Measure, words: Words) -> (Meaning, Words) {
    let named = time.percentiles().find_map(|(measure, level)| {
        let level = (100.0 * level).round();
        let median = if level == 50.0 { "median" } else { "" };
        let rest = without(&words, &format!("p{level} {level} {level}th {median}"))?;
        Some((measure, without(&rest, "percentile pct line").unwrap_or(rest)))
    });
    let (measure, rest) = named.unwrap_or((time, words));
    (Meaning::Measure(measure), rest)
}

/// Each thing that it may mean, the likeliest first, with the words that are left to name a node or a class.
pub fn meanings(heading: &str) -> Vec<(Meaning, Words)> {
    let all = heading_words(heading);
    let (is_time, is_rate) = (TimeUnit::of_heading(heading).is_some(), TimeUnit::of_rate(heading).is_some());
    let named = Measure::ALL.into_iter().filter_map(|measure| {
        let own = words(measure.name());
        own.is_subset(&all).then(|| (Meaning::Measure(measure), &all - &own))
    });
    let rate = without(&all, THROUGHPUT).or(is_rate.then(|| all.clone()));
    // A load tester's "Average (ms)" and "p95 (ms)" don't say of what.
    let is_mean = split_words(heading).iter().any(|word| is_among(word, "avg average mean")) && all.is_empty();
    let unnamed = Some(statistic(Measure::ResponseTime, all.clone())).filter(|(_, rest)| is_mean || *rest != all);
    let everyday = [
        without(&all, USERS).filter(|_| !is_time && !is_rate).map(|rest| (Meaning::Users, rest)),
        without(rate.as_ref().unwrap_or(&all), OFFERED).filter(|_| !is_time).map(|rest| (Meaning::OfferedRate, rest)),
        rate.filter(|_| !is_time).map(|rest| (Meaning::Measure(Measure::Throughput), rest)),
        without(&all, RESPONSE).filter(|_| !is_rate).map(|rest| statistic(Measure::ResponseTime, rest)),
        without(&all, WAIT).filter(|_| !is_rate).map(|rest| statistic(Measure::WaitTime, rest)),
        unnamed.filter(|_| is_time),
        busy_subject(heading).map(|rest| (Meaning::Measure(Measure::Utilization), rest)),
    ];
    everyday.into_iter().flatten().chain(named).collect()
}

/// For a utilisation: the words that say of what.
fn busy_subject(heading: &str) -> Option<Words> {
    let all = heading_words(heading);
    let has_unit = TimeUnit::of_heading(heading).is_some() || TimeUnit::of_rate(heading).is_some();
    let is_other = [NO_STATIONS, RESPONSE, THROUGHPUT].into_iter().any(|known| without(&all, known).is_some());
    let is_percentile = heading.contains('%') && statistic(Measure::ResponseTime, all.clone()).1 != all;
    let is_device = without(&all, DEVICES).is_some() && without(&all, "queue length jobs io iops").is_none();
    let subject = without(&all, UTILIZATION).or((heading.contains('%') || is_device).then_some(all));
    subject.filter(|_| !has_unit && !is_other && !is_percentile)
}

/// The station whose utilisation it is: `App CPU` for `App CPU busy (%)`.
pub fn station_of(heading: &str) -> Option<String> {
    let subject = busy_subject(heading)?;
    let kept = crate::workload::unit::words(heading).filter(|word| !words(word).is_disjoint(&subject));
    Some(kept.map(str::to_owned).reduce(|name, word| format!("{name} {word}")).unwrap_or("Server".to_owned()))
}
