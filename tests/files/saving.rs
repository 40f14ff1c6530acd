//! A save that fails leaves the old file whole.

use std::fs;

use kendall::Model;

use crate::support::*;

#[test]
fn saving_replaces_the_file_and_leaves_nothing_beside_it() {
    let (folder, path) = file("model.ron", "old");
    model(SINGLE).save(&path).unwrap();
    assert_eq!(Model::open(&path).unwrap().to_ron(), model(SINGLE).to_ron());
    assert_eq!(files_in(folder.path().to_owned()), [path]);
}

#[test]
fn a_read_only_file_or_a_missing_folder_is_reported() {
    let (folder, path) = file("model.ron", "old");
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert_has(&model(SINGLE).save(&path).unwrap_err().to_string(), &["model.ron", "read-only"]);
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");

    let error = model(SINGLE).save(folder.path().join("gone/model.ron")).unwrap_err();
    assert_has(&error.to_string(), &["folder doesn't exist"]);
}

#[cfg(unix)]
#[test]
fn saving_through_a_link_keeps_the_link() {
    let (folder, path) = file("model.ron", "old");
    let link = folder.path().join("link.ron");
    std::os::unix::fs::symlink(&path, &link).unwrap();
    model(SINGLE).save(&link).unwrap();
    assert!(link.is_symlink() && Model::open(&path).is_ok());

    let early = folder.path().join("early.ron");
    std::os::unix::fs::symlink("later.ron", &early).unwrap();
    model(SINGLE).save(&early).unwrap();
    assert!(early.is_symlink() && Model::open(folder.path().join("later.ron")).is_ok());

    let circle = folder.path().join("circle.ron");
    std::os::unix::fs::symlink("circle.ron", &circle).unwrap();
    assert_has(&model(SINGLE).save(&circle).unwrap_err().to_string(), &["circle.ron", "in a circle"]);
}

/// A limit on the size of files stops the write half way: with an error, as a full disk does, or else with a kill.
#[cfg(unix)]
#[test]
fn a_full_disk_or_a_kill_during_the_write_leaves_the_old_file() {
    for (prelude, status) in [("trap '' XFSZ;", Some(2)), ("ulimit -c 0;", None)] {
        let (_folder, path) = file("model.ron", "old");
        let output = std::process::Command::new("sh")
            .args([
                "-c",
                &format!("{prelude} ulimit -f 1; exec \"$@\""),
                "sh",
                env!("CARGO_BIN_EXE_kendall"),
                "convert",
            ])
            .args([&in_project("tests/files/fixtures/version_1.ron"), &path])
            .output()
            .unwrap();
        assert_eq!(output.status.code(), status);
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        if status.is_some() {
            let message = String::from_utf8_lossy(&output.stderr);
            assert_has(&message, &["can't be saved", "Nothing on disk was changed"]);
            assert!(!message.contains(".kendall-"), "{message}");
        }
    }
}
