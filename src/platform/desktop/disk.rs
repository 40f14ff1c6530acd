//! The computer's files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// With the length that it states, which is 0 for a pipe.
pub fn open(path: &Path) -> io::Result<(u64, impl Read + Send + use<>)> {
    // Windows would only deny access.
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)))
}

pub fn is_file(path: &Path) -> bool {
    path.is_file()
}

pub fn is_folder(path: &Path) -> bool {
    path.is_dir()
}

/// The one name of a file that is there. On Windows it is spelt as usual, without `\\?\`, wherever that is safe.
pub fn canonical(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// As the user knows it.
pub fn shown(path: &Path) -> &Path {
    path
}

/// Each with whether it is a symbolic link.
pub fn entries(folder: &Path) -> io::Result<Vec<(PathBuf, bool)>> {
    folder.read_dir()?.map(|entry| entry.and_then(|it| Ok((it.path(), it.file_type()?.is_symlink())))).collect()
}

pub fn create_folder(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)
}

/// A file that vanishes unless it is given its name. It has a new file's permissions, not a temporary one's.
pub struct Draft(tempfile::NamedTempFile<File>);

impl Draft {
    pub fn new(folder: &Path) -> io::Result<Self> {
        tempfile::Builder::new().prefix(".kendall-").make_in(folder, |path| File::create_new(path)).map(Self)
    }

    /// A link of that name is replaced, and not followed.
    pub fn persist(self, path: &Path) -> io::Result<()> {
        self.0.persist(path).map(drop).map_err(|failure| failure.error)
    }
}

/// Through the plain file, whose errors don't name the draft.
impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.as_file_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.as_file_mut().flush()
    }
}

/// Where symbolic links lead, even if no file is there yet.
fn target(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = path.with_file_name(next);
    }
    Err(io::Error::other("its symbolic links go round in a circle"))
}

/// Writes beside the file and renames over it, so that a crash or a full disk leaves the old content.
pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (existing, path) = (fs::metadata(path).ok(), target(path)?);
    if existing.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
        return Err(io::Error::other("it is read-only, or not an ordinary file"));
    }
    let mut draft = Draft::new(path.parent().unwrap_or(&path))?;
    draft.write_all(bytes)?;
    if let Some(old) = existing {
        draft.0.as_file().set_permissions(old.permissions())?;
    }
    draft.0.as_file().sync_all()?;
    draft.persist(&path)
}
