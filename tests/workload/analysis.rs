//! Statistics, fits, clusters and bursts recover what generated the data.

use rand::RngExt;
use rand_distr::{Distribution, Exp, Exp1, Gamma, LogNormal, Normal, Pareto, Weibull};
use serde_json::Value;

use crate::support::*;

fn draw(distribution: impl Distribution<f64>) -> Vec<f64> {
    distribution.sample_iter(random(7)).take(4_000).collect()
}

#[test]
fn each_family_wins_on_its_own_data_with_its_parameters() {
    let mixture =
        draw(Exp1).into_iter().enumerate().map(|(index, time)| time / if index % 5 == 0 { 0.5 } else { 10.0 });
    for (family, values, parameters) in [
        ("exponential", draw(Exp::new(4.0).unwrap()), &[("mean", 0.25)][..]),
        ("erlang", draw(Gamma::new(3.0, 2.0).unwrap()), &[("phases", 3.0), ("mean", 6.0)]),
        ("hyperexponential", mixture.collect(), &[("probability", 0.8), ("rate1", 10.0), ("rate2", 0.5)]),
        ("gamma", draw(Gamma::new(0.4, 5.0).unwrap()), &[("shape", 0.4), ("scale", 5.0)]),
        ("lognormal", draw(LogNormal::new(-2.0, 0.8).unwrap()), &[("mu", -2.0), ("sigma", 0.8)]),
        ("weibull", draw(Weibull::new(3.0, 2.5).unwrap()), &[("shape", 2.5), ("scale", 3.0)]),
        ("pareto", draw(Pareto::new(10.0, 1.7).unwrap()), &[("shape", 1.7), ("minimum", 10.0)]),
    ] {
        let best = &Folder::with(column(values)).analyse(&[])["column"]["fits"][0];
        assert_eq!(best["family"], family);
        // The 5% point of the Kolmogorov-Smirnov distance.
        assert!(best["ks"].as_f64().unwrap() < 1.36 / 4_000f64.sqrt(), "{best}");
        parameters.iter().for_each(|(name, truth)| assert_near(&best["parameters"][name], *truth, 0.08));
    }
}

#[test]
fn fits_by_moments_have_the_moments_and_a_known_aic() {
    let answer = Folder::with(column([1.0, 1.0, 2.0, 12.0])).analyse(&["--moments"]);
    let fits = answer["column"]["fits"].as_array().unwrap();
    assert_eq!(fits.len(), 6);
    for fit in fits {
        assert_near(&fit["mean"], 4.0, 1e-9);
        if fit["family"] == "exponential" {
            assert_near(&fit["aic"], 2.0 + 8.0 * (1.0 + 4f64.ln()), 1e-12);
            assert_near(&fit["ks"], 0.75 - (1.0 - (-0.5f64).exp()), 1e-12);
        } else {
            assert_near(&fit["scv"], 86.0 / 3.0 / 16.0, 1e-6);
        }
    }
    assert!(has_note(&Folder::with("2\n2\n2\n").analyse(&[]), "no-fit"));
}

#[test]
fn both_kinds_of_k_means_find_three_generated_clusters() {
    let truth = [([10.0, 5_000.0], 300), ([30.0, 1_000.0], 150), ([50.0, 6_000.0], 50)];
    let (mut random, noise) = (random(1), Normal::new(0.0, 1.0).unwrap());
    let mut text = "cpu,bytes\n".to_owned();
    for ([cpu, bytes], _) in truth.into_iter().flat_map(|cluster| std::iter::repeat_n(cluster, cluster.1)) {
        text += &format!("{},{}\n", cpu + 2.0 * noise.sample(&mut random), bytes + 200.0 * noise.sample(&mut random));
    }
    let folder = Folder::with(text);
    for options in [&["--cluster"][..], &["--cluster", "--fuzzy"], &["--cluster", "cpu"]] {
        let found = &folder.analyse(options)["clustering"];
        assert_eq!(found["suggested"], 3, "{options:?}");
        for (cluster, (centre, size)) in found["clusters"].as_array().unwrap().iter().zip(truth) {
            assert_eq!(cluster["size"], size);
            assert_near(&cluster["centroid"][0], centre[0], 0.03);
        }
    }
    assert_eq!(folder.analyse(&["--cluster"]), folder.analyse(&["--cluster"]));
}

