use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

const CASE_STUDY: &str = "sample_models/two_services.ron";

/// Stations S0, S1, ... with these demands by class, as JABA saves them.
fn jaba(demands: &[Vec<f64>]) -> (TempDir, String) {
    let classes: String =
        (0..demands[0].len()).map(|c| format!(r#"<closedclass name="C{c}" population="0"/>"#)).collect();
    let station = |(index, demands): (usize, &Vec<f64>)| {
        let times: String = demands.iter().map(|demand| format!("<servicetime>{demand}</servicetime>")).collect();
        let visits = "<visit>1</visit>".repeat(demands.len());
        format!(
            r#"<listation name="S{index}"><servicetimes>{times}</servicetimes><visits>{visits}</visits></listation>"#
        )
    };
    let stations: String = demands.iter().enumerate().map(station).collect();
    let parameters = format!("<classes>{classes}</classes><stations>{stations}</stations>");
    file("model.jaba", &format!(r#"<model jaba="true"><parameters>{parameters}</parameters></model>"#))
}

fn each(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

#[test]
fn the_case_study_has_the_published_sectors() {
    let answer = json(&["bottlenecks", CASE_STUDY]);
    let sectors = &answer["sectors"];
    assert_eq!(each(sectors, "stations"), json!([["FS"], ["FS", "SS"], ["SS"], ["SS", "DB"], ["DB"]]));
    for (got, published) in numbers(&each(sectors, "from")).into_iter().zip([0.0, 0.117, 0.284, 0.745, 0.935]) {
        assert!((got - published).abs() < 1e-3, "{got}");
    }
    assert_near(&sectors[1]["throughput"], 17.1, 0.05 / 17.1);
    // The paper prints 14.7 here, which is the throughput with no WS1 at all. These two solve D·X = 1 at SS and DB.
    assert_near(&sectors[3]["throughput"], 10.768 + 4.625, 1e-4);
    assert_near(&json(&["bottlenecks", CASE_STUDY, "--mix", "0,1"])["at_mix"]["throughput"], 14.7, 0.05 / 14.7);
    assert!(sectors[0]["throughput"].is_null());
    for point in ["best", "at_mix"] {
        assert_eq!(answer[point]["stations"], json!(["FS", "SS"]));
        assert_near(&answer[point]["throughput"], sectors[1]["throughput"].as_f64().unwrap(), 1e-9);
    }
    assert!(text(&["bottlenecks", CASE_STUDY]).contains("with FS + SS saturated"));
    assert!(
        text(&["bottlenecks", CASE_STUDY, "--format", "csv"]).starts_with("stations,from,to,throughput\nFS,0,0.11")
    );
}

#[test]
fn the_finite_curve_is_that_of_mva() {
    let solved = json(&["solve", CASE_STUDY, "--method", "mva"]);
    let throughput = &rows(&solved, "throughput", None)[0]["value"];
    assert!(throughput.to_string().starts_with("17.04"), "{throughput}");
    let finite = &json(&["bottlenecks", CASE_STUDY, "--population", "100"])["finite"];
    assert_eq!((&finite["kind"], &finite["points"][20]["mix"]), (&json!("exact"), &json!([0.2, 0.8])));
    assert_near(&finite["points"][20]["throughput"], throughput.as_f64().unwrap(), 1e-12);
    assert!((0.117..0.284).contains(&finite["best"]["mix"][0].as_f64().unwrap()));

    let crowded = &json(&["bottlenecks", CASE_STUDY, "--population", "100000"])["finite"];
    let limit = &json(&["bottlenecks", CASE_STUDY, "--mix", "1,1"])["at_mix"];
    assert_eq!((&crowded["kind"], &limit["stations"]), (&json!("approximate"), &json!(["SS"])));
    assert_near(&crowded["points"][50]["throughput"], limit["throughput"].as_f64().unwrap(), 1e-4);
}

#[test]
fn stations_are_potential_masked_off_or_dominated() {
    let plane = [[10.0, 2.0], [2.0, 10.0], [5.0, 5.0], [1.0, 1.0], [10.0, 2.0]];
    // More classes with the same demands change no role, and past three they go through linear programming.
    for classes in 2..=5 {
        let (_folder, path) = jaba(&plane.map(|demands| (0..classes).map(|class| demands[class % 2]).collect()));
        let roles = each(&json(&["bottlenecks", &path])["stations"], "role");
        assert_eq!(roles, json!(["potential", "potential", "masked-off", "dominated", "potential"]), "{classes}");
    }
}

#[test]
fn ties_and_zero_demands_leave_no_gap() {
    let stations = |demands: &[[f64; 2]]| {
        let (_folder, path) = jaba(&demands.iter().map(|pair| pair.to_vec()).collect::<Vec<_>>());
        each(&json(&["bottlenecks", &path])["sectors"], "stations")
    };
    assert_eq!(stations(&[[1.0, 0.0], [0.0, 3.0]]), json!([["S0", "S1"]]));
    assert_eq!(stations(&[[1.0, 2.0], [1.0, 2.0], [0.0, 0.0]]), json!([["S0", "S1"]]));
    assert_eq!(stations(&[[0.3, 0.1], [0.2, 0.2], [0.1, 0.3]]), json!([["S2"], ["S0", "S1", "S2"], ["S0"]]));
}

/// The geometry and the optimisation are independent of each other.
#[test]
fn three_class_sectors_tile_the_triangle_and_agree_with_the_limit() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..40 {
        // Small whole numbers bring ties and zeros.
        let mut demand =
            || if case % 2 == 0 { random.random_range(0.1..9.0) } else { f64::from(random.random_range(0..4)) };
        let mut demands: Vec<Vec<f64>> =
            (0..1 + case % 7).map(|_| vec![demand(), demand(), 1000.0 * demand()]).collect();
        demands.push(vec![0.5, 0.5, 500.0]);
        let (_folder, path) = jaba(&demands);
        let mut area = 0.0;
        for sector in json(&["bottlenecks", &path])["sectors"].as_array().unwrap() {
            let corners: Vec<Vec<f64>> = sector["corners"].as_array().unwrap().iter().map(numbers).collect();
            area +=
                corners.iter().zip(corners.iter().cycle().skip(1)).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>();
            let middle = [0, 1, 2].map(|class| corners.iter().map(|corner| corner[class]).sum::<f64>().to_string());
            let limit = json(&["bottlenecks", &path, "--mix", &middle.join(",")]);
            assert_eq!(limit["at_mix"]["stations"], sector["stations"], "{demands:?} {middle:?}");
        }
        assert!((area - 1.0).abs() < 1e-9, "{area} {demands:?}");
    }
}

#[test]
fn one_class_has_one_bottleneck_and_a_wrong_mix_is_refused() {
    let answer = json(&["bottlenecks", "sample_models/central_server.ron"]);
    assert_eq!(answer["best"]["stations"], json!(["CPU"]));
    assert_near(&answer["best"]["throughput"], 4.0, 1e-9);
    for mix in ["1", "1,2,3", "0,0", "-1,2"] {
        let outcome = kendall(&["bottlenecks", CASE_STUDY, "--mix", mix]);
        assert!(outcome.status == 2 && outcome.err.contains("--mix"), "{mix}");
    }
    let (_folder, path) = jaba(&[vec![0.0, 0.0]]);
    assert_eq!(kendall(&["bottlenecks", &path]).status, 1);
}
