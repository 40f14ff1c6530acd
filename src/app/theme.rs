//! Every colour and font, named by purpose, for the light theme and the dark.

use std::sync::Arc;

use eframe::egui::{
    self, Color32, Context, CornerRadius, FallbackRequest, FontData, FontDefinitions, FontFamily, FontId, FontInsert,
    Stroke, TextStyle, Theme, Ui, vec2,
};

use crate::drawing::font;
use crate::model::{ClassId, Network, Severity};

pub struct Tokens {
    pub canvas: Color32,
    pub grid: Color32,
    pub panel: Color32,
    /// Fields, buttons and the empty part of a bar.
    pub well: Color32,
    pub hover: Color32,
    pub border: Color32,
    pub text: Color32,
    pub weak: Color32,
    pub symbol: Color32,
    pub link: Color32,
    /// The selection, and analytic answers.
    pub accent: Color32,
    pub on_accent: Color32,
    pub selected: Color32,
    pub simulated: Color32,
    pub good: Color32,
    pub warning: Color32,
    pub error: Color32,
    /// For curves. After Okabe and Ito, so that they differ to colour-blind eyes too.
    pub series: [Color32; 7],
    /// They differ from each other, and from `accent` and `simulated`, under each kind of colour blindness.
    pub classes: [Color32; 7],
}

const fn hex(rgb: u32) -> Color32 {
    let [_, red, green, blue] = rgb.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

static LIGHT: Tokens = Tokens {
    canvas: hex(0xF7F8FA),
    grid: hex(0xE9ECF1),
    panel: hex(0xFFFFFF),
    well: hex(0xEFF1F5),
    hover: hex(0xE3E7EE),
    border: hex(0xD8DDE5),
    text: hex(0x1B2330),
    weak: hex(0x5F6B7E),
    symbol: hex(0x2F3A4C),
    link: hex(0x7C889B),
    accent: hex(0x0A66C2),
    on_accent: hex(0xFFFFFF),
    selected: hex(0xDCEBFB),
    simulated: hex(0xB45309),
    good: hex(0x007A5A),
    warning: hex(0x9A6700),
    error: hex(0xC62A2A),
    series: [hex(0x0072B2), hex(0xD55E00), hex(0x009E73), hex(0xB85C94), hex(0xC98A00), hex(0x3A9FD8), hex(0x555555)],
    classes: [hex(0x42A88C), hex(0x561C98), hex(0x969E14), hex(0x64033C), hex(0x71797F), hex(0xA31F43), hex(0x046163)],
};

static DARK: Tokens = Tokens {
    canvas: hex(0x14171C),
    grid: hex(0x1D2128),
    panel: hex(0x1D2129),
    well: hex(0x2A303B),
    hover: hex(0x363E4C),
    border: hex(0x343B48),
    text: hex(0xE4E8EF),
    weak: hex(0x9AA5B6),
    symbol: hex(0xCBD3E0),
    link: hex(0x768296),
    accent: hex(0x62B0FF),
    on_accent: hex(0x0B1826),
    selected: hex(0x1F3B5A),
    simulated: hex(0xF5A64B),
    good: hex(0x3CCB9B),
    warning: hex(0xE6BE4A),
    error: hex(0xFF7B72),
    series: [hex(0x56B4E9), hex(0xF08A3C), hex(0x2CC79B), hex(0xDD8FBB), hex(0xF0D442), hex(0x8F9BFF), hex(0xBBBBBB)],
    classes: [hex(0x81FDDA), hex(0xAB70FA), hex(0xE1EB55), hex(0xD053AD), hex(0x7A7271), hex(0xCA8993), hex(0x9BCBCD)],
};

impl Tokens {
    pub fn of(ui: &Ui) -> &'static Self {
        if ui.visuals().dark_mode { &DARK } else { &LIGHT }
    }

    pub fn nth(&self, index: usize) -> Color32 {
        self.series[index % self.series.len()]
    }

    /// Behind the bottleneck.
    pub fn halo(&self) -> Color32 {
        self.series[1].gamma_multiply(0.22)
    }

    pub fn class(&self, network: &Network, class: ClassId) -> Color32 {
        super::widgets::figure::paint::color(crate::drawing::Ink::of_class(class, network), self)
    }

    /// A sign as well as a colour, so that neither is needed alone.
    pub fn severity(&self, severity: Severity) -> (&'static str, Color32) {
        match severity {
            Severity::Error => ("✗", self.error),
            Severity::Warning => ("⚠", self.warning),
            Severity::Info => ("•", self.weak),
        }
    }
}

const BOLD: &str = "semibold";

pub fn regular(size: f32) -> FontId {
    FontId::proportional(size)
}

pub fn bold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(BOLD.into()))
}

