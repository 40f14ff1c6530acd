//! The manual in the window. The pages of `docs/` are built into the program, so it needs no network.

mod paint;
mod text;

use std::sync::LazyLock;

use eframe::egui::{Align, Button, OpenUrl, RichText, ScrollArea, TextEdit, Ui, vec2};
use text::{Block, anchor};

use super::widgets::{self, tiles};

// `PAGES` and `PICTURES`, each with its path in `docs/`.
include!(concat!(env!("OUT_DIR"), "/manual.rs"));

/// Its headings and links are the list of contents.
pub const CONTENTS: &str = "README.md";
const MOST_FOUND: usize = 40;

static BLOCKS: LazyLock<Vec<(&str, Vec<Block>)>> =
    LazyLock::new(|| PAGES.iter().map(|(file, markdown)| (*file, text::read(markdown))).collect());

/// A page, and one of its blocks.
type Place = (usize, usize);

pub struct Manual {
    /// The last is shown.
    history: Vec<Place>,
    is_scroll_due: bool,
    query: String,
    found: Vec<(Place, String)>,
    pictures: paint::Pictures,
}

/// Where a link leads from the page `from`.
fn place(link: &str, from: usize) -> Option<Place> {
    let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
    let page = if file.is_empty() { from } else { BLOCKS.iter().position(|(name, _)| *name == file)? };
    let is_wanted =
        |block: &Block| matches!(block, Block::Heading { title, .. } if wanted.is_empty() || anchor(title) == wanted);
    Some((page, BLOCKS[page].1.iter().position(is_wanted)?))
}

/// The sections that have all the words. Those with them in the heading are first, and then those that have them most.
fn search(query: &str) -> Vec<(Place, String)> {
    let (query, mut found) = (query.to_lowercase(), Vec::new());
    for (page, (_, blocks)) in BLOCKS.iter().enumerate() {
        let mut start = 0;
        for section in blocks.chunk_by(|_, next| !matches!(next, Block::Heading { .. })) {
            let (title, text) =
                (section[0].text(), Vec::from_iter(section.iter().map(Block::text)).join(" ").to_lowercase());
            let is_in_title = query.split_whitespace().all(|word| title.to_lowercase().contains(word));
            let hits = query.split_whitespace().map(|word| text.matches(word).count()).min().unwrap_or(0);
            let name = if start == 0 { title } else { format!("{title} · {}", blocks[0].text()) };
            found.extend((hits > 0).then_some((std::cmp::Reverse((is_in_title, hits)), (page, start), name)));
            start += section.len();
        }
    }
    found.sort();
    found.into_iter().take(MOST_FOUND).map(|(_, place, name)| (place, name)).collect()
}

impl Manual {
    pub fn at(topic: &str) -> Self {
        let history = vec![place(topic, 0).or(place(CONTENTS, 0)).unwrap_or_default()];
        Self { history, is_scroll_due: true, query: String::new(), found: Vec::new(), pictures: Default::default() }
    }

    fn page(&self) -> usize {
        self.history.last().map_or(0, |(page, _)| *page)
    }

    /// Tells whether it is closed.
    pub fn show(&mut self, ui: &mut Ui) -> bool {
        let size = (ui.ctx().content_rect().size() - vec2(90.0, 90.0)).min(vec2(1080.0, 900.0));
        ui.set_min_size(size);
        ui.set_max_size(size);
        let is_closed = ui.horizontal(|ui| {
            let field = TextEdit::singleline(&mut self.query).hint_text("Search the manual").desired_width(230.0);
            if ui.add(field).accessible_name("Search the manual").changed() {
                self.found = search(&self.query);
            }
            if ui.add_enabled(self.history.len() > 1, Button::new("← Back")).clicked() {
                self.history.pop();
                self.is_scroll_due = true;
            }
            widgets::from_right(ui, |ui| ui.button("Close").clicked())
        });
        ui.separator();
        let mut wanted = None;
        tiles::in_proportion(ui, &[1.0, 3.2], |columns| {
            let [side, main] = columns else { return };
            let chosen = ScrollArea::vertical().auto_shrink(false).show(side, |ui| self.contents(ui)).inner;
            let area = ScrollArea::vertical().id_salt(self.page()).auto_shrink(false).animated(false);
            wanted = area.show(main, |ui| self.text(ui)).inner.or(chosen);
        });
        self.is_scroll_due = wanted.is_some() || (self.is_scroll_due && ui.is_sizing_pass());
        self.history.extend(wanted);
        is_closed.inner
    }

