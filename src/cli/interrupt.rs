//! Ctrl-C. The first asks the work to stop and print what it has; the second ends the program.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

/// What a shell reports for a program that Ctrl-C has ended.
pub const STATUS: u8 = 130;

static IS_ASKED: AtomicBool = AtomicBool::new(false);

/// Only work that watches the flag asks for it, so any other is ended at once as usual.
pub fn flag() -> &'static AtomicBool {
    static HANDLER: Once = Once::new();
    let on_interrupt = || {
        if IS_ASKED.swap(true, Ordering::Relaxed) {
            std::process::exit(STATUS.into());
        }
    };
    // Without the handler, Ctrl-C still ends the program.
    HANDLER.call_once(|| _ = ctrlc::set_handler(on_interrupt));
    &IS_ASKED
}

pub fn has_come() -> bool {
    IS_ASKED.load(Ordering::Relaxed)
}
