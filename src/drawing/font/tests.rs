//! The fonts in `tests/files/fixtures/fonts` stand for the system's. Each of their glyphs is a filled square.

use super::*;
use crate::files::figure::{Anchor, Ink, Page, Shape, Text};

/// In the second font of a TrueType collection, 1.25 wide; in the third, which is bold, 1.5.
const TRUE_TYPE: char = '排';
/// In a CFF font, 0.75 wide.
const CFF: char = '队';
/// In a font that may not be embedded.
const RESTRICTED: char = '网';
const NOWHERE: char = '络';

fn page(text: &str) -> Page {
    let text = Text::new([0.0, 36.0], Anchor::Start, text, 24.0, Ink::Rgb([0; 3]));
    Page { title: String::new(), size: [144.0, 72.0], shapes: vec![Shape::Text(text)] }
}

#[test]
fn a_letter_is_measured_in_the_font_that_has_it() {
    assert_eq!(width(&format!("{TRUE_TYPE}{CFF}"), 10.0, false), 20.0);
    assert_eq!(width(&format!("{TRUE_TYPE}{CFF}"), 10.0, true), 22.5);
    // The first font of the collection has an A too.
    assert_eq!(glyph('A', false).font.name, "Inter-Regular");
    assert_eq!([RESTRICTED, NOWHERE].map(|letter| glyph(letter, false).id), [GlyphId(0); 2]);
}

#[test]
fn a_png_has_the_outlines_of_both_kinds_of_font() {
    // At 100 pixels to the em, the squares have sides of 50 and 25.
    for (letter, area) in [(TRUE_TYPE, 2500.0), (CFF, 625.0)] {
        let pixels = page(&letter.to_string()).pixels();
        let ink: f32 = pixels.pixels().iter().map(|pixel| 1.0 - f32::from(pixel.red()) / 255.0).sum();
        assert!((ink / area - 1.0).abs() < 0.02, "{letter}: {ink}");
    }
}

#[test]
fn a_pdf_embeds_only_the_glyphs_that_it_uses_and_keeps_their_letters() {
    let pdf = page(&format!("A{TRUE_TYPE}{CFF}")).pdf();
    let text = String::from_utf8_lossy(&pdf);
    for part in ["+Squares-Regular", "+SmallSquares", "/CIDFontType2", "/FontFile2", "<0001> <6392>", "<0001> <961F>"] {
        assert!(text.contains(part), "{part}");
    }
    assert_eq!(text.matches("/FontFile3").count(), 2);
    let starts = memchr::memmem::find_iter(&pdf, b"stream\n").map(|at| &pdf[at + 7..]);
    let streams: Vec<_> = starts.filter_map(|rest| miniz_oxide::inflate::decompress_to_vec_zlib(rest).ok()).collect();
    let face = streams.iter().find_map(|stream| Face::parse(stream, 0).ok()).unwrap();
    assert_eq!((face.number_of_glyphs(), face.glyph_bounding_box(GlyphId(1)).unwrap().width()), (2, 500));
}
