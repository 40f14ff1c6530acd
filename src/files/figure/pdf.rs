//! A page as a PDF of vectors and real text, with the glyphs that it uses embedded, as publishers ask.

use std::collections::{BTreeMap, BTreeSet};

use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;

use super::font::{self, Font, Glyph};
use super::page::Segment;
use super::{Ink, Outline, Page, Shape, Text};

/// Readers refuse a larger page.
const LONGEST_SIDE: f32 = 14_400.0;
const IDENTITY: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

struct UsedGlyphs {
    font: &'static Font,
    remapper: GlyphRemapper,
    /// By the glyph's number in the subset: its letter, and its width at size 1.
    letters: BTreeMap<u16, (char, f32)>,
}

struct Canvas {
    content: Content,
    fonts: Vec<UsedGlyphs>,
    /// In percent.
    opacities: BTreeSet<u8>,
}

impl Page {
    pub fn pdf(&self) -> Vec<u8> {
        let scale = (LONGEST_SIDE / self.size[0].max(self.size[1])).min(1.0);
        let [width, height] = self.size.map(|side| side * scale);
        let mut canvas = Canvas { content: Content::new(), fonts: Vec::new(), opacities: BTreeSet::new() };
        canvas.content.transform([scale, 0.0, 0.0, -scale, 0.0, height]).set_line_join(LineJoinStyle::RoundJoin);
        self.shapes.iter().for_each(|shape| canvas.draw(shape));

        let (mut pdf, mut numbers) = (Pdf::new(), Ref::new(1));
        let [catalog, tree, page, stream, info] = [(); 5].map(|()| numbers.bump());
        pdf.catalog(catalog).pages(tree);
        pdf.pages(tree).kids([page]).count(1);
        pdf.document_info(info).title(TextStr(&self.title)).creator(TextStr("Kendall"));
        pdf.stream(stream, &deflated(&canvas.content.finish())).filter(Filter::FlateDecode);
        let used = canvas.fonts.iter().enumerate();
        let fonts: Vec<_> = used.map(|(index, used)| (font_key(index), embed(&mut pdf, &mut numbers, used))).collect();
        let mut sheet = pdf.page(page);
        sheet.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(stream);
        let mut resources = sheet.resources();
        resources.fonts().pairs(fonts.iter().map(|(key, font)| (Name(key.as_bytes()), *font)));
        let mut states = resources.ext_g_states();
        for percent in canvas.opacities {
            let state = states.insert(Name(opacity_key(percent).as_bytes()));
            state.start::<pdf_writer::writers::ExtGraphicsState>().non_stroking_alpha(f32::from(percent) / 100.0);
        }
        states.finish();
        resources.finish();
        sheet.finish();
        pdf.finish()
    }
}

fn opacity_key(percent: u8) -> String {
    format!("Opacity{percent}")
}

fn font_key(index: usize) -> String {
    format!("Font{index}")
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(bytes, 6)
}

fn shares(ink: Ink) -> [f32; 3] {
    ink.on_paper().map(|part| f32::from(part) / 255.0)
}

impl Canvas {
    fn draw(&mut self, shape: &Shape) {
        self.content.save_state();
        match shape {
            Shape::Fill(outline, ink, opacity) => {
                let ([red, green, blue], percent) = (shares(*ink), (100.0 * opacity).round() as u8);
                if percent < 100 {
                    self.opacities.insert(percent);
                    self.content.set_parameters(Name(opacity_key(percent).as_bytes()));
                }
                self.content.set_fill_rgb(red, green, blue);
                self.trace(outline).fill_nonzero();
            }
            Shape::Stroke(outline, pen) => {
                let [red, green, blue] = shares(pen.ink);
                self.content.set_stroke_rgb(red, green, blue).set_line_width(pen.width);
                if let Some(pattern) = pen.pattern() {
                    self.content.set_dash_pattern(pattern, 0.0);
                }
                self.trace(outline).stroke();
            }
            Shape::Text(text) => self.write(text),
        }
        self.content.restore_state();
    }

    fn trace(&mut self, outline: &Outline) -> &mut Content {
        outline.segments().into_iter().fold(&mut self.content, |content, segment| match segment {
            Segment::Move([x, y]) => content.move_to(x, y),
            Segment::Line([x, y]) => content.line_to(x, y),
            Segment::Curve([[x1, y1], [x2, y2], [x, y]]) => content.cubic_to(x1, y1, x2, y2, x, y),
            Segment::Close => content.close_path(),
        })
    }

