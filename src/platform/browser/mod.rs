//! A web page and its workers. `host` is their side, in `packaging/web/`.

pub mod disk;
pub mod window;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    #[wasm_bindgen(js_name = isStopped)]
    fn is_stopped() -> bool;
    /// The page and its workers are instances of the same program.
    #[wasm_bindgen(js_name = isWorker)]
    pub fn is_worker() -> bool;
    fn serve(run: JsValue);
    fn reply(message: &str);
    fn defer(work: JsValue);
}

/// Of the one job that a worker has at a time.
static CANCEL: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Whether the work that was given this flag is to end. A busy worker gets no messages, so it has to ask.
pub fn is_cancelled(cancel: &AtomicBool) -> bool {
    if std::ptr::eq(cancel, &**CANCEL) && is_stopped() {
        cancel.store(true, Ordering::Relaxed);
    }
    cancel.load(Ordering::Relaxed)
}

/// For a library that can't borrow `cancel`. No other flag than the job's can change while the only thread works.
pub fn with_own_flag<T>(cancel: &AtomicBool, work: impl FnOnce(&Arc<AtomicBool>) -> T) -> T {
    if std::ptr::eq(cancel, &**CANCEL) { work(&CANCEL) } else { work(&Arc::new(is_cancelled(cancel).into())) }
}

/// A closure can't be sent to a worker, so the page does the work after it has been painted.
pub fn spawn(work: Box<dyn FnOnce() + Send>) {
    defer(Closure::once_into_js(work));
}

/// There is only one.
pub fn on_own_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    work()
}

/// `run` carries out a job's message, and sends a message for each reply.
pub fn take_jobs(run: impl Fn(&str, &AtomicBool, &(dyn Fn(String) + Sync)) + 'static) {
    let job = Closure::<dyn Fn(String)>::new(move |message: String| {
        CANCEL.store(false, Ordering::Relaxed);
        run(&message, &CANCEL, &|outcome| {
            disk::hand_over();
            reply(&outcome);
        });
    });
    serve(job.into_js_value());
}
