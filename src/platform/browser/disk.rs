//! The files that the user has handed to the page, and downloads.
//!
//! What is chosen or dropped together gets a folder of its own, as in `/k3x9/model.ron`, so that no model takes another's
//! trace of the same name. A file that is written in such a folder is downloaded, and a folder that is, as a zip.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Cursor, Read, Write};
use std::path::{Component, Path, PathBuf};

use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    fn paths() -> Vec<String>;
    #[wasm_bindgen(catch)]
    fn read(path: &str) -> Result<Option<Vec<u8>>, JsValue>;
    fn download(path: &str, bytes: &[u8]);
}

type Files = BTreeMap<PathBuf, Vec<u8>>;

thread_local! {
    /// By folder, until they are handed over.
    static WRITTEN: RefCell<BTreeMap<PathBuf, Files>> = const { RefCell::new(BTreeMap::new()) };
}

/// With its length.
pub fn open(path: &Path) -> io::Result<(u64, impl Read + Send + use<>)> {
    let bytes = read(&canonical(path).to_string_lossy());
    let bytes = bytes.map_err(|why| io::Error::other(why.as_string().unwrap_or_default()))?;
    let bytes = bytes.ok_or(io::ErrorKind::NotFound)?;
    Ok((bytes.len() as u64, Cursor::new(bytes)))
}

pub fn is_file(path: &Path) -> bool {
    paths().contains(&canonical(path).to_string_lossy().into_owned())
}

pub fn is_folder(path: &Path) -> bool {
    entries(path).is_ok_and(|entries| !entries.is_empty())
}

pub fn canonical(path: &Path) -> PathBuf {
    let mut plain = PathBuf::from("/");
    for part in path.components() {
        match part {
            Component::Normal(name) => plain.push(name),
            Component::ParentDir => _ = plain.pop(),
            Component::Prefix(_) | Component::RootDir | Component::CurDir => {}
        }
    }
    plain
}

/// As the user knows it.
pub fn shown(path: &Path) -> &Path {
    let mut parts = path.components();
    parts.nth(1).map_or(path, |_| parts.as_path())
}

/// Each with whether it is a symbolic link.
pub fn entries(folder: &Path) -> io::Result<Vec<(PathBuf, bool)>> {
    let folder = canonical(folder);
    let entry = |path: &String| Some(folder.join(Path::new(path).strip_prefix(&folder).ok()?.iter().next()?));
    Ok(BTreeSet::from_iter(paths().iter().filter_map(entry)).into_iter().map(|path| (path, false)).collect())
}

pub fn create_folder(_: &Path) -> io::Result<()> {
    Ok(())
}

pub struct Draft(Vec<u8>);

impl Draft {
    pub fn new(_folder: &Path) -> io::Result<Self> {
        Ok(Self(Vec::new()))
    }

    pub fn persist(self, path: &Path) -> io::Result<()> {
        let path = canonical(path);
        let top = PathBuf::from_iter(path.components().take(3));
        match path.strip_prefix(&top).ok().filter(|within| !within.as_os_str().is_empty()) {
            Some(within) => {
                WRITTEN.with_borrow_mut(|all| _ = all.entry(top).or_default().insert(within.into(), self.0))
            }
            None => download(&path.to_string_lossy(), &self.0),
        }
        Ok(())
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    Draft(bytes.to_owned()).persist(path)
}

/// Downloads the folders that have been written.
pub(super) fn hand_over() {
    let zipped = |files: Files| -> zip::result::ZipResult<Vec<u8>> {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (path, bytes) in files {
            archive.start_file(path.to_string_lossy(), zip::write::SimpleFileOptions::default())?;
            archive.write_all(&bytes)?;
        }
        Ok(archive.finish()?.into_inner())
    };
    for (folder, files) in WRITTEN.take() {
        let name = format!("{}.zip", folder.to_string_lossy().trim_end_matches(".zip"));
        download(&name, &zipped(files).expect("the names differ, and memory holds less than a zip can"));
    }
}