    fn contents(&self, ui: &mut Ui) -> Option<Place> {
        let mut chosen = None;
        let mut entry = |ui: &mut Ui, place: Place, name: &str, is_shown: bool| {
            chosen = ui.add(Button::selectable(is_shown, name).wrap()).clicked().then_some(place).or(chosen);
        };
        ui.spacing_mut().item_spacing.y = 1.0;
        if !self.query.trim().is_empty() {
            self.found.iter().for_each(|(place, name)| entry(ui, *place, name, self.history.last() == Some(place)));
            if self.found.is_empty() {
                widgets::hint(ui, "No section has all these words. Try fewer.");
            }
            return chosen;
        }
        let (index, _) = place(CONTENTS, 0)?;
        entry(ui, (index, 0), "Contents", self.page() == index);
        for block in BLOCKS[index].1.iter().skip_while(|block| !matches!(block, Block::Heading { level: 2, .. })) {
            if let Block::Heading { title, .. } = block {
                ui.add_space(8.0);
                ui.label(RichText::new(title).small().weak());
            }
            for run in block.runs() {
                let target = run.link.as_deref().and_then(|link| place(link, index));
                target.into_iter().for_each(|target| entry(ui, target, &run.text, target == (self.page(), 0)));
            }
        }
        chosen
    }

    /// Gives where the link leads that was clicked.
    fn text(&mut self, ui: &mut Ui) -> Option<Place> {
        let ((page, start), mut clicked) = (*self.history.last()?, None);
        ui.set_max_width(ui.available_width() - 14.0);
        ui.spacing_mut().item_spacing.y = 9.0;
        for (index, block) in BLOCKS[page].1.iter().enumerate() {
            let shown = ui.push_id(index, |ui| paint::block(ui, block, &mut self.pictures));
            if self.is_scroll_due && index == start {
                shown.response.scroll_to_me(Some(Align::TOP));
            }
            clicked = shown.inner.or(clicked);
        }
        if let Some(address) = clicked.as_ref().filter(|link| link.starts_with("https://")) {
            ui.ctx().open_url(OpenUrl::new_tab(address));
        }
        place(&clicked?, page)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_link_and_picture_of_the_manual_is_there_and_every_page_is_in_the_contents() {
        let (docs, mut broken) = (std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs"), Vec::new());
        for (page, (file, blocks)) in BLOCKS.iter().enumerate() {
            for block in blocks {
                if let Block::Picture { file: picture, .. } = block {
                    broken.extend(paint::picture(picture).is_none().then(|| format!("{file}: {picture}")));
                }
                for link in block.runs().into_iter().filter_map(|run| run.link.as_deref()) {
                    let is_outside = link.starts_with("../") && docs.join(link.split('#').next().unwrap()).exists();
                    let is_there = is_outside || link.starts_with("https://") || place(link, page).is_some();
                    broken.extend((!is_there).then(|| format!("{file}: {link}")));
                }
            }
            let contents = PAGES.iter().find(|(file, _)| *file == CONTENTS).unwrap().1;
            broken.extend(
                (*file != CONTENTS && !contents.contains(&format!("({file})"))).then(|| format!("unlisted: {file}")),
            );
        }
        assert_eq!(broken, [""; 0]);
    }

    #[test]
    fn every_topic_of_a_panel_is_a_section_of_the_manual() {
        let sources = [
            include_str!("../desk/topics.rs"),
            include_str!("../desk/mod.rs"),
            include_str!("../inspector/parameters.rs"),
        ];
        let topics = Vec::from_iter(
            sources.iter().flat_map(|code| code.split('"')).filter(|text| text.contains(".md") && !text.contains(' ')),
        );
        assert!(topics.len() > 30);
        assert_eq!(Vec::from_iter(topics.into_iter().filter(|topic| place(topic, 0).is_none())), [""; 0]);
    }
}
