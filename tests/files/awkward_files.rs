//! Files as editors and other systems save them.

use kendall::{Measure, Model};

use crate::support::*;
use crate::{import_tables, jmt_xml};

/// The text in each encoding and with each line ending.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let (windows, marked) = (text.replace('\n', "\r\n"), format!("\u{feff}{text}"));
    vec![
        text.into(),
        format!("\n\n{text}\n\u{1a}").into(),
        text.replace('\n', "\r").into(),
        windows.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into(),
        windows.into(),
    ]
}

#[test]
fn every_format_reads_alike_in_every_encoding_and_under_any_name() {
    let models = [
        (SINGLE.replace("Server", "Café"), "Mon modèle.RON", 0.5),
        (jmt_xml::single().replace("\"X\"", "\"Café\""), "Übung 3 (1).JSIMG", 0.5),
        (import_tables::TABLE.replace("CPU", "Café"), "table.jmva.txt", 15.0 / 16.0),
    ];
    for (text, name, expected) in models {
        for bytes in encodings(&text) {
            let (_folder, path) = file(name, bytes);
            assert_near(solved(&Model::open(path).unwrap(), Measure::Utilization, Some("Café")), expected);
        }
    }
}

#[test]
fn the_wrong_kind_of_file_says_what_it_is() {
    let cases: [(&[u8], &str); 5] = [
        (b"", "empty"),
        (b"PK\x03\x04\0\0\x08\0", "unpack it"),
        (b"<solutions/>", "results, not a model"),
        (b"<svg/>", "<svg>"),
        (b"time,value\n1,2\n", "not a model"),
    ];
    for (bytes, cause) in cases {
        let (_folder, path) = file("wrong.jsimg", bytes);
        assert_has(&Model::open(path).unwrap_err().to_string(), &["wrong.jsimg", cause]);
    }
    assert_has(&Model::open(in_project("tests")).unwrap_err().to_string(), &["folder"]);
    assert_has(&Model::open("missing.ron").unwrap_err().to_string(), &["missing.ron", "no such file"]);
}
