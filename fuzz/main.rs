//! Feeds libFuzzer's inputs to the reader that the variable `READER` names.

#![no_main]

use std::sync::LazyLock;

use kendall::fuzzing;

static READER: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("READER").as_deref() {
    Ok("formula") => fuzzing::formula,
    Ok("ron" | "jmt") => fuzzing::model,
    Ok("sweep") => fuzzing::sweep,
    Ok("trace") => fuzzing::trace,
    Ok("log") => fuzzing::log,
    _ => panic!("READER names no reader"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| READER(bytes));
