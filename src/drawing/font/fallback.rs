//! The system's fonts. They are first looked for when a letter comes that Inter lacks.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{LazyLock, Mutex, PoisonError};

use fontdb::{Database, FaceInfo, ID, Source, Stretch, Style};
use ttf_parser::{Face, Permissions};

use super::Font;

/// Families that suit Inter, on Linux, macOS and Windows. Any other comes after them.
const PREFERRED: [&str; 9] = [
    "Noto Sans",
    "Noto Sans CJK SC",
    "PingFang SC",
    "Hiragino Sans GB",
    "Apple SD Gothic Neo",
    "Segoe UI",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
];
/// Of regular and of bold text.
const WEIGHTS: [u16; 2] = [400, 650];

static FALLBACKS: LazyLock<Mutex<Fallbacks>> = LazyLock::new(|| {
    let mut database = Database::new();
    match cfg!(test) {
        true => database.load_fonts_dir("tests/files/fixtures/fonts"),
        false => database.load_system_fonts(),
    }
    let searches = WEIGHTS.map(|weight| Search::new(&database, weight));
    Mutex::new(Fallbacks { database, searches, fonts: HashMap::new(), files: HashMap::new() })
});

struct Fallbacks {
    database: Database,
    /// For regular and for bold text.
    searches: [Search; 2],
    /// Those in use, which are kept until the program ends. `None` if one could not be read.
    fonts: HashMap<ID, Option<&'static Font>>,
    files: HashMap<PathBuf, Option<&'static [u8]>>,
}

/// Goes through the fonts from the best to the worst, no further than it has to.
struct Search {
    unread: std::vec::IntoIter<ID>,
    /// The first font that has each letter, by the letter's code.
    found: HashMap<u32, ID>,
}

pub fn font_with(letter: char, is_bold: bool) -> Option<&'static Font> {
    let fallbacks = &mut *FALLBACKS.lock().unwrap_or_else(PoisonError::into_inner);
    let id = fallbacks.searches[usize::from(is_bold)].find(&fallbacks.database, letter)?;
    *fallbacks.fonts.entry(id).or_insert_with(|| {
        let info = fallbacks.database.face(id)?;
        let Source::File(path) = &info.source else { return None };
        let file = fallbacks.files.entry(path.clone()).or_insert_with(|| Some(std::fs::read(path).ok()?.leak()));
        Some(Box::leak(Box::new(Font::new(&info.post_script_name, (*file)?, info.index)?)))
    })
}

impl Search {
    fn new(database: &Database, weight: u16) -> Self {
        // The last resort of macOS has a placeholder for every letter.
        let mut faces: Vec<&FaceInfo> =
            database.faces().filter(|face| !face.post_script_name.contains("LastResort")).collect();
        faces.sort_by_cached_key(|face| {
            let is_of = |family: &&str| face.families.iter().any(|(name, _)| name == family);
            let family = PREFERRED.iter().position(is_of).unwrap_or(PREFERRED.len());
            let is_odd = face.style != Style::Normal || face.stretch != Stretch::Normal || face.monospaced;
            let name = &face.post_script_name;
            (is_odd, family, !name.contains("Sans"), face.weight.0.abs_diff(weight), name.clone())
        });
        let unread: Vec<ID> = faces.into_iter().map(|face| face.id).collect();
        Self { unread: unread.into_iter(), found: HashMap::new() }
    }

    fn find(&mut self, database: &Database, letter: char) -> Option<ID> {
        while !self.found.contains_key(&letter.into()) {
            let id = self.unread.next()?;
            database.with_face_data(id, |file, index| self.read(id, &Face::parse(file, index).ok().filter(is_usable)?));
        }
        self.found.get(&letter.into()).copied()
    }

    fn read(&mut self, id: ID, face: &Face) -> Option<()> {
        for table in face.tables().cmap?.subtables.into_iter().filter(|table| table.is_unicode()) {
            table.codepoints(|code| {
                if table.glyph_index(code).is_some_and(|glyph| glyph.0 != 0) {
                    self.found.entry(code).or_insert(id);
                }
            });
        }
        Some(())
    }
}

/// Whether it has plain outlines, and allows a PDF to hold them.
fn is_usable(face: &Face) -> bool {
    let tables = face.tables();
    let is_coloured = tables.colr.is_some() || tables.sbix.is_some() || tables.cbdt.is_some();
    (tables.glyf.is_some() || tables.cff.is_some())
        && !is_coloured
        && face.permissions() != Some(Permissions::Restricted)
}
