//! The stages of a site are recovered from the log of a simulation that owes nothing to Kendall's.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand_distr::Exp1;

use crate::support::*;

/// Each one's name, service time, impatience, and chances of each stage next.
const STAGES: [(&str, f64, f64, [f64; 2]); 2] = [("browse", 0.1, 0.3, [0.6, 0.2]), ("buy", 0.25, 0.1, [0.5, 0.0])];
const RATE: f64 = 1.8;
const THINK: f64 = 20.0;

/// One first-come server, which is why each delay is known as soon as its request arrives.
fn log(stamp: fn(f64) -> f64) -> String {
    let (mut random, mut start, mut free) = (random(2), 0.0, 0.0);
    let mut due = BinaryHeap::new();
    for visitor in 0..20_000 {
        start += random.sample::<f64, _>(Exp1) / RATE;
        due.push((Reverse(f64::to_bits(start)), visitor, 0));
    }
    let mut text = "timestamp,visitor,stage,delay\n".to_owned();
    while let Some((Reverse(bits), visitor, stage)) =
        due.pop().filter(|(Reverse(bits), ..)| f64::from_bits(*bits) <= start)
    {
        let (now, (name, time, impatience, next)) = (f64::from_bits(bits), STAGES[stage]);
        free = f64::max(free, now) + time * random.sample::<f64, _>(Exp1);
        text += &format!("{},{visitor},{name},{}\n", stamp(now), free - now);
        let draw = random.random::<f64>() / (-impatience * (free - now)).exp();
        if draw < next[0] + next[1] {
            due.push((
                Reverse((free + THINK * random.sample::<f64, _>(Exp1)).to_bits()),
                visitor,
                usize::from(draw >= next[0]),
            ));
        }
    }
    text
}

#[test]
fn the_stages_of_a_simulated_site_are_recovered() {
    let folder = Folder::with(log(|time| time));
    let answer = folder.analyse(&["--sessions", "--model", "site.ron"]);
    let found = &answer["sessions"];
    assert_near(&found["rate"], RATE, 0.02);
    assert_near(&found["think"], THINK, 0.02);
    assert_eq!(found["stages"][0]["entry"], 1.0);
    for (stage, (name, time, impatience, next)) in found["stages"].as_array().unwrap().iter().zip(STAGES) {
        assert_eq!(stage["name"], name);
        assert_near(&stage["time"], time, 0.06);
        let error = stage["impatience_error"].as_f64().unwrap();
        assert!(error < 0.03 && (stage["impatience"].as_f64().unwrap() - impatience).abs() < 3.0 * error, "{stage}");
        (0..2).for_each(|to| assert_near(&stage["next"][to], next[to], 0.06));
    }
    let solved = folder.json(&["solve", "site.ron", "--method", "admission"]);
    let is_wanted =
        |row: &&serde_json::Value| row["measure"] == "throughput" && row["node"] == "Server" && row["class"].is_null();
    let requests = solved["rows"].as_array().unwrap().iter().find(is_wanted).unwrap();
    assert_near(&requests["value"], answer["records"].as_f64().unwrap() * RATE / 20_000.0, 0.05);
}

#[test]
fn whole_seconds_do_not_shorten_the_service_times() {
    let answer = Folder::with(log(f64::floor)).analyse(&["--sessions"]);
    // Taken as they stand, they make one a quarter too short and the other two fifths.
    (0..2).for_each(|stage| assert_near(&answer["sessions"]["stages"][stage]["time"], STAGES[stage].1, 0.15));
    assert!(answer["notes"].to_string().contains("spread out at random"));
}
