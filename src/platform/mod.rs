//! All that differs between the desktop and the browser. The two folders give the same names.

#[cfg(target_family = "wasm")]
mod browser;
#[cfg(not(target_family = "wasm"))]
mod desktop;

use std::path::PathBuf;

#[cfg(target_family = "wasm")]
pub use browser::*;
#[cfg(not(target_family = "wasm"))]
pub use desktop::*;
pub use web_time::Instant;

pub const IS_BROWSER: bool = cfg!(target_family = "wasm");

/// What a file dialog is to give.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// With one of these extensions, unless the user asks to see all.
    Model(&'static [&'static str]),
    AnyFile,
    Folder,
    /// To write, with this extension.
    NewFile(&'static str),
    /// To write into.
    NewFolder,
}

impl Wanted {
    /// Of the file to write.
    pub fn extension(self) -> Option<&'static str> {
        if let Self::NewFile(extension) = self { Some(extension) } else { None }
    }
}

pub enum Chosen {
    /// At least one. A browser takes a model's traces along with it.
    Paths(Vec<PathBuf>),
    Cancelled,
    /// The desktop has no file dialog.
    Unavailable,
}

/// What has been handed to the window from outside.
pub enum Arrival {
    Files(Vec<PathBuf>),
    /// The page's address, when its fragment has changed.
    #[cfg_attr(not(target_family = "wasm"), allow(dead_code, reason = "only a page has an address"))]
    Link(String),
}