#[test]
fn the_mean_square_ratio_matches_a_hand_calculation() {
    // Between the clusters 100 on 1 degree of freedom, and within them 4 on 2.
    assert_near(
        &Folder::with("0\n2\n10\n12\n").analyse(&["--cluster"])["clustering"]["scores"][0]["ratio"],
        50.0,
        1e-9,
    );
}

/// Poisson arrivals that take turns at these rates, for exponential stays of these means.
fn arrivals(levels: [(f64, f64); 2], count: usize) -> Vec<f64> {
    let (mut random, mut times, mut start) = (random(3), Vec::new(), 0.0);
    for (rate, stay) in levels.into_iter().cycle() {
        let (mut now, end) = (start, start + stay * random.sample::<f64, _>(Exp1));
        times.extend(std::iter::from_fn(|| {
            now += random.sample::<f64, _>(Exp1) / rate;
            (now < end).then_some(1.7e9 + now)
        }));
        if times.len() >= count {
            break;
        }
        start = end;
    }
    times
}

#[test]
fn poisson_arrivals_are_not_bursty_even_in_whole_seconds() {
    let times = arrivals([(5.0, 10.0); 2], 20_000);
    let folder = Folder::with(column(times.iter().map(|time| time.floor())));
    let coarse = folder.analyse(&[]);
    assert!(has_note(&coarse, "zero-gaps") && coarse["arrivals"]["gaps"]["scv"].as_f64().unwrap() > 3.0);
    assert_near(&coarse["arrivals"]["scv"], 1.0, 0.2);
    for answer in [Folder::with(column(times)).analyse(&[]), folder.analyse(&["--spread"])] {
        let found = &answer["arrivals"];
        assert_near(&found["rate"], 5.0, 0.02);
        assert_near(&found["scv"], 1.0, 0.05);
        assert_near(&found["hurst"], 0.5, 0.1);
        assert_near(&found["dispersion"][3]["index"], 1.0, 0.1);
        assert!(found["bursts"].is_null() && !has_note(&answer, "zero-gaps"));
    }
    assert_near(&coarse["arrivals"]["hurst"], 0.5, 0.1);
}

#[test]
fn regular_arrivals_stay_regular_in_whole_seconds() {
    let poisson = arrivals([(5.0, 10.0); 2], 20_000);
    let regular = |gap: f64| (0..3_000).map(|count| gap * f64::from(count)).collect::<Vec<f64>>();
    // Every fourth arrival of a Poisson process has an SCV of 0.25.
    let cases = [
        (regular(0.2), 0.0),
        (regular(0.37), 0.0),
        (regular(1.3), 0.0),
        (poisson.iter().copied().step_by(4).collect(), 0.25),
        (poisson, 1.0),
    ];
    for (times, scv) in cases {
        let folder = Folder::with("time\n".to_owned() + &column(times.iter().map(|time| time.floor())));
        let found = folder.analyse(&["--model", "made.ron"])["arrivals"]["scv"].as_f64().unwrap();
        assert!((found - scv).abs() < 0.01 + 0.25 * scv, "{found}, not {scv}");
        let made = std::fs::read_to_string(folder.0.path().join("made.ron")).unwrap();
        assert_eq!(made.contains("arrivals: Exponential"), scv == 1.0, "{made}");
    }
}

#[test]
fn the_rate_of_a_few_whole_days_is_not_too_high_in_silence() {
    let folder = Folder::with((11..16).map(|day| format!("2024-03-{day}\n").repeat(100)).collect::<String>());
    assert!(folder.text(&["workload", "log"]).contains("its rate is also 25% too high"));
    assert!(!has_note(&folder.analyse(&[]), "silence"));
    assert_near(&folder.analyse(&["--spread"])["arrivals"]["rate"], 100.0 / 86_400.0, 0.02);
}

