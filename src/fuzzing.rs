//! What `fuzz/run` feeds arbitrary bytes to. A reader may refuse them, but must not panic, hang or misread its own output.

use crate::files::figure::Page;
use crate::files::{self, SweepFile};
use crate::model::{Expr, Network};
use crate::workload::read::{Options, Reader, Source};

/// A formula prints as a text that means the same, and its two evaluators agree.
pub fn formula(bytes: &[u8]) {
    let Ok(formula) = String::from_utf8_lossy(bytes).parse::<Expr>() else { return };
    assert_eq!(formula.to_string().parse(), Ok(formula.clone()));
    if let (Ok(value), Ok(function)) =
        (formula.evaluate::<crate::model::FieldError>(|_| Ok(2.0)), formula.bind("n", |_| Ok(2.0)))
    {
        assert_eq!(function.at(2.0), value);
    }
}

/// A model in any format can be checked, and is the same after it is saved and read again.
pub fn model(bytes: &[u8]) {
    let Ok(files::Opened { network, .. }) = files::parse(&crate::decode::text(bytes)) else {
        return;
    };
    let saved = files::to_ron(&network);
    let again = files::parse(&saved).unwrap_or_else(|error| panic!("{error}\n{saved}"));
    assert_eq!(files::to_ron(&again.network), saved);
    if network.resolve().is_ok() {
        exports(&network);
    }
}

/// The drawing of a sound model is well-formed XML, and what is written of it for JMT opens as a sound model.
fn exports(network: &Network) {
    roxmltree::Document::parse(&Page::of_network(network, None, None).svg()).expect("the drawing is XML");
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    for path in ["model.jsimg", "model.jmva", "model.pnml"].map(|name| folder.path().join(name)) {
        if files::export_jmt(network, &path, Default::default()).is_ok() {
            files::open(&path).expect("an export opens").network.resolve().map(drop).expect("an export is sound");
        }
    }
}

/// A sweep's JSON that opens can be merged and printed.
pub fn sweep(bytes: &[u8]) {
    if let Ok(part) = SweepFile::open(on_disk(bytes).path()) {
        part.write_json(&mut std::io::sink()).expect("nothing is written");
        let _ = SweepFile::merge(vec![(String::new(), part)]);
    }
}

pub fn trace(bytes: &[u8]) {
    if let Ok(times) = files::trace::parse(&crate::decode::text(bytes)) {
        assert!(!times.is_empty() && times.iter().all(|time| time.is_finite() && *time >= 0.0));
    }
}

pub fn log(bytes: &[u8]) {
    let file = on_disk(bytes);
    if let Ok(reader) = Reader::open(&Source::File(file.path().to_owned()), &Options::default()) {
        let _ = reader.read(&std::sync::atomic::AtomicBool::new(false), |_| {});
    }
}

fn on_disk(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().expect("there is a temporary folder");
    std::fs::write(file.path(), bytes).expect("the temporary folder has room");
    file
}

#[test]
fn the_readers_survive_the_kept_inputs() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/fuzzed")).unwrap() {
        let bytes = std::fs::read(entry.unwrap().path()).unwrap();
        for reader in [formula, model, sweep, trace, log] {
            reader(&bytes);
        }
    }
}
