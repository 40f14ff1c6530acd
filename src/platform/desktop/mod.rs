//! Linux, Windows and macOS: threads, the disk and a window.

#[cfg(feature = "app")]
mod copies;
pub mod disk;
#[cfg(all(feature = "app", target_os = "macos"))]
mod macos;
#[cfg(feature = "app")]
pub mod window;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// Whether the work that was given this flag is to end.
pub fn is_cancelled(cancel: &AtomicBool) -> bool {
    cancel.load(Ordering::Relaxed)
}

/// For a library that can't borrow `cancel`. A thread passes it on.
pub fn with_own_flag<T>(cancel: &AtomicBool, work: impl FnOnce(&Arc<AtomicBool>) -> T) -> T {
    let own = &Arc::new(AtomicBool::new(is_cancelled(cancel)));
    let (working, watching) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while watching.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                own.store(is_cancelled(cancel), Ordering::Relaxed);
            }
        });
        let _working = working;
        work(own)
    })
}

/// Does the work without holding up the caller.
pub fn spawn(work: Box<dyn FnOnce() + Send>) {
    let _thread = std::thread::spawn(work);
    #[cfg(test)]
    STARTED.with_borrow_mut(|started| started.push((super::Instant::now(), _thread)));
}

#[cfg(test)]
thread_local! {
    /// For a test to wait for.
    pub static STARTED: std::cell::RefCell<Vec<(super::Instant, std::thread::JoinHandle<()>)>> = Default::default();
}

/// Parallel work gets threads of its own, or a quick sweep would queue behind another view's long simulations.
pub fn on_own_threads<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().build().expect("a worker can start threads").install(work)
}
