//! What a view needs to be a dialog, or to ask for a file dialog.

use std::path::PathBuf;

use eframe::egui::{Context, Frame, Id, Modal, Order, Response, Ui};

use crate::platform::Wanted;

/// A sweep's results and a matrix open as models too.
pub const OPENED_EXTENSIONS: &[&str] = &{
    let [a, b, c, d, e, f, g] = crate::files::MODEL_EXTENSIONS;
    [a, b, c, d, e, f, g, "json", "csv"]
};

#[derive(Clone)]
pub enum Purpose {
    Open,
    /// Any file, for the button with this id: see `file_from`.
    Read(Id),
    /// The same for a file to write, with its extension: see `file_to`.
    Write(Id, &'static str),
    /// The same for a folder: see `folder_from`.
    Folder(Id),
    /// The same for a folder to write into: see `folder_to`.
    NewFolder(Id),
    /// The file of the open model's trace of this name.
    Trace(String),
    Log,
    Save {
        then_close: bool,
    },
    Export {
        extension: &'static str,
        bytes: Vec<u8>,
    },
    /// A folder to make, for the loggers' files.
    LogFolder,
    /// The open model, in one of JMT's formats.
    Jmt {
        extension: &'static str,
        version: crate::files::JmtVersion,
    },
}

impl Purpose {
    pub fn wanted(&self) -> Wanted {
        match self {
            Self::Open => Wanted::Model(OPENED_EXTENSIONS),
            Self::Read(_) | Self::Trace(_) | Self::Log => Wanted::AnyFile,
            Self::Folder(_) => Wanted::Folder,
            Self::NewFolder(_) => Wanted::NewFolder,
            Self::LogFolder => Wanted::NewFile("logs"),
            Self::Save { .. } => Wanted::NewFile("ron"),
            Self::Export { extension, .. } | Self::Jmt { extension, .. } | Self::Write(_, extension) => {
                Wanted::NewFile(extension)
            }
        }
    }
}

/// What has come of a dialog in this frame.
pub enum Reply<T> {
    Pending,
    Cancelled,
    Given(T),
}

impl<T> Reply<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Reply<U> {
        match self {
            Self::Pending => Reply::Pending,
            Self::Cancelled => Reply::Cancelled,
            Self::Given(given) => Reply::Given(convert(given)),
        }
    }
}

/// Opens a file dialog at the end of the frame, from anywhere in the window.
pub fn request(context: &Context, purpose: Purpose) {
    context.data_mut(|data| data.insert_temp(Id::NULL, Some(purpose)));
}

pub fn take_request(context: &Context) -> Option<Purpose> {
    context.data_mut(|data| data.remove_temp::<Option<Purpose>>(Id::NULL)).flatten()
}

/// Asks for a file to read when the button is clicked, and gives it in the frame after it has been chosen.
pub fn file_from(button: &Response) -> Option<PathBuf> {
    chosen_by(button, Purpose::Read(button.id))
}

/// The same for a file that the caller will write.
pub fn file_to(button: &Response, extension: &'static str) -> Option<PathBuf> {
    chosen_by(button, Purpose::Write(button.id, extension))
}

/// The same for a folder to write into, which need not be there yet.
pub fn folder_to(button: &Response) -> Option<PathBuf> {
    chosen_by(button, Purpose::NewFolder(button.id))
}

/// The same for a folder to read.
pub fn folder_from(button: &Response) -> Option<PathBuf> {
    chosen_by(button, Purpose::Folder(button.id))
}

fn chosen_by(button: &Response, purpose: Purpose) -> Option<PathBuf> {
    if button.clicked() {
        request(&button.ctx, purpose);
    }
    button.ctx.data_mut(|data| data.remove_temp(button.id))
}

/// A dialog's row of buttons, added from the right.
pub fn buttons<T>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> T) -> T {
    ui.add_space(10.0);
    ui.horizontal(|ui| super::from_right(ui, add)).inner
}

/// The shell of a dialog. In the layer of the drop-down lists, a click on it would raise it above them for good.
pub fn modal(context: &Context, id: Id) -> Modal {
    let frame = Frame::window(&context.global_style()).inner_margin(18);
    Modal::new(id).area(Modal::default_area(id).order(Order::Middle)).frame(frame)
}
