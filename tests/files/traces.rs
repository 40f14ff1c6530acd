//! Finding and reading the files that processes replay.

use kendall::Model;

use crate::awkward_files::encodings;
use crate::jmt_xml::*;
use crate::support::*;

fn replaying(name: &str) -> String {
    edited(SINGLE, "Exponential(mean: 1)", &format!("Trace(file: {name:?})"))
}

/// The traces here have a mean of 3, which overloads the server by a known amount.
#[track_caller]
fn assert_loaded(model: &Model) {
    let notes = model.check();
    assert!(notes.iter().any(|note| note.code() == "unstable" && note.message().contains("150%")), "{notes:?}");
}

#[test]
fn a_trace_reads_alike_in_every_encoding() {
    for bytes in encodings("durée\n1\n3.5\n4.5\n") {
        let (folder, path) = file("model.ron", replaying("mes données.txt"));
        std::fs::write(folder.path().join("mes données.txt"), bytes).unwrap();
        assert_loaded(&Model::open(path).unwrap());
    }
}

#[test]
fn a_path_from_another_machine_is_looked_for_beside_the_model() {
    for name in ["C:\\Users\\Ana\\Desktop\\times.txt", "/home/ana/TIMES.TXT", "data/times.txt"] {
        let replayer = plain("Replayer") + &part("ReplayerPar", "distrPar", &value("String", "fileName", name));
        let (folder, path) =
            file("model.jsimg", around(&station(&endless_line(), &server("Server", &time(&replayer), &[])), ""));
        let notes = Model::open(&path).unwrap().check();
        assert!(notes[0].is_error() && notes[0].message().contains("beside the model"), "{notes:?}");

        std::fs::write(folder.path().join("times.txt"), "2 4").unwrap();
        assert_loaded(&Model::open(&path).unwrap());
    }
}

#[test]
fn a_model_finds_its_trace_wherever_it_is_saved() {
    let (folder, path) = file("model.ron", replaying("/elsewhere/times.txt"));
    std::fs::write(folder.path().join("times.txt"), "3").unwrap();
    let model = Model::open(&path).unwrap();
    model.save(&path).unwrap();
    assert_has(&std::fs::read_to_string(&path).unwrap(), &["Trace(file: \"times.txt\")"]);

    let (_other, far) = file("copy.ron", "");
    model.save(&far).unwrap();
    assert_loaded(&Model::open(far).unwrap());
    assert_loaded(&through_jmt(&model, "copy.jsimg"));
}

#[test]
fn a_bad_trace_names_its_file_and_line() {
    let (folder, path) = file("model.ron", replaying("times.txt"));
    std::fs::write(folder.path().join("times.txt"), "1\n2\n-3\n").unwrap();
    assert_has(Model::open(path).unwrap().check()[0].message(), &["\"Server\"", "times.txt, line 3", "\"-3\""]);
}

#[test]
fn a_trace_that_is_too_large_or_has_an_escape_in_its_name_says_so() {
    let (folder, path) = file("model.ron", replaying("times.txt"));
    std::fs::File::create(folder.path().join("times.txt")).unwrap().set_len(65 << 20).unwrap();
    assert_has(Model::open(path).unwrap().check()[0].message(), &["64 MB, the limit for a trace", "fewer times"]);

    let (_folder, path) = file("model.ron", replaying("data\times.txt"));
    assert_has(Model::open(path).unwrap().check()[0].message(), &["backslash"]);
}
