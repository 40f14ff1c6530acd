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
    let expected =
        [tick("0.5")[0], tick("2")[1] - 3.27, tick("0.9")[0], tick("10")[1] - 3.27, corners[4], tick("100")[1] - 3.27];
    assert!(
        corners.iter().zip(expected).all(|(got, expected)| (got - expected).abs() < 0.05),
        "{corners:?} {expected:?}"
    );
}

#[test]
fn a_population_sweep_has_units_bounds_and_its_knee() {
    let svg = svg(&["sweep", CENTRAL, "--show=throughput,*.utilization"]);
    assert_says(&svg, &["Throughput (/s)", "Exact (mva)", "Bounds", "Knee at 42.3 (CPU)", "Utilization", "Disk B"]);
}

#[test]
fn two_knobs_give_a_family_or_a_heat_map_with_overloads_marked() {
    let sweep = ["sweep", SINGLE, "--over=rate=0.5,0.75,1.5", "--over=Server.servers=1,2"];
    assert_says(&svg(&sweep), &["Server.servers = 1", "Server.servers = 2", "No value"]);
    assert_says(&svg(&[&sweep[..], &["--heat-map"]].concat()), &["Response time (s), exact", "1.07", "2.29"]);
}

#[test]
fn bottlenecks_and_sensitivity_are_plotted() {
    let sectors = svg(&["bottlenecks", "sample_models/two_services.ron", "--population=20"]);
    assert_says(&sectors, &["FS + SS", "0.117", "0.935", "Demand of WS1 (s)", "20 jobs, exact"]);
    assert_says(&svg(&["sensitivity", SINGLE]), &["rate (0.72 to 0.88)", "Now: 5.000 (exact)"]);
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
    assert!(document.descendants().all(|node| !node.has_attribute("src") && !node.has_attribute("href")));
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
