//! Figures. A [`Plot`] says what to show, and is laid out as a [`Page`] of plain shapes, which is written as SVG, PNG or
//! PDF. The window paints the same shapes, so an exported figure is the one on the screen.

pub mod admission;
pub mod bottlenecks;
mod drawing;
pub mod font;
mod frame;
pub mod heat;
mod layout;
pub mod marks;
mod notes;
mod page;
mod pdf;
mod plot;
mod png;
#[cfg(feature = "app")]
pub mod search;
pub mod sizing;
mod svg;
pub mod sweep;
#[cfg(feature = "app")]
mod table;
#[cfg(feature = "app")]
pub mod threshold;
pub mod ticks;
pub mod tornado;
pub mod transient;
pub mod workload;

use std::path::Path;

pub use frame::Frame;
pub use heat::Heat;
#[cfg(feature = "app")]
pub use layout::equally_scaled;
pub use page::{Anchor, Dash, Ink, Outline, Page, Pen, Shape, Spot, Text};
pub use plot::{Datum, Marker, Plot, Ruler, Scale, Series, Style};
pub use svg::escaped;
#[cfg(feature = "app")]
pub use table::as_table;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Svg,
    Png,
    Pdf,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Svg, Self::Png, Self::Pdf];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Pdf => "pdf",
        }
    }

    /// By the name's extension.
    pub fn of(path: &Path) -> Option<Self> {
        Self::ALL.into_iter().find(|format| super::has_extension(path, format.extension()))
    }
}

impl Page {
    pub fn encode(&self, format: Format) -> Vec<u8> {
        match format {
            Format::Svg => self.svg().into_bytes(),
            Format::Png => self.png(),
            Format::Pdf => self.pdf(),
        }
    }
}
