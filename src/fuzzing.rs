//! What `fuzz/run` feeds arbitrary bytes to. A reader may refuse them, but must not panic, hang or misread its own output.

use crate::files;
use crate::model::Expr;
use crate::workload::read::{Options, Reader, Source};

/// A formula prints as a text that means the same, and its two evaluators agree.
pub fn formula(bytes: &[u8]) {
    let Ok(formula) = String::from_utf8_lossy(bytes).parse::<Expr>() else { return };
    assert_eq!(formula.to_string().parse(), Ok(formula.clone()));
    if let (Ok(value), Ok(function)) = (formula.evaluate(|_| Ok(2.0)), formula.bind("n", |_| Ok(2.0))) {
        assert_eq!(function.at(2.0), value);
    }
}

/// A model in any format can be checked, and what is saved of it can be read again.
pub fn model(bytes: &[u8]) {
    let Ok(Ok(files::Opened { network, .. })) = files::decode::text(bytes).map(|text| files::parse(&text)) else {
        return;
    };
    let saved = files::to_ron(&network);
    files::parse(&saved).unwrap_or_else(|error| panic!("{error}\n{saved}"));
    let _ = network.resolve();
}

pub fn trace(bytes: &[u8]) {
    if let Ok(times) = files::decode::text(bytes).and_then(|text| files::trace::parse(&text)) {
        assert!(!times.is_empty() && times.iter().all(|time| time.is_finite() && *time >= 0.0));
    }
}

pub fn log(bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().expect("there is a temporary folder");
    std::fs::write(file.path(), bytes).expect("the temporary folder has room");
    if let Ok(reader) = Reader::open(&Source::File(file.path().to_owned()), &Options::default()) {
        let _ = reader.read(&std::sync::atomic::AtomicBool::new(false), |_| {});
    }
}

#[test]
fn the_readers_survive_the_kept_inputs() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/fuzzed")).unwrap() {
        let bytes = std::fs::read(entry.unwrap().path()).unwrap();
        for reader in [formula, model, trace, log] {
            reader(&bytes);
        }
    }
}
