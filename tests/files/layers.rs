//! The rules of `docs/architecture.md` on who may name what.

use std::path::{Path, PathBuf};

use regex::Regex;

/// Each source file under a path, without its tests and its comments.
fn sources(path: &Path) -> Vec<(PathBuf, String)> {
    if path.is_dir() {
        let entries = path.read_dir().unwrap().map(|entry| entry.unwrap().path());
        return entries.filter(|path| path.file_stem().unwrap() != "tests").flat_map(|path| sources(&path)).collect();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let code = text.lines().take_while(|line| *line != "mod tests {").filter(|line| !line.trim().starts_with("//"));
    vec![(path.to_owned(), code.collect::<Vec<_>>().join("\n"))]
}

#[track_caller]
fn assert_none_names(folder: &str, but: &[&str], pattern: &str) {
    let (root, pattern) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Regex::new(pattern).unwrap());
    for (path, code) in sources(&root.join(folder)) {
        let found = pattern.find(&code).filter(|_| !but.iter().any(|allowed| path.starts_with(root.join(allowed))));
        assert!(found.is_none(), "{} has {:?}", path.display(), found.unwrap().as_str());
    }
}

#[test]
fn imports_between_the_top_folders_point_one_way() {
    let order = ["platform", "model", "results", "drawing", "sim", "solve", "workload", "study", "files", "cli", "app"];
    for above in 1..order.len() {
        assert_none_names(order[above - 1], &[], &format!(r"crate::({})\b", order[above..].join("|")));
    }
    assert_none_names("", &["lib.rs", "main.rs", "platform"], r#"feature = "app""#);
}

/// Each of these compiles for a browser, and fails there.
#[test]
fn only_the_platform_has_threads_files_and_the_clock() {
    let of_the_desktop = ["platform", "cli", "lib.rs", "main.rs", "fuzzing.rs", "app/workbench/browser.rs"];
    let calls =
        r"\bthread::|ThreadPool|std::time::.*Instant|SystemTime|\.(is_file|read_dir|canonicalize)\(\)|target_family";
    assert_none_names("", &of_the_desktop, calls);
    assert_none_names("", &[&of_the_desktop[..], &["drawing/font/fallback.rs"]].concat(), r"\bfs::");
}

#[test]
fn only_the_inputs_of_the_methods_read_the_resolved_model() {
    assert_none_names("solve", &["solve/input", "solve/mod.rs"], r"\b(Resolved\w*|ClassAtNode)\b");
}

#[test]
fn no_panel_imports_another() {
    let panels =
        "bottlenecks classroom editor exercise gallery inspector manual plan results tables what_if wizard workload";
    for part in panels.split(' ').chain(["widgets"]) {
        let is_other = |other: &&str| *other != part && (part, *other) != ("wizard", "tables");
        let others = panels.split(' ').filter(is_other).chain(["desk", "workbench"]).collect::<Vec<_>>().join("|");
        let folder = if part == "gallery" { "app/gallery.rs".to_owned() } else { format!("app/{part}") };
        assert_none_names(&folder, &[], &format!(r"(app|super)::(\{{[^}}]*)?\b({others})\b"));
    }
}