    fn write(&mut self, text: &Text) {
        if text.text.is_empty() {
            return;
        }
        let codes: Vec<(usize, u16)> = text.text.chars().map(|letter| self.code(letter, text.is_bold)).collect();
        let ([x, y], [along, down], [red, green, blue]) = (text.at, text.offset(), shares(text.ink));
        let matrix = match text.is_turned {
            true => [0.0, -1.0, -1.0, 0.0, x + down, y - along],
            false => [1.0, 0.0, 0.0, -1.0, x + along, y + down],
        };
        self.content.set_fill_rgb(red, green, blue).begin_text().set_text_matrix(matrix);
        for run in codes.chunk_by(|a, b| a.0 == b.0) {
            let bytes: Vec<u8> = run.iter().flat_map(|(_, number)| number.to_be_bytes()).collect();
            self.content.set_font(Name(font_key(run[0].0).as_bytes()), text.size).show(Str(&bytes));
        }
        self.content.end_text();
    }

    /// Which of the page's fonts has a letter, and its number in the subset of that font.
    fn code(&mut self, letter: char, is_bold: bool) -> (usize, u16) {
        let Glyph { font, id, width } = font::glyph(letter, is_bold);
        let index = self.fonts.iter().position(|used| std::ptr::eq(used.font, font)).unwrap_or_else(|| {
            self.fonts.push(UsedGlyphs { font, remapper: GlyphRemapper::new(), letters: BTreeMap::new() });
            self.fonts.len() - 1
        });
        let number = self.fonts[index].remapper.remap(id.0);
        self.fonts[index].letters.insert(number, (if id.0 == 0 { char::REPLACEMENT_CHARACTER } else { letter }, width));
        (index, number)
    }
}

/// The used glyphs as a font's file: a whole one of TrueType, or else the bare CFF table.
fn subset(used: &UsedGlyphs, is_true_type: bool) -> Option<Vec<u8>> {
    let file = subsetter::subset(used.font.file, used.font.index, &used.remapper).ok()?;
    let outlines = || ttf_parser::RawFace::parse(&file, 0).ok()?.table(ttf_parser::Tag::from_bytes(b"CFF "));
    Some(deflated(if is_true_type { &file } else { outlines()? }))
}

fn embed(pdf: &mut Pdf, numbers: &mut Ref, used: &UsedGlyphs) -> Ref {
    let face = &used.font.face;
    let is_true_type = face.tables().glyf.is_some();
    let [font, glyphs, descriptor, letters, file] = [(); 5].map(|()| numbers.bump());
    // Subsets with different glyphs need different names, or a paper with two figures would mix them up.
    let hash = used.letters.values().fold(0u64, |hash, (letter, _)| hash.wrapping_mul(1_000_003) ^ u64::from(*letter));
    let tag: String = (0..6).map(|digit| char::from(b'A' + (hash / 26u64.pow(digit) % 26) as u8)).collect();
    let name = format!("{tag}+{}", used.font.name);
    let name = Name(name.as_bytes());
    pdf.type0_font(font)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(glyphs)
        .to_unicode(letters);

    let mut described = pdf.cid_font(glyphs);
    described.base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
    match is_true_type {
        true => described.subtype(CidFontType::Type2).cid_to_gid_map_predefined(Name(b"Identity")),
        false => described.subtype(CidFontType::Type0),
    };
    let mut widths = described.widths();
    for (number, (_, width)) in &used.letters {
        widths.consecutive(*number, [1000.0 * width]);
    }
    widths.finish();
    described.finish();

    let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
    used.letters.iter().for_each(|(number, (letter, _))| map.pair(*number, *letter));
    pdf.cmap(letters, &map.finish());

    let (units, bounds) = (|value: i16| 1000.0 * used.font.scaled(value), face.global_bounding_box());
    let mut described = pdf.font_descriptor(descriptor);
    described
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(units(bounds.x_min), units(bounds.y_min), units(bounds.x_max), units(bounds.y_max)))
        .italic_angle(0.0)
        .ascent(units(face.ascender()))
        .descent(units(face.descender()))
        .cap_height(1000.0 * font::CAPITALS)
        .stem_v(90.0);
    // If a system's font is too odd to be cut down, the reader has to find one by its name.
    let Some(outlines) = subset(used, is_true_type) else { return font };
    described.pair(Name(if is_true_type { b"FontFile2" } else { b"FontFile3" }), file);
    described.finish();
    let mut stream = pdf.stream(file, &outlines);
    stream.filter(Filter::FlateDecode);
    if !is_true_type {
        stream.pair(Name(b"Subtype"), Name(b"CIDFontType0C"));
    }
    font
}
