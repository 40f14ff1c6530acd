use std::path::{Path, PathBuf};

use super::legibility::*;
use crate::files::samples::{LESSONS, SAMPLES};
use crate::files::{self};
use crate::model::{LinkStyle, Network};

fn model(text: &str) -> Network {
    files::parse(text).unwrap().network
}

fn assert_legible(models: impl IntoIterator<Item = (String, Network)>) {
    let mut report = String::new();
    for (name, network) in models {
        let faults = faults_on_all_levels(&network);
        if !faults.is_empty() {
            report += &format!("{name}, {} faults: {}\n", faults.len(), faults[..faults.len().min(4)].join("; "));
        }
    }
    assert!(report.is_empty(), "{report}");
}

fn arranged((name, mut network): (String, Network)) -> (String, Network) {
    crate::drawing::arrange::afresh(&mut network);
    (format!("{name} (arranged)"), network)
}

fn in_every_style((name, network): (String, Network)) -> [(String, Network); 4] {
    [LinkStyle::Automatic, LinkStyle::Square, LinkStyle::Straight, LinkStyle::Curved].map(|style| {
        let mut network = network.clone();
        network.layout.links = style;
        (format!("{name} ({style:?})"), network)
    })
}

#[test]
fn every_sample_is_legible_in_every_style_of_link() {
    assert_legible(
        SAMPLES.iter().chain(LESSONS).map(|(name, text)| (name.to_string(), model(text))).flat_map(in_every_style),
    );
}

#[test]
fn every_sample_is_legible_when_it_is_arranged_automatically() {
    assert_legible(SAMPLES.iter().chain(LESSONS).map(|(name, text)| arranged((name.to_string(), model(text)))));
}

#[test]
#[ignore = "needs the corpus"]
fn every_corpus_model_is_legible_as_drawn_and_as_arranged() {
    let shared = PathBuf::from(std::env::var_os("KENDALL_SHARED").expect("KENDALL_SHARED names the folder"));
    let folders =
        ["corpus/sim", "corpus/mva", "corpus/jaba", "cases/drawings", "cases/petri", "cases/exact", "cases/jmt-1.5"];
    let paths = folders.iter().flat_map(|folder| std::fs::read_dir(shared.join(folder)).unwrap());
    let open = |path: &Path| Some((path.file_name()?.display().to_string(), files::open(path).ok()?.network));
    let models: Vec<(String, Network)> = paths.filter_map(|entry| open(&entry.unwrap().path())).collect();
    assert!(models.len() > 70, "{}", models.len());
    assert_legible(models.iter().cloned().map(arranged).chain(models.clone()));
}
