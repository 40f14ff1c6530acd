//! A page as a PDF of vectors and real text, with the glyphs that it uses embedded, as publishers ask.

use std::collections::{BTreeMap, BTreeSet};

use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;

use super::page::Segment;
use super::{Ink, Outline, Page, Shape, Text, font};

/// Readers refuse a larger page.
const LONGEST_SIDE: f32 = 14_400.0;
const FONT_KEYS: [Name; 2] = [Name(b"Regular"), Name(b"Bold")];
const FONT_NAMES: [&str; 2] = ["Inter-Regular", "Inter-SemiBold"];
const IDENTITY: SystemInfo = SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

#[derive(Default)]
struct UsedGlyphs {
    remapper: GlyphRemapper,
    /// By the glyph's number in the subset: its letter, and its width at size 1.
    letters: BTreeMap<u16, (char, f32)>,
}

struct Canvas {
    content: Content,
    fonts: [UsedGlyphs; 2],
    /// In percent.
    opacities: BTreeSet<u8>,
}

impl Page {
    pub fn pdf(&self) -> Vec<u8> {
        let scale = (LONGEST_SIDE / self.size[0].max(self.size[1])).min(1.0);
        let [width, height] = self.size.map(|side| side * scale);
        let mut canvas = Canvas { content: Content::new(), fonts: Default::default(), opacities: BTreeSet::new() };
        canvas.content.transform([scale, 0.0, 0.0, -scale, 0.0, height]).set_line_join(LineJoinStyle::RoundJoin);
        self.shapes.iter().for_each(|shape| canvas.draw(shape));

        let (mut pdf, mut numbers) = (Pdf::new(), Ref::new(1));
        let [catalog, tree, page, stream, info] = [(); 5].map(|()| numbers.bump());
        pdf.catalog(catalog).pages(tree);
        pdf.pages(tree).kids([page]).count(1);
        pdf.document_info(info).title(TextStr(&self.title)).creator(TextStr("Kendall"));
        pdf.stream(stream, &deflated(&canvas.content.finish())).filter(Filter::FlateDecode);
        let used = canvas.fonts.iter().enumerate().filter(|(_, used)| !used.letters.is_empty());
        let fonts: Vec<(Name, Ref)> =
            used.map(|(weight, used)| (FONT_KEYS[weight], embed(&mut pdf, &mut numbers, weight, used))).collect();
        let mut sheet = pdf.page(page);
        sheet.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(stream);
        let mut resources = sheet.resources();
        resources.fonts().pairs(fonts);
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
        let weight = usize::from(text.is_bold);
        let used = &mut self.fonts[weight];
        let mut code = |letter: char| {
            let (glyph, width) = font::glyph(letter, text.is_bold);
            let number = used.remapper.remap(glyph.0);
            used.letters.insert(number, (if glyph.0 == 0 { char::REPLACEMENT_CHARACTER } else { letter }, width));
            number.to_be_bytes()
        };
        let codes: Vec<u8> = text.text.chars().flat_map(&mut code).collect();
        let ([x, y], [along, down], [red, green, blue]) = (text.at, text.offset(), shares(text.ink));
        let matrix = match text.is_turned {
            true => [0.0, -1.0, -1.0, 0.0, x + down, y - along],
            false => [1.0, 0.0, 0.0, -1.0, x + along, y + down],
        };
        self.content.set_fill_rgb(red, green, blue).begin_text().set_font(FONT_KEYS[weight], text.size);
        self.content.set_text_matrix(matrix).show(Str(&codes)).end_text();
    }
}

fn embed(pdf: &mut Pdf, numbers: &mut Ref, weight: usize, used: &UsedGlyphs) -> Ref {
    let [font, glyphs, descriptor, letters, file] = [(); 5].map(|()| numbers.bump());
    // Subsets with different glyphs need different names, or a paper with two figures would mix them up.
    let hash = used.letters.values().fold(0u64, |hash, (letter, _)| hash.wrapping_mul(1_000_003) ^ u64::from(*letter));
    let tag: String = (0..6).map(|digit| char::from(b'A' + (hash / 26u64.pow(digit) % 26) as u8)).collect();
    let name = format!("{tag}+{}", FONT_NAMES[weight]);
    let name = Name(name.as_bytes());
    pdf.type0_font(font)
        .base_font(name)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(glyphs)
        .to_unicode(letters);

    let mut described = pdf.cid_font(glyphs);
    described.subtype(CidFontType::Type0).base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
    let mut widths = described.widths();
    for (number, (_, width)) in &used.letters {
        widths.consecutive(*number, [1000.0 * width]);
    }
    widths.finish();
    described.finish();

    let face = font::face(weight == 1);
    let (units, bounds) =
        (|value: i16| 1000.0 * f32::from(value) / f32::from(face.units_per_em()), face.global_bounding_box());
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(units(bounds.x_min), units(bounds.y_min), units(bounds.x_max), units(bounds.y_max)))
        .italic_angle(0.0)
        .ascent(units(face.ascender()))
        .descent(units(face.descender()))
        .cap_height(1000.0 * font::CAPITALS)
        .stem_v(90.0)
        .font_file3(file);

    let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
    used.letters.iter().for_each(|(number, (letter, _))| map.pair(*number, *letter));
    pdf.cmap(letters, &map.finish());

    let subset = subsetter::subset(font::FILES[weight], 0, &used.remapper).expect("the built-in fonts are sound");
    let outlines =
        ttf_parser::RawFace::parse(&subset, 0).ok().and_then(|face| face.table(ttf_parser::Tag::from_bytes(b"CFF ")));
    let outlines = deflated(outlines.expect("the built-in fonts have CFF outlines"));
    pdf.stream(file, &outlines).filter(Filter::FlateDecode).pair(Name(b"Subtype"), Name(b"CIDFontType0C"));
    font
}
