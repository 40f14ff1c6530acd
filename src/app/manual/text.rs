//! A page of the manual, read from its Markdown into blocks.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

/// A stretch of text in one style.
#[derive(Clone, Default)]
pub struct Run {
    pub text: String,
    pub is_strong: bool,
    pub is_emphasised: bool,
    pub is_code: bool,
    pub link: Option<String>,
}

pub enum Block {
    Heading {
        level: usize,
        title: String,
    },
    /// Within `depth` lists. The first of an item has its `marker`.
    Paragraph {
        depth: usize,
        marker: String,
        runs: Vec<Run>,
    },
    Code(String),
    /// The first row is the headings.
    Table(Vec<Vec<Vec<Run>>>),
    Picture {
        file: String,
        description: String,
    },
}

pub fn plain(runs: &[Run]) -> String {
    runs.iter().map(|run| run.text.as_str()).collect()
}

/// As GitHub makes it of a heading, so that a link works in both.
pub fn anchor(title: &str) -> String {
    title
        .to_lowercase()
        .replace(' ', "-")
        .replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
}

impl Block {
    pub fn runs(&self) -> Vec<&Run> {
        match self {
            Self::Paragraph { runs, .. } => runs.iter().collect(),
            Self::Table(rows) => rows.iter().flatten().flatten().collect(),
            _ => Vec::new(),
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Heading { title: text, .. } | Self::Code(text) | Self::Picture { description: text, .. } => {
                text.clone()
            }
            _ => self.runs().into_iter().map(|run| run.text.as_str()).collect(),
        }
    }
}

pub fn read(markdown: &str) -> Vec<Block> {
    let (mut blocks, mut runs, mut style) = (Vec::new(), Vec::new(), Run::default());
    // For each open list, the number of its next item, if it is numbered.
    let (mut lists, mut marker, mut rows) = (Vec::<Option<u64>>::new(), String::new(), vec![Vec::new()]);
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        let ends_text = matches!(
            event,
            Event::End(TagEnd::Paragraph | TagEnd::Item)
                | Event::Start(Tag::List(_) | Tag::CodeBlock(_) | Tag::Image { .. })
        );
        if ends_text && !runs.is_empty() {
            let (marker, runs) = (std::mem::take(&mut marker), std::mem::take(&mut runs));
            blocks.push(Block::Paragraph { depth: lists.len(), marker, runs });
        }
        match event {
            Event::Text(text) => runs.push(Run { text: text.into_string(), ..style.clone() }),
            Event::Code(text) => runs.push(Run { text: text.into_string(), is_code: true, ..style.clone() }),
            Event::SoftBreak | Event::HardBreak => runs.push(Run { text: " ".to_owned(), ..style.clone() }),
            Event::Start(Tag::Strong) | Event::End(TagEnd::Strong) => style.is_strong ^= true,
            Event::Start(Tag::Emphasis) | Event::End(TagEnd::Emphasis) => style.is_emphasised ^= true,
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                style.link = Some(dest_url.into_string())
            }
            Event::End(TagEnd::Link) => style.link = None,
            Event::End(TagEnd::Image) => {
                let description = plain(&std::mem::take(&mut runs));
                blocks.push(Block::Picture { file: style.link.take().unwrap_or_default(), description });
            }
            Event::Start(Tag::List(first)) => lists.push(first),
            Event::End(TagEnd::List(_)) => _ = lists.pop(),
            Event::Start(Tag::Item) => {
                let number = lists.last_mut().and_then(Option::as_mut).map(|next| std::mem::replace(next, *next + 1));
                marker = number.map_or("•".to_owned(), |number| format!("{number}."));
            }
            Event::End(TagEnd::Heading(level)) => {
                blocks.push(Block::Heading { level: level as usize, title: plain(&std::mem::take(&mut runs)) });
            }
            Event::End(TagEnd::CodeBlock) => {
                blocks.push(Block::Code(plain(&std::mem::take(&mut runs)).trim_end().to_owned()))
            }
            Event::Start(Tag::TableRow) => rows.push(Vec::new()),
            Event::End(TagEnd::TableCell) => {
                rows.last_mut().into_iter().for_each(|row| row.push(std::mem::take(&mut runs)))
            }
            Event::End(TagEnd::Table) => blocks.push(Block::Table(std::mem::replace(&mut rows, vec![Vec::new()]))),
            _ => {}
        }
    }
    blocks
}
