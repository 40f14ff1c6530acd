//! A file as blocks of whole lines, whatever its compression and its line ends.

use std::io::{Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::read::MultiGzDecoder;

use super::ReadError;
use crate::platform::disk;

const BLOCK_BYTES: usize = 1 << 20;
/// The most lines that a quoted cell may span.
pub const CELL_LINES: usize = 20;

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    File(PathBuf),
    BuiltIn { name: &'static str, bytes: &'static [u8] },
}

impl Source {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned(),
            Self::BuiltIn { name, .. } => (*name).to_owned(),
        }
    }
}

type Stream = Box<dyn Read + Send>;

pub struct Blocks {
    stream: Stream,
    /// What followed the last block's last line.
    rest: Vec<u8>,
    /// Of the file as it is stored, and how much of that has been read.
    length: u64,
    position: Arc<AtomicU64>,
}

struct Counted(Stream, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|count| _ = self.1.fetch_add(*count as u64, Ordering::Relaxed))
    }
}

/// The first bytes, and the stream with them put back.
fn peek(mut stream: Stream) -> Result<(Vec<u8>, Stream), ReadError> {
    let mut head = Vec::new();
    stream.by_ref().take(256).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

impl Blocks {
    pub fn open(source: &Source) -> Result<Self, ReadError> {
        let (length, stream): (_, Stream) = match source {
            Source::File(path) => disk::open(path).map(|(length, file)| (length, Box::new(file) as _))?,
            Source::BuiltIn { bytes, .. } => (bytes.len() as u64, Box::new(*bytes)),
        };
        let position = Arc::<AtomicU64>::default();
        let (mut head, mut stream) = peek(Box::new(Counted(stream, position.clone())))?;
        if head.starts_with(&[0x1f, 0x8b]) {
            (head, stream) = peek(Box::new(MultiGzDecoder::new(stream)))?;
        }
        if head.starts_with(b"PK\x03\x04") {
            return Err(ReadError::Zip);
        }
        let (head, stream) = peek(Box::new(crate::decode::in_pieces(stream)))?;
        if head.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25)).count() > 4 {
            return Err(ReadError::NotText);
        }
        Ok(Self { stream, rest: Vec::new(), length, position })
    }

    /// The share of the file that has been read.
    pub fn progress(&self) -> f32 {
        (self.position.load(Ordering::Relaxed) as f32 / self.length as f32).min(1.0)
    }

    pub fn next(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        let mut block = Vec::with_capacity(self.rest.len() + BLOCK_BYTES);
        block.append(&mut self.rest);
        let count = self.stream.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block)?;
        if count == BLOCK_BYTES {
            let end = end_of_records(&block).ok_or(ReadError::LongLine)?;
            self.rest = block.split_off(end);
        }
        Ok(Some(block).filter(|block| !block.is_empty()))
    }
}

/// Just past the last line end that is outside quotes; or past the last of all, if a stray quote hides that.
fn end_of_records(block: &[u8]) -> Option<usize> {
    let quotes = |bytes: &[u8]| memchr::memchr_iter(b'"', bytes).count();
    let is_whole = |at: &usize| block[*at] == b'\n' || block.get(at + 1).is_some_and(|next| *next != b'\n');
    let ends: Vec<usize> = memchr::memrchr2_iter(b'\n', b'\r', block).filter(is_whole).take(CELL_LINES).collect();
    let total = quotes(block);
    let outside = ends.iter().find(|end| (total - quotes(&block[**end..])).is_multiple_of(2));
    outside.or(ends.first()).map(|end| end + 1)
}