#[test]
fn the_two_levels_of_bursty_arrivals_are_recovered() {
    let bursts = &Folder::with(column(arrivals([(20.0, 2.0), (2.0, 8.0)], 60_000))).analyse(&[])["arrivals"]["bursts"];
    for (found, truth) in [("rates", [20.0, 2.0]), ("seconds", [2.0, 8.0])] {
        (0..2).for_each(|level| assert_near(&bursts[found][level], truth[level], 0.2));
    }
}

#[test]
fn bursts_in_whole_seconds_have_the_scv_of_their_true_gaps() {
    let times = arrivals([(60.0, 5.0), (10.0, 20.0)], 100_000);
    let exact = Folder::with(column(times.clone())).analyse(&[])["arrivals"]["scv"].as_f64().unwrap();
    assert_near(&Folder::with(column(times.into_iter().map(f64::floor))).analyse(&[])["arrivals"]["scv"], exact, 0.15);
}

#[test]
fn a_and_b_match_a_hand_calculation() {
    // Four seconds with 1, 5, 1 and 1 arrivals: one of the four is above the mean of 2.
    let answer = Folder::with("t\n0\n1\n1\n1\n1\n1\n2\n3\n").analyse(&[]);
    assert_eq!(answer["arrivals"]["epochs"][1], serde_json::json!({"epochs": 4, "a": 2.5, "b": 0.25}));
}

#[test]
fn each_step_of_preparing_does_what_it_says() {
    let rows: String =
        (1..=100).map(|row| format!("2024-03-14 10:{:02}:{:02},{row},/{}\n", row / 60, row % 60, row % 4)).collect();
    let folder = Folder::with(format!("time,size,path\n{rows}"));
    let kept = |options: &[&str]| -> [Value; 3] {
        let answer = folder.analyse(&[options, &["--column", "size"]].concat());
        ["count", "min", "max"].map(|name| answer["column"][name].as_f64().into())
    };
    assert_eq!(kept(&["--filter", "size >= 91", "--filter", "size != 100"]), [9.0, 91.0, 99.0]);
    assert_eq!(kept(&["--filter", "path!~^/[123]"]), [25.0, 4.0, 100.0]);
    assert_eq!(kept(&["--filter", "time>10:00:10", "--filter", "time<2024-03-14 10:01:00"]), [49.0, 11.0, 59.0]);
    assert_eq!(kept(&["--records", "11..20"]), [10.0, 11.0, 20.0]);
    assert_eq!(kept(&["--trim", "size=5%"]), [90.0, 6.0, 95.0]);
    assert_eq!(kept(&["--every", "10"]), [10.0, 1.0, 91.0]);
    assert_eq!(kept(&["--sample", "30"])[0], 30.0);
    assert_near(&folder.analyse(&["--every", "10"])["arrivals"]["rate"], 1.0, 1e-12);
    assert_near(&folder.analyse(&["--column", "log(size)"])["column"]["max"], 2.0, 1e-12);
    assert_near(&folder.analyse(&["--column", "standard(size)"])["column"]["deviation"], 1.0, 1e-12);
    assert_near(&folder.analyse(&["--column", "minmax(size)"])["column"]["mean"], 0.5, 1e-12);
    assert_near(&folder.analyse(&["--gaps", "size", "--time-unit", "ms"])["arrivals"]["rate"], 1e3 / 51.0, 1e-12);
}

#[test]
fn text_and_csv_say_what_json_does() {
    let folder = Folder::with(std::fs::read(SHOP).unwrap());
    let text = folder.text(&["workload", "log"]);
    assert!(text.starts_with("combined access log: 2997 records, 3 rejected.") && text.contains("--spread"), "{text}");
    assert!(folder.text(&["workload", "log", "--format", "csv"]).contains("\nrecords,2997\n"));
    folder.text(&["workload", "log", "--column", "bytes", "--cluster", "--plot", "plots.svg"]);
    let svg = std::fs::read_to_string(folder.0.path().join("plots.svg")).unwrap();
    assert!(["Rate over time", "Histogram", "Entropy"].iter().all(|title| svg.contains(title)));
    let formula = Folder::with("=cmd()\n1\n2\n").text(&["workload", "log", "--format", "csv"]);
    assert!(formula.contains("'=cmd()") && !formula.contains(",=cmd()"), "{formula}");
}
