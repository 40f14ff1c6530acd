//! The window, and the desktop's dialogs.

use std::io::IsTerminal;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use eframe::egui::{Context, KeyboardShortcut, ViewportBuilder};

pub use super::copies::Copies;
use crate::platform::{Arrival, Chosen, Instant, Wanted};

/// With no desktop portal, the desktop's dialog reports "cancelled" at once. No person cancels this fast.
const TOO_SOON: Duration = Duration::from_millis(400);

/// Of the browser version that was released with this build, or empty.
pub fn web_address() -> String {
    option_env!("KENDALL_WEB_ADDRESS").unwrap_or_default().to_owned()
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// With the windowing library's reason.
    #[error(
        "The window can't be opened: {0}\nIt needs a display and OpenGL 2 or later, which remote desktops and virtual \
         machines often lack. Use Kendall's browser version instead{place}. The commands in `kendall --help` need no window.",
        place = Some(web_address()).filter(|it| !it.is_empty()).map_or(String::new(), |it| format!(", at {it}"))
    )]
    NoWindow(String),
    #[error(
        "Kendall met a fault of its own, and has closed. The next start reopens the unsaved models. Please report it."
    )]
    Fault,
}

/// Returns when the user closes the window.
pub fn run(create: impl FnOnce(&eframe::CreationContext) -> Box<dyn eframe::App>) -> Result<(), Failure> {
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../../assets/icon.png")).unwrap_or_default();
    let options = eframe::NativeOptions {
        // OpenGL has a software renderer nearly everywhere, so no GPU is needed.
        renderer: eframe::Renderer::Glow,
        viewport: ViewportBuilder::default()
            .with_title("Kendall")
            .with_app_id("kendall")
            .with_icon(icon)
            .with_inner_size([1280.0, 720.0])
            .with_min_inner_size([900.0, 560.0]),
        ..Default::default()
    };
    #[cfg(target_os = "macos")]
    let _opener = super::macos::Opener::listen();
    let mut has_opened = false;
    let create = Box::new(|context: &eframe::CreationContext| {
        has_opened = true;
        Ok(create(context))
    });
    // The graphics libraries answer some old drivers with a panic.
    let failure = match catch_unwind(AssertUnwindSafe(|| eframe::run_native("kendall", options, create))) {
        Ok(Ok(())) => return Ok(()),
        // What comes before the last colon is a place in the windowing library's source.
        Ok(Err(error)) => Failure::NoWindow(error.to_string().rsplit(": ").next().unwrap_or_default().to_owned()),
        Err(_) if has_opened => Failure::Fault,
        Err(_) => Failure::NoWindow("the graphics driver failed".to_owned()),
    };
    // Started from a menu or by a double-click, the program has no terminal to complain in.
    if cfg!(windows) || !std::io::stderr().is_terminal() {
        let dialog = rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error).set_title("Kendall");
        dialog.set_description(failure.to_string()).show();
    }
    Err(failure)
}

/// Since the last frame.
pub fn arrivals(context: &Context) -> Vec<Arrival> {
    let dropped = context.input(|input| Vec::from_iter(input.raw.dropped_files.iter().map(|it| it.path().to_owned())));
    #[cfg(target_os = "macos")]
    let dropped = [dropped, super::macos::opened_files(context)].concat();
    Vec::from_iter((!dropped.is_empty()).then_some(Arrival::Files(dropped)))
}

/// Shows a file dialog that starts in `folder`, with `name` for what is to be written.
pub fn choose(wanted: Wanted, folder: PathBuf, name: String, reply: impl FnOnce(Chosen) + Send + 'static) {
    std::thread::spawn(move || {
        let (dialog, began) = (rfd::FileDialog::new().set_directory(folder), Instant::now());
        let path = match wanted {
            Wanted::Folder | Wanted::NewFolder => dialog.pick_folder(),
            Wanted::AnyFile => dialog.pick_file(),
            Wanted::Model(extensions) => {
                dialog.add_filter("Models", extensions).add_filter("All files", &["*"]).pick_file()
            }
            Wanted::NewFile(extension) => dialog.add_filter(extension, &[extension]).set_file_name(name).save_file(),
        };
        reply(match path {
            Some(path) => Chosen::Paths(vec![path]),
            None if began.elapsed() > TOO_SOON => Chosen::Cancelled,
            None => Chosen::Unavailable,
        });
    });
}

/// A desktop asks the window before it closes it, so it need not know.
pub fn warn_on_leaving(_has_unsaved_work: bool) {}

pub fn keeps_to_itself(_: KeyboardShortcut) -> bool {
    false
}

/// A desktop has none: its jobs run on threads, which need no messages.
pub enum WebWorker {}

impl WebWorker {
    pub fn start(_: &str, _: Option<&Path>, _: Box<dyn Fn(Option<String>)>) -> Option<Self> {
        None
    }

    pub fn stop(&self) {}
}
