//! Bytes to text, for every file that is read: UTF-8, UTF-16 with its byte-order mark, or else Latin-1.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{UTF_8, WINDOWS_1252};

/// Every line then ends in `\n`. An XML header has no say, since editors convert a file and leave its header alone.
pub fn text(bytes: &[u8]) -> Cow<'_, str> {
    let (text, ..) = str::from_utf8(bytes).map_or(WINDOWS_1252, |_| UTF_8).decode(bytes);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text }
}

/// For a file too large to hold: a stream that can be cut at any line end, and each piece given to `text`.
pub fn in_pieces(stream: impl Read) -> impl Read {
    encoding_rs_io::DecodeReaderBytesBuilder::new().build(stream)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let files = [
            "(Café)\n".as_bytes().to_vec(),
            "\u{feff}(Café)\r\n".as_bytes().to_vec(),
            b"(Caf\xe9)\r".to_vec(),
            utf16("\u{feff}(Café)\r\n", u16::to_le_bytes),
            utf16("\u{feff}(Café)\n", u16::to_be_bytes),
        ];
        for bytes in files {
            assert_eq!(text(&bytes), "(Café)\n");
            let mut streamed = Vec::new();
            in_pieces(&bytes[..]).read_to_end(&mut streamed).unwrap();
            assert_eq!(text(&streamed), "(Café)\n");
        }
    }
}
