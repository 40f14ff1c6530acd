//! The typeface of the window and of every figure: Inter, and the system's fonts for the letters that Inter lacks.

mod fallback;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// Regular, then bold.
pub static FILES: [&[u8]; 2] = [
    include_bytes!("../../../assets/fonts/Inter-Regular.otf"),
    include_bytes!("../../../assets/fonts/Inter-SemiBold.otf"),
];
/// The height of a capital, as a share of the size.
pub const CAPITALS: f32 = 0.727;

static INTER: LazyLock<[Font; 2]> = LazyLock::new(|| {
    [("Inter-Regular", FILES[0]), ("Inter-SemiBold", FILES[1])]
        .map(|(name, file)| Font::new(name, file, 0).expect("the built-in fonts are sound"))
});

pub struct Font {
    /// Its PostScript name.
    pub name: String,
    pub file: &'static [u8],
    /// Which of the file's fonts it is.
    pub index: u32,
    pub face: Face<'static>,
}

impl Font {
    fn new(name: &str, file: &'static [u8], index: u32) -> Option<Self> {
        Some(Self { name: name.to_owned(), file, index, face: Face::parse(file, index).ok()? })
    }

    /// A length in its own units, at size 1.
    pub fn scaled(&self, units: impl Into<f32>) -> f32 {
        units.into() / f32::from(self.face.units_per_em())
    }
}

#[derive(Clone, Copy)]
pub struct Glyph {
    pub font: &'static Font,
    /// Number 0 is a box, for a letter that no font has.
    pub id: GlyphId,
    /// At size 1.
    pub width: f32,
}

pub fn glyph(letter: char, is_bold: bool) -> Glyph {
    let inter = &INTER[usize::from(is_bold)];
    let within = |font: &'static Font| Some((font, font.face.glyph_index(letter)?));
    let elsewhere = || fallback::font_with(Some(letter).filter(|letter| !letter.is_control())?, is_bold);
    let (font, id) = within(inter).or_else(|| within(elsewhere()?)).unwrap_or((inter, GlyphId(0)));
    Glyph { font, id, width: font.scaled(font.face.glyph_hor_advance(id).unwrap_or(0)) }
}

pub fn width(text: &str, size: f32, is_bold: bool) -> f32 {
    // The canvas measures thousands of letters in each frame.
    static ASCII: LazyLock<[[f32; 128]; 2]> = LazyLock::new(|| {
        [false, true].map(|is_bold| std::array::from_fn(|code| glyph(code as u8 as char, is_bold).width))
    });
    let known = &ASCII[usize::from(is_bold)];
    let of_letter = |letter: char| known.get(letter as usize).copied().unwrap_or_else(|| glyph(letter, is_bold).width);
    size * text.chars().map(of_letter).sum::<f32>()
}

/// As much of the text as fits, with an ellipsis if there is more.
pub fn fitted(text: &str, size: f32, room: f32) -> String {
    if width(text, size, false) <= room {
        return text.to_owned();
    }
    let mut used = width("…", size, false);
    let fits = |letter: &char| {
        used += size * glyph(*letter, false).width;
        used <= room
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
