//! JWAT's own files, which are kept outside the project.

use crate::support::*;

#[test]
#[ignore = "needs the folder that KENDALL_SHARED names"]
fn the_files_of_jwat_open_and_give_their_known_answers() {
    let corpus = std::fs::canonicalize(std::env::var("KENDALL_SHARED").unwrap()).unwrap().join("corpus/jwat");
    let path = |name: &str| corpus.join(name).to_str().unwrap().to_owned();
    let folder =
        Folder::with(r#"10.0.0.1 - - [15/Dec/2001:00:00:04 +0100] "GET / HTTP/1.0" 200 512 shop "-" "Lynx" "-""#);
    for family in ["exponential", "pareto"] {
        let answer = folder.json(&["workload", &path(&format!("fitting-{family}.jwat"))]);
        assert_eq!((&answer["records"], &answer["column"]["fits"][0]["family"]), (&500.into(), &family.into()));
    }
    for (name, records, clusters) in [("workload.jwat", 4_000, 2), ("workload-four.jwat", 900, 4)] {
        let answer = folder.json(&["workload", &path(name), "--cluster"]);
        assert_eq!((&answer["records"], &answer["clustering"]["suggested"]), (&records.into(), &clusters.into()));
    }
    let answer = folder.json(&["workload", &path("workload.jwat"), "--column", "KB transferred"]);
    assert_near(&answer["correlations"][0]["value"], 0.96, 0.01);
    for (name, known) in [("min", 8.0), ("median", 51.0), ("max", 92.4)] {
        assert_near(&answer["column"][name], known, 0.01);
    }
    let options = ["--column", "Bytes transferred", "--jwat-format"];
    assert_eq!(folder.analyse(&[&options[..], &[&path("apache-log.jwatformat")]].concat())["column"]["mean"], 512.0);
    folder.add("log", "10.0.0.1 15/Dec/2001:00:00:04 \"GET /\" 64\n");
    assert_eq!(folder.analyse(&[&options[..], &[&path("traffic.jwatformat")]].concat())["column"]["mean"], 64.0);
}
