//! The typeface of the window and of every figure.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// Regular, then bold.
pub static FILES: [&[u8]; 2] =
    [include_bytes!("../../assets/fonts/Inter-Regular.otf"), include_bytes!("../../assets/fonts/Inter-SemiBold.otf")];
/// The height of a capital, as a share of the size.
pub const CAPITALS: f32 = 0.727;

static FACES: LazyLock<[Face<'static>; 2]> =
    LazyLock::new(|| FILES.map(|file| Face::parse(file, 0).expect("the built-in fonts are sound")));

pub fn face(is_bold: bool) -> &'static Face<'static> {
    &FACES[usize::from(is_bold)]
}

/// A letter's glyph, and its width at size 1. One that the typeface lacks is a box.
pub fn glyph(letter: char, is_bold: bool) -> (GlyphId, f32) {
    let face = face(is_bold);
    let glyph = face.glyph_index(letter).unwrap_or_default();
    (glyph, f32::from(face.glyph_hor_advance(glyph).unwrap_or(0)) / f32::from(face.units_per_em()))
}

pub fn width(text: &str, size: f32, is_bold: bool) -> f32 {
    // The canvas measures thousands of letters in each frame.
    static ASCII: LazyLock<[[f32; 128]; 2]> =
        LazyLock::new(|| [false, true].map(|is_bold| std::array::from_fn(|code| glyph(code as u8 as char, is_bold).1)));
    let known = &ASCII[usize::from(is_bold)];
    let of_letter = |letter: char| known.get(letter as usize).copied().unwrap_or_else(|| glyph(letter, is_bold).1);
    size * text.chars().map(of_letter).sum::<f32>()
}

/// As much of the text as fits, with an ellipsis if there is more.
pub fn fitted(text: &str, size: f32, room: f32) -> String {
    if width(text, size, false) <= room {
        return text.to_owned();
    }
    let mut used = width("…", size, false);
    let fits = |letter: &char| {
        used += size * glyph(*letter, false).1;
        used <= room
    };
    text.chars().take_while(fits).chain(['…']).collect()
}
