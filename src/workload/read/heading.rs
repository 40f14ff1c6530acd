//! What a column's heading says of its times.

use crate::workload::TimeUnit;

/// How surely a heading names the instant of a record, rather than a duration: 2 for surely, 1 for perhaps.
pub fn timeliness(name: &str) -> u8 {
    let name = name.to_lowercase();
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| word.parse::<TimeUnit>().is_err());
    match words.collect::<String>().as_str() {
        "timestamp" | "ts" | "epoch" | "unixtime" | "datetime" | "date" | "createdat" => 2,
        "time" | "t" | "arrival" | "arrivals" | "arrivaltime" | "start" | "starttime" | "msec" | "when" => 1,
        _ => 0,
    }
}

/// Whether a heading is one of the `events`, with at most words for a time or a unit.
fn names_event(name: &str, events: &str) -> bool {
    let words = split_words(name);
    let words = words.iter().map(|word| word.trim_end_matches("stamp").trim_end_matches("time"));
    let is_filler = |word: &str| ["", "at", "of", "date", "ts"].contains(&word) || word.parse::<TimeUnit>().is_ok();
    matches!(Vec::from_iter(words.filter(|word| !is_filler(word)))[..], [word] if events.split(' ').any(|it| it == word))
}

pub fn names_completion(name: &str) -> bool {
    names_event(
        name,
        "completion completions completed departure departures departed finish finished end ended exit done",
    )
}

/// Unlike a start, which may follow a wait.
pub fn names_arrival(name: &str) -> bool {
    names_event(name, "arrival arrived submit submitted submission enqueued queued received")
}

/// In small letters. `TalkTime` has two.
pub fn split_words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    crate::workload::unit::words(&spaced.to_lowercase()).map(str::to_owned).collect()
}

/// Whether one of its words is known, digits aside.
fn has(name: &str, known: &str) -> bool {
    let words = split_words(name);
    words.iter().flat_map(|word| word.split(char::is_numeric)).any(|word| known.split(' ').any(|known| known == word))
}

pub fn names_duration(name: &str) -> bool {
    let spans = "duration elapsed length taken took wait waiting delay latency response service handle handling talk \
                 hold ring wrap acw aht processing gap";
    has(name, spans) && !has(name, "start started begin begins end ended ends at")
}

/// Whether its numbers are labels, such as a status code, and no amounts.
pub fn names_label(name: &str) -> bool {
    has(name, "status id code port pid")
}

pub fn names_date(name: &str) -> bool {
    has(name, "date day datum fecha yymmdd yyyymmdd") || timeliness(name) == 2
}

/// How surely a duration is a service time: 2 for surely, 1 for perhaps, and 0 for a wait.
pub fn likeness_to_service(name: &str) -> u8 {
    let is_wait = has(name, "wait waiting queue queued queueing ring hold delay gap");
    if is_wait { 0 } else { 1 + u8::from(has(name, "service talk handle handling aht processing")) }
}

/// As `Response time` may, and `Duration` can't.
pub fn may_name_instant(name: &str) -> bool {
    has(name, "time")
}

pub fn names_birth(name: &str) -> bool {
    has(name, "birth birthday birthdate dateofbirth born dob")
}

/// Whether `4:12` is hours and minutes, if the heading says, as `(h:mm)` and `(mm:ss)` do.
pub fn has_hours(name: &str, unit: Option<TimeUnit>) -> Option<bool> {
    let name = name.to_lowercase();
    if name.contains("m:s") {
        Some(false)
    } else {
        (name.contains("h:m") || unit == Some(TimeUnit::HOUR)).then_some(true)
    }
}
