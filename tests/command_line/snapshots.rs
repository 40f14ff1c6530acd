//! Drawings and plots against stored SVG files. After a change that is meant, write them anew and look at them:
//! `KENDALL_SNAPSHOTS=write cargo test --test command_line snapshots`.

use std::path::Path;

use regex::Regex;
use tempfile::TempDir;

use crate::support::*;

/// Each one's name, and the command that draws it into `OUT`. They have analytic answers only.
const FIGURES: [(&str, &str); 15] = [
    ("single_queue", "convert sample_models/single_queue.ron OUT --answers"),
    ("central_server", "convert sample_models/central_server.ron OUT --answers"),
    ("rework_line", "convert sample_models/rework_line.ron OUT --answers"),
    ("web_shop", "convert sample_models/web_shop.ron OUT --answers"),
    ("tiered_application", "convert sample_models/tiered_application.ron OUT"),
    ("load_balancer", "convert sample_models/load_balancer.ron OUT"),
    ("fork_join", "convert sample_models/fork_join.ron OUT"),
    ("kanban", "convert sample_models/kanban.ron OUT"),
    ("thread_pool", "convert sample_models/thread_pool.ron OUT"),
    ("cache", "convert sample_models/cache.ron OUT"),
    ("curve", "sweep sample_models/single_queue.ron --over rate=0.1..0.9:9 --plot OUT"),
    ("curve_with_bounds", "sweep sample_models/central_server.ron --over population=1..100:12 --plot OUT"),
    (
        "bars_on_a_slide",
        "sweep sample_models/central_server.ron --over users=10,30,50 --show throughput,*.utilization --plot OUT --bars \
         --size slide --title Load --target-line none --target-line 0.8",
    ),
    ("tornado", "sensitivity sample_models/central_server.ron --plot OUT"),
    (
        "family_of_curves",
        "sweep sample_models/central_server.ron --over users=10..50:5 --over think=2..10:5 --plot OUT",
    ),
];

/// The first line that differs. Numbers may differ in their last place, as sines do between platforms.
fn first_difference<'a>(new: &'a str, stored: &'a str) -> Option<(&'a str, &'a str)> {
    let number = Regex::new(r"-?\d+(\.\d+)?").unwrap();
    let numbers = |line: &str| number.find_iter(line).map(|it| it.as_str().parse().unwrap()).collect::<Vec<f64>>();
    let is_same = |a: &str, b: &str| {
        let (a_text, b_text) = (a.split_once('>').map(|it| it.1), b.split_once('>').map(|it| it.1));
        a_text == b_text
            && number.replace_all(a, "0") == number.replace_all(b, "0")
            && numbers(a).iter().zip(numbers(b)).all(|(a, b)| (a - b).abs() < 0.015)
    };
    let lines = |text: &'a str| text.lines().chain(["the end"]);
    lines(new).zip(lines(stored)).find(|(a, b)| !is_same(a, b))
}

#[test]
fn drawings_and_plots_look_as_they_did() {
    let (folder, stored) =
        (TempDir::new().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/command_line/snapshots"));
    for (name, command) in FIGURES {
        let (out, stored) = (within(&folder, "figure.svg"), stored.join(name).with_extension("svg"));
        text(&command.split(' ').map(|word| if word == "OUT" { &out } else { word }).collect::<Vec<_>>());
        if std::env::var_os("KENDALL_SNAPSHOTS").is_some_and(|it| it == "write") {
            std::fs::copy(&out, &stored).unwrap();
        }
        let [new, stored] = [Path::new(&out), &stored].map(|path| std::fs::read_to_string(path).unwrap());
        assert_eq!(first_difference(&new, &stored), None, "{name}");
    }
}

#[test]
fn a_moved_line_or_a_changed_text_is_a_difference() {
    let stored = r#"<text x="10.5">0.25</text>"#;
    assert!(first_difference(r#"<text x="10.51">0.25</text>"#, stored).is_none());
    for new in [r#"<text x="10.6">0.25</text>"#, r#"<text x="10.5">0.251</text>"#, ""] {
        assert!(first_difference(new, stored).is_some(), "{new}");
    }
}

#[test]
fn answers_and_groups_are_options_of_a_drawing_only() {
    let folder = TempDir::new().unwrap();
    assert_refused(&["convert", SINGLE, &within(&folder, "a.ron"), "--answers"], "are for a drawing");
    assert_refused(&["convert", SINGLE, &within(&folder, "a.svg"), "--group", "Server"], "group");
}
