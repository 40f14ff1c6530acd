//! Kendall is a workbench for queueing networks. This library opens a model, changes its knobs, and solves,
//! simulates or studies it.
//!
//! How long does a job stay at a server that is busy 80% of the time?
//!
//! ```
//! use kendall::{Measure, Model};
//!
//! let mut model = Model::parse(
//!     r#"(
//!         version: 1,
//!         classes: [Open(name: "Jobs", arrivals: Exponential(rate: 0.5))],
//!         nodes: [
//!             Source(name: "In", to: ["Server"]),
//!             Queue(name: "Server", service: Exponential(mean: 1), to: ["Out"]),
//!             Sink(name: "Out"),
//!         ],
//!     )"#,
//! )?;
//! model.set("Jobs.rate", 0.8)?;
//!
//! let exact = model.solve().value(Measure::ResponseTime, Some("Server"), None).unwrap();
//! assert!((exact - 5.0).abs() < 1e-12);
//!
//! let simulated = model.simulate().value(Measure::ResponseTime, Some("Server"), None).unwrap();
//! assert!((simulated - 5.0).abs() < 0.3);
//!
//! let busiest = model.seek(&["Jobs.rate=0..1"], &["response_time<=4"])?;
//! assert_eq!(busiest.points()[0].values, [0.75]);
//! # Ok::<(), kendall::Error>(())
//! ```

#![warn(missing_docs)]
#![deny(unsafe_code)]
#![cfg_attr(target_family = "wasm", allow(dead_code, unused_imports, reason = "parts serve only the command line"))]
#![cfg_attr(not(feature = "app"), allow(dead_code, unused_imports, reason = "parts serve only the window"))]

mod api;
#[cfg(feature = "app")]
mod app;
#[cfg(not(target_family = "wasm"))]
mod cli;
mod decode;
mod drawing;
mod files;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod model;
mod platform;
mod results;
mod sim;
mod solve;
mod sorting;
mod study;
mod workload;

pub use api::{Answer, Error, Model, Settings};
pub use files::JmtVersion;
pub use model::{Measure, Note};
pub use results::{Kind, Results, Row, Run, StopReason};
pub use study::Point;

/// Runs the example in the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

/// The `kendall` program: reads the process's arguments, and runs a command or opens the window.
#[cfg(not(target_family = "wasm"))]
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    #[cfg(feature = "app")]
    let window: cli::Window = |file| Ok(app::run(file)?);
    #[cfg(not(feature = "app"))]
    let window: cli::Window = |_| Err("This build has no window. Run `kendall --help` for its commands.".into());
    cli::main(window)
}

/// The same in a browser, which has no command line.
#[cfg(target_family = "wasm")]
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    if platform::is_worker() {
        platform::take_jobs(files::job::serve);
    } else {
        let Ok(()) = app::run(None);
    }
    std::process::ExitCode::SUCCESS
}

/// The window's contents with a file opened, for the benchmark that drives it without a display.
#[cfg(feature = "app")]
#[doc(hidden)]
pub fn window(context: &eframe::CreationContext, file: std::path::PathBuf) -> impl eframe::App + use<> {
    app::headless(context, file)
}
