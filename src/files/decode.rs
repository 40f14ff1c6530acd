//! Bytes to text, in the encodings that editors really save.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Fault;

/// Goes by the bytes and not by what an XML header claims: editors convert a file and leave its header alone.
pub fn text(bytes: &[u8]) -> Result<String, Fault> {
    let encoding = Encoding::for_bom(bytes).map(|(encoding, _)| encoding).unwrap_or_else(|| match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    });
    let (text, is_damaged) = encoding.decode_with_bom_removal(bytes);
    // Old Windows tools end a text file with Ctrl-Z.
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if is_damaged || text.contains('\0') {
        return Err(Fault::whole("This is not a text file, or it is damaged. If it is an archive, unpack it first."));
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() })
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
            utf16("(Café)\n", u16::to_le_bytes),
        ];
        for bytes in files {
            assert_eq!(text(&bytes).unwrap(), "(Café)\n");
        }
        assert!(text(b"PK\x03\x04\0\0\x08").is_err());
    }
}
