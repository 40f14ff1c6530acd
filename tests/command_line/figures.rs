use std::fs;

use roxmltree::Document;
use tempfile::TempDir;

use crate::support::*;

const CENTRAL: &str = "sample_models/central_server.ron";

fn plot(arguments: &[&str], name: &str) -> Vec<u8> {
    let folder = TempDir::new().unwrap();
    text(&[arguments, &["--plot", &within(&folder, name)]].concat());
    fs::read(folder.path().join(name)).unwrap()
}

fn svg(arguments: &[&str]) -> String {
    String::from_utf8(plot(arguments, "plot.SVG")).unwrap()
}

/// Each text, with where it stands.
fn texts(svg: &str) -> Vec<(String, [f64; 2])> {
    let document = Document::parse(svg).unwrap();
    let placed = |node: roxmltree::Node| {
        (node.text().unwrap_or("").to_owned(), ["x", "y"].map(|axis| node.attribute(axis).unwrap().parse().unwrap()))
    };
    document.descendants().filter(|node| node.has_tag_name("text")).map(placed).collect()
}

#[track_caller]
fn assert_says(svg: &str, expected: &[&str]) {
    let texts = texts(svg);
    for expected in expected {
        assert!(texts.iter().any(|(text, _)| text == expected), "no {expected} in {texts:?}");
    }
}

#[test]
fn a_curve_lies_where_its_axes_say() {
    let svg = svg(&["sweep", SINGLE, "--over=rate=0.5,0.9,0.99", "--log-scale"]);
    let (texts, document) = (texts(&svg), Document::parse(&svg).unwrap());
    let tick = |label: &str| texts.iter().find(|(text, _)| text == label).unwrap().1;
    let curve = document.descendants().rfind(|node| node.attribute("stroke") == Some("#0a66c2")).unwrap();
    let corners: Vec<f64> =
        curve.attribute("d").unwrap()[1..].split(['L', ' ']).map(|number| number.parse().unwrap()).collect();
    // The response times are 2, 10 and 100. A label's baseline is a third of its size below its tick.
    let last = corners[corners.len() - 2];
    for (x, response) in [(tick("0.5")[0], "2"), (tick("0.9")[0], "10"), (last, "100")] {
        let is_there =
            |corner: &[f64]| (corner[0] - x).abs() < 0.05 && (corner[1] - tick(response)[1] + 3.27).abs() < 0.05;
        assert!(corners.chunks(2).any(is_there), "no {response} at {x} in {corners:?}");
    }
}

#[test]
fn a_population_sweep_has_units_bounds_and_its_knee() {
    let svg = svg(&["sweep", CENTRAL, "--show=throughput,*.utilization"]);
    assert_says(&svg, &["Throughput (/s)", "Exact (mva)", "Bounds", "Knee at 42.3 (CPU)", "Utilization", "Disk B"]);
}

#[test]
fn two_knobs_give_a_family_or_a_heat_map_with_overloads_marked() {
    let sweep = ["sweep", SINGLE, "--over=rate=0.5,0.75,1.5", "--over=Server.servers=1,2"];
    assert_says(&svg(&sweep), &["Servers at Server = 1", "Servers at Server = 2", "No value"]);
    assert_says(&svg(&[&sweep[..], &["--heat-map"]].concat()), &["Response time (s), exact", "1.07", "2.29"]);
}

#[test]
fn bottlenecks_and_sensitivity_are_plotted() {
    let sectors = svg(&["bottlenecks", "sample_models/two_services.ron", "--population=20"]);
    assert_says(&sectors, &["FS + SS", "0.117", "0.935", "Demand of WS1 (s)", "20 jobs, exact"]);
    assert_says(&svg(&["sensitivity", SINGLE]), &["Arrival rate = 0.72 to 0.88/s", "Now: 5.000 (exact)"]);
}

#[test]
fn a_png_is_six_inches_at_300_dots_and_a_pdf_embeds_its_font() {
    let bytes = plot(&["sweep", SINGLE], "plot.png");
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
    assert_eq!((reader.info().width, reader.info().pixel_dims.unwrap().xppu), (1800, 11811));
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    assert!(pixels.chunks(3).filter(|pixel| *pixel == [0x0a, 0x66, 0xc2]).count() > 5_000);
    let pdf = String::from_utf8_lossy(&plot(&["sweep", SINGLE], "plot.pdf")).into_owned();
    assert!(
        pdf.starts_with("%PDF-") && pdf.contains("/FontFile3") && pdf.contains("/ToUnicode") && !pdf.contains("/Image")
    );
}

