//! Reading within the size limit, and writing all or nothing.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::Fault;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// `kind` is what the file should hold, and `remedy` is for one of more than `most` bytes.
pub fn read(path: &Path, most: u64, kind: &str, remedy: &str) -> Result<String, Fault> {
    read_from(File::open(path).and_then(|file| Ok((file.metadata()?.len(), file))), most, kind, remedy)
}

/// The same for a source with the length that it states.
pub fn read_from(source: io::Result<(u64, impl Read)>, most: u64, kind: &str, remedy: &str) -> Result<String, Fault> {
    let mut bytes = Vec::new();
    let length = source.and_then(|(stated, source)| match stated > most {
        true => Ok(stated),
        // Limited while reading too, since a pipe or a device has no length to ask for.
        false => source.take(most + 1).read_to_end(&mut bytes).map(|length| length as u64),
    });
    match length {
        Ok(length) if length > most => {
            Err(Fault::whole(format!("The file is larger than {} MB, the limit for a {kind}. {remedy}", most >> 20)))
        }
        // Old Windows tools end a text file with Ctrl-Z.
        Ok(_) => match crate::decode::text(&bytes).trim_end_matches(['\0', '\u{1a}']) {
            text if text.contains('\0') => Err(Fault::whole(
                "This is not a text file. If it is an archive, unpack it first. If it is text, save it as UTF-8.",
            )),
            text => Ok(text.to_owned()),
        },
        Err(error) => Err(Fault::whole(match error.kind() {
            io::ErrorKind::NotFound => "There is no such file. Check its name and folder.".to_owned(),
            io::ErrorKind::IsADirectory => format!("This is a folder. Choose a {kind} file in it."),
            io::ErrorKind::OutOfMemory => format!("There is not enough memory to read the file. {remedy}"),
            _ => format!("The file can't be read: {error}. Check that you may open it."),
        })),
    }
}

/// A file that vanishes unless it is given its name. It has a new file's permissions, not a temporary one's.
pub fn draft_in(folder: &Path) -> io::Result<tempfile::NamedTempFile<File>> {
    tempfile::Builder::new().prefix(".kendall-").make_in(folder, |path| File::create_new(path))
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
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Fault> {
    let write = || -> io::Result<()> {
        let (existing, path) = (fs::metadata(path).ok(), target(path)?);
        if existing.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
            return Err(io::Error::other("it is read-only, or not an ordinary file"));
        }
        let mut file = draft_in(path.parent().unwrap_or(&path))?;
        // Through the plain file, whose errors don't name the draft.
        file.as_file_mut().write_all(bytes)?;
        if let Some(old) = existing {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.as_file().sync_all()?;
        file.persist(&path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "its folder doesn't exist".to_owned(),
            _ => error.to_string(),
        };
        Fault::whole(format!(
            "The file can't be saved: {cause}. Nothing on disk was changed. Choose another name or folder."
        ))
    })
}
