//! Real JMT files, which are not part of the project: `KENDALL_SHARED=FOLDER cargo test --test files -- --ignored`.

use std::path::Path;

use kendall::Model;

use crate::support::*;

/// A model that marks no measure gets JMT's usual ones, and a drawing is moved onto JMT's canvas.
fn meaning(model: &Model, has_measures: bool) -> String {
    let text = model.to_ron();
    let section = |name: &str| {
        let lines = text.lines().skip_while(|line| !line.starts_with(&format!("    {name}:"))).enumerate();
        let is_within = |(index, line): &(usize, &str)| *index == 0 || line.starts_with("     ");
        lines.take_while(is_within).map(|(_, line)| line).collect::<String>()
    };
    let settings = if has_measures { section("simulation") } else { String::new() };
    [section("method"), logic(model), settings, section("studies"), section("colors")].join("\n")
}

#[test]
#[ignore = "needs the corpus"]
fn every_corpus_model_goes_back_to_jmt_unchanged() {
    let corpus =
        Path::new(&std::env::var_os("KENDALL_SHARED").expect("KENDALL_SHARED names the folder")).join("corpus");
    let mut count = 0;
    for (folder, format) in [("sim", "back.jsimg"), ("mva", "back.jmva"), ("jaba", "back.jmva")] {
        for path in files_in(corpus.join(folder)) {
            let first = model(&Model::open(&path).unwrap().to_ron());
            let second = model(&through_jmt(&first, format).to_ron());
            let has_measures = first.to_ron().contains("watch:");
            println!("{}", path.display());
            assert_alike(&meaning(&second, has_measures), &meaning(&first, has_measures));
            count += 1;
        }
    }
    assert!(count > 0);
}