#[test]
fn a_figure_has_its_physical_size_and_its_type_in_each_format() {
    let sized = |size: &str, name: &str| plot(&["sweep", SINGLE, "--size", size, "--font-size=14"], name);
    let svg = String::from_utf8(sized("254x127mm", "plot.svg")).unwrap();
    assert!(svg.contains(r#"width="720pt" height="360pt""#) && svg.contains(r#"font-size="14""#), "{svg}");
    assert!(String::from_utf8_lossy(&sized("slide", "plot.pdf")).contains("/MediaBox [0 0 960 540]"));
    let reader = png::Decoder::new(std::io::Cursor::new(sized("1280x720px", "plot.png"))).read_info().unwrap();
    assert_eq!((reader.info().width, reader.info().height), (1280, 720));
}

#[test]
fn every_text_stays_on_the_page_at_any_size() {
    let bottlenecks = ["bottlenecks", "sample_models/two_services.ron", "--population=6"];
    let bars = ["sweep", CENTRAL, "--over=think=1..40:40", "--show=jobs,*.utilization", "--bars", "--title=A title"];
    for command in [&bottlenecks[..], &bars, &["sensitivity", CENTRAL]] {
        for (size, font) in [("column", "8"), ("slide", "28"), ("2x2cm", "72"), ("60x4cm", "9")] {
            let svg = svg(&[command, &["--size", size, "--font-size", font]].concat());
            let document = Document::parse(&svg).unwrap();
            let page: Vec<f64> =
                document.root_element().attribute("viewBox").unwrap().split(' ').map(|n| n.parse().unwrap()).collect();
            for (text, [x, y]) in texts(&svg) {
                assert!((0.0..page[2]).contains(&x) && (0.0..page[3]).contains(&y), "{command:?} {size}: {text}");
            }
        }
    }
}

#[test]
fn a_target_is_crossed_where_the_formula_says() {
    // 1 / (1 - rate) is 4 at 0.75, and the utilization is the rate.
    let sweep = ["sweep", SINGLE, "--over=rate=0.1..0.9:41", "--show=response_time,Server.utilization"];
    let labels = ["--title=<M/M/1>", "--x-label=Calls", "--y-label=Stay", "--target-line=4", "--target-line=33%"];
    let figure = svg(&[&sweep[..], &labels].concat());
    assert_says(&figure, &["<M/M/1>", "Stay", "Target 4", "0.75", "Target 0.33", "0.33"]);
    let count = |start: &str| texts(&figure).iter().filter(|(text, _)| text.starts_with(start)).count();
    assert_eq!((count("Calls"), count("Exact")), (2, 1));

    let simulated =
        ["sweep", SINGLE, "--over=rate=0.4,0.6", "--method=simulation", "--target-line=2", "--horizon=9000"];
    let said = texts(&svg(&simulated));
    let crossings: Vec<f64> = said.iter().filter_map(|(text, _)| text.strip_prefix("about ")?.parse().ok()).collect();
    assert!(matches!(crossings[..], [0.45..0.52]), "{said:?}");
}

#[test]
fn a_study_keeps_its_figure_and_options_override_it() {
    let figure = r#"figure: (size: "slide", bars: true, plots: [(title: "Staff", y_label: "Stay", target: 2)])"#;
    let study = format!(r#"studies: [(name: "S", over: ["Server.servers=1,2"], {figure}), "#);
    let (folder, path) = edited("studies: [", &study);
    let saved = within(&folder, "saved.ron");
    text(&["convert", &path, &saved]);
    let drawn = svg(&["study", &saved, "--title=Tills"]);
    // M/M/2 at a load of 0.8 has a response time of 1 / (1 - 0.4²).
    assert_says(&drawn, &["Tills", "Stay", "Servers at Server", "Target 2", "1.19"]);
    assert!(drawn.contains(r#"width="960pt""#) && converted(&saved, "report.html").contains(">Staff</text>"));
    assert!(!svg(&["sweep", &saved, "--show=jobs"]).contains("Stay"));
    assert_refused(&["solve", &edited("studies: [", &study.replace("slide", "wide")).1], "is not a size");
}

#[test]
fn axes_have_plain_names_with_units_and_a_day_has_the_clock() {
    for (model, over, label) in [
        (SINGLE, "rate=0.1,0.2", "Arrival rate (/s)"),
        (CENTRAL, "think=1,2", "Think time (s)"),
        (CENTRAL, "cpu_speed=1,2", "CPU speed"),
        (CENTRAL, "CPU.service=0.01,0.02", "Service time at CPU (s)"),
    ] {
        assert_says(&svg(&["sweep", model, "--over", over]), &[label]);
    }
    let lunch = ["simulate", "sample_models/lunch_rush.ron", "--transient=20", "--replications=4"];
    assert_says(&svg(&lunch), &["Time of day", "11:00", "14:00"]);
    let daily = include_str!("../../sample_models/lunch_rush.ron").replace(r#"starts_at: "11:00","#, "");
    let (_folder, path) = file("daily.ron", &daily.replace("(150, 2)]", "(150, 2)], period: 1440"));
    assert_says(&svg(&["simulate", &path, lunch[2], lunch[3]]), &["Time of day", "00:00", "03:00"]);
}

#[test]
fn a_bad_option_of_a_figure_is_refused() {
    let folder = TempDir::new().unwrap();
    let plot = within(&folder, "plot.svg");
    for (option, hint) in [("--size=16x9", "16x9cm"), ("--font-size=0", "4 to 72"), ("--target-line=low", "a number")] {
        assert_refused(&["sweep", SINGLE, "--plot", &plot, option], hint);
    }
    assert_refused(&["sweep", SINGLE, "--title=A"], "--plot");
    for (options, hint) in [(["--title=A", "--title=B"], "1 plot,"), (["--bars", "--by=0.1"], "a sweep")] {
        let outcome = kendall(&[&["sensitivity", SINGLE, "--plot", &plot], &options[..]].concat());
        assert!(outcome.status == 2 && outcome.err.contains(hint), "{}", outcome.err);
    }
}

fn converted(model: &str, name: &str) -> String {
    let folder = TempDir::new().unwrap();
    text(&["convert", model, &within(&folder, name), "--seed=77", "--horizon=300"]);
    fs::read_to_string(folder.path().join(name)).unwrap()
}

#[test]
fn a_drawing_has_its_nodes_in_their_places_and_within_the_page() {
    let svg = converted(CENTRAL, "drawing.svg");
    assert_says(&svg, &["Users", "0.5", "0.3", "0.2"]);
    let texts = texts(&svg);
    let at = |name: &str| texts.iter().find(|(text, _)| text == name).unwrap().1;
    // The layout has them 160 apart, which is 120 on the page.
    assert_eq!((at("Disk B")[0], (at("Disk B")[1] - at("Disk A")[1]).round()), (at("Disk A")[0], 120.0));
    let document = Document::parse(&svg).unwrap();
    let page: Vec<f64> =
        document.root_element().attribute("viewBox").unwrap().split(' ').map(|n| n.parse().unwrap()).collect();
    assert!(texts.iter().all(|(_, [x, y])| (0.0..page[2]).contains(x) && (0.0..page[3]).contains(y)));
}

#[test]
fn a_report_is_whole_and_needs_no_other_file() {
    let model = include_str!("../../sample_models/central_server.ron").replace("Disk A", "<script>");
    let (_folder, path) = file("odd.ron", &model);
    let html = converted(&path, "report.html");
    let document = Document::parse(html.strip_prefix("<!DOCTYPE html>").unwrap()).unwrap();
    let count = |tag: &str| document.descendants().filter(|node| node.tag_name().name() == tag).count();
    assert_eq!((count("svg"), count("script")), (2, 0));
    assert!(document.descendants().all(|node| !node.has_attribute("src")));
    let has_target =
        |link: &str| document.descendants().any(|node| node.attribute("id").is_some_and(|id| link == format!("#{id}")));
    assert_eq!(
        Vec::from_iter(document.descendants().filter_map(|node| node.attribute("href")).map(has_target)),
        [true]
    );
    for expected in [
        "<td>&lt;script&gt;</td>",
        ">3.808<",
        "Seed 77",
        "<h2>Working</h2>",
        "More users",
        "<td>mva</td><td>exact",
        "cpu_speed",
    ] {
        assert!(html.contains(expected), "no {expected}");
    }
}

#[test]
fn a_name_stays_text() {
    let model = include_str!("../../sample_models/central_server.ron").replace("Disk A", "<script>&a\\\"b");
    let (_folder, path) = file("odd.ron", &model);
    assert_says(&svg(&["sweep", &path, "--show=*.jobs"]), &["<script>&a\"b"]);
}

#[test]
fn a_bad_name_for_a_plot_is_refused_before_the_work() {
    assert_refused(&["sweep", SINGLE, "--plot=plot.eps"], ".svg, .png or .pdf");
    assert_refused(&["sweep", SINGLE, "--plot=nowhere/plot.svg"], "folder");
    assert_refused(&["sweep", SINGLE, "--heat-map"], "two knobs");
}
