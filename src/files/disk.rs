//! Reading within the size limit, and writing all or nothing.

use std::io::{self, Read};
use std::path::Path;

use super::Fault;
use crate::platform;

/// `kind` is what the file should hold, and `remedy` is for one of more than `most` bytes.
pub fn read(path: &Path, most: u64, kind: &str, remedy: &str) -> Result<String, Fault> {
    read_from(platform::disk::open(path), most, kind, remedy)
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

/// A crash or a full disk leaves the old content.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Fault> {
    platform::disk::write(path, bytes).map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "its folder doesn't exist".to_owned(),
            _ => error.to_string(),
        };
        Fault::whole(format!(
            "The file can't be saved: {cause}. Nothing on disk was changed. Choose another name or folder."
        ))
    })
}
