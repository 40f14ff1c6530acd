//! What the installed program does for JMT's users and for packagers.

use std::ffi::OsStr;
use std::process::{Command, Output};

use crate::support::*;

pub fn kendall(arguments: &[&dyn AsRef<OsStr>]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kendall"));
    command
        .args(arguments)
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .env_remove("WAYLAND_SOCKET")
        .output()
        .unwrap()
}

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

#[test]
fn convert_writes_for_jmt_or_lists_what_it_lacks() {
    let (folder, path) = file("model.ron", SINGLE);
    for (name, root) in [("out.JSIMG", "<archive"), ("out.jmva", "<model")] {
        let out = folder.path().join(name);
        assert!(kendall(&[&"convert", &path, &out, &"--set=Jobs.rate=0.25"]).status.success());
        assert_has(&std::fs::read_to_string(out).unwrap(), &[root, "0.25"]);
    }
    let out = folder.path().join("all.jsimg");
    let refused = kendall(&[&"convert", &in_project("tests/files/fixtures/version_1.ron"), &out]);
    assert!(refused.status.code() == Some(1) && !out.exists());
    assert_has(&text(refused.stdout), &["uses breakdowns", "uses a scaled trace"]);
}

#[test]
fn the_man_pages_and_completions_know_the_options() {
    let (folder, _) = file("unused", "");
    assert!(kendall(&[&"--man-pages", &folder.path()]).status.success());
    assert_has(&std::fs::read_to_string(folder.path().join("kendall-simulate.1")).unwrap(), &["precision"]);
    assert_has(&text(kendall(&[&"--completions", &"bash"]).stdout), &["--max-seconds"]);
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_display_the_error_points_to_the_commands() {
    let outcome = kendall(&[]);
    assert_eq!(outcome.status.code(), Some(2));
    assert_has(&text(outcome.stderr), &["window", "kendall --help"]);
}