pub fn install(context: &Context) {
    let mut fonts = FontDefinitions::empty();
    let faces: [(&str, &[u8], FontFamily); 3] = [
        ("regular", font::FILES[0], FontFamily::Proportional),
        (BOLD, font::FILES[1], FontFamily::Name(BOLD.into())),
        ("code", epaint_default_fonts::HACK_REGULAR, FontFamily::Monospace),
    ];
    for (name, bytes, family) in faces {
        fonts.font_data.insert(name.to_owned(), Arc::new(FontData::from_static(bytes)));
        fonts.families.insert(family, vec![name.to_owned()]);
    }
    fonts.families.entry(FontFamily::Monospace).or_default().push("regular".to_owned());
    context.set_fonts(fonts);
    context.set_font_providers(vec![Arc::new(fallback)]);
    context.style_mut_of(Theme::Light, |style| apply(style, &LIGHT));
    context.style_mut_of(Theme::Dark, |style| apply(style, &DARK));
    // Those keys zoom the drawing instead.
    context.options_mut(|options| options.zoom_with_keyboard = false);
}

/// The font that figures take for a letter that Inter lacks, so that the canvas draws it as wide as it was measured.
fn fallback(request: &FallbackRequest) -> Option<FontInsert> {
    let is_bold = *request.family == FontFamily::Name(BOLD.into());
    let font = Some(font::glyph(request.cluster.chars().next()?, is_bold)).filter(|glyph| glyph.id.0 != 0)?.font;
    Some(FontInsert::new(&font.name, FontData::from_blob(Arc::new(font.file), font.index), Vec::new()))
}

fn apply(style: &mut egui::Style, tokens: &Tokens) {
    style.text_styles.extend([
        (TextStyle::Body, regular(13.0)),
        (TextStyle::Button, regular(13.0)),
        (TextStyle::Small, regular(11.5)),
        (TextStyle::Heading, bold(16.0)),
    ]);
    style.interaction.selectable_labels = false;
    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(6.0, 5.0);
    spacing.button_padding = vec2(8.0, 3.0);
    spacing.interact_size = vec2(24.0, 24.0);
    spacing.slider_rail_height = 4.0;
    spacing.combo_height = 420.0;
    spacing.tooltip_width = 320.0;

    let visuals = &mut style.visuals;
    visuals.panel_fill = tokens.panel;
    visuals.window_fill = tokens.panel;
    visuals.window_stroke = Stroke::new(1.0, tokens.border);
    visuals.extreme_bg_color = tokens.canvas;
    visuals.text_edit_bg_color = Some(tokens.well);
    visuals.faint_bg_color = tokens.canvas;
    visuals.weak_text_color = Some(tokens.weak);
    visuals.hyperlink_color = tokens.accent;
    visuals.warn_fg_color = tokens.warning;
    visuals.error_fg_color = tokens.error;
    visuals.selection.bg_fill = tokens.selected;
    visuals.selection.stroke = Stroke::new(1.0, tokens.accent);
    visuals.slider_trailing_fill = true;
    visuals.handle_shape = egui::style::HandleShape::Circle;
    visuals.indent_has_left_vline = false;
    let widgets = &mut visuals.widgets;
    let states = [
        (&mut widgets.noninteractive, tokens.panel, Stroke::new(1.0, tokens.border)),
        (&mut widgets.inactive, tokens.well, Stroke::NONE),
        (&mut widgets.hovered, tokens.hover, Stroke::NONE),
        (&mut widgets.active, tokens.hover, Stroke::new(1.0, tokens.accent)),
        (&mut widgets.open, tokens.hover, Stroke::NONE),
    ];
    for (state, fill, stroke) in states {
        (state.bg_fill, state.weak_bg_fill, state.bg_stroke) = (fill, fill, stroke);
        state.fg_stroke = Stroke::new(1.2, tokens.text);
        state.corner_radius = CornerRadius::same(5);
        state.expansion = 0.0;
    }
    widgets.inactive.bg_fill = tokens.hover;
}

#[cfg(test)]
mod tests {
    use eframe::egui::RawInput;

    use super::*;

    #[test]
    fn the_window_sets_a_chinese_letter_in_the_font_that_figures_take() {
        let context = Context::default();
        install(&context);
        let mut widths = [0.0; 2];
        let mut output = context.run_ui(RawInput::default(), |ui| {
            let width = |font| ui.painter().layout_no_wrap("排列".to_owned(), font, Color32::BLACK).size().x;
            widths = [regular(20.0), bold(20.0)].map(width);
        });
        output.textures_delta.clear();
        // The tests' fonts have them 1.25 and 1.5 wide.
        assert_eq!(widths, [50.0, 60.0]);
    }
}
