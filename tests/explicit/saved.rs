//! Files as editors and archivers save them.

use std::io::Write;

use crate::transitions::{AUTOMATON, SECTIONS};
use crate::{CHAIN, read, read_files, refused};

/// The first text of `CHAIN`, after `xz -0 --check=crc32`.
const XZ: &[u8] = b"\
    \xfd7zXZ\x00\x00\x01i\x22\xde6\x02\x00\x21\x01\x0c\x00\x00\x00\x8f\x98\
    A\x9c\x01\x00\x1a3\x203\x0a0\x201\x200\x2e1\x0a0\x202\x202\
    \x0a1\x200\x200\x2e25\x0a\x00\x00h\x88\xcb\x09\x00\x01\x2f\x1b\xaaD\
    \xff\xb8\x90B\x99\x0d\x01\x00\x00\x00\x00\x01YZ";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn tarred(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, *content).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn the_only_member_of_an_archive_is_read() {
    let source = "ctmc module m x : [0..1]; [] x=0 -> 2 : (x'=1); endmodule";
    for text in CHAIN.into_iter().chain([source]) {
        let member = ("folder/model.drn", text.as_bytes());
        let (alone, with_attributes) =
            (tarred(&[member]), tarred(&[("folder/._model.drn", b"\0"), member]));
        for bytes in [gzip(&alone), alone, with_attributes] {
            assert_eq!(read(bytes).model, read(text).model, "{text}");
        }
    }
    let labels = gzip(&tarred(&[("m.lab", b"0=\"init\"\n2: 0\n")]));
    let labelled = read_files(&[("m.tra", CHAIN[0].as_bytes()), ("m.lab.gz", &labels)]).unwrap();
    assert_eq!(labelled.labels["init"], [2]);
    let member = |name| (name, CHAIN[0].as_bytes());
    refused(tarred(&[member("a"), member("b")]), 0, "no index.json");
    refused(&tarred(&[member("a")])[..520], 0, "ends inside `a`");
}

#[test]
fn encodings_and_spacing_change_nothing() {
    for text in CHAIN.into_iter().chain([AUTOMATON, SECTIONS]) {
        let marked = format!("\u{feff}{text}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        let (start, end) = text.as_bytes().split_at(9);
        let variants = [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            gzip(&utf16(&marked, u16::to_le_bytes)),
            [gzip(start), gzip(end)].concat(),
            marked.into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("\n{}", text.replace('\n', " \n\n  ")).into(),
            text.replace(' ', "\t").into(),
            text.replace(' ', "\u{a0}").into(),
            text.replace('-', "\u{2212}").into(),
            text.to_uppercase().into(),
            text.to_lowercase().into(),
            text.trim_end().into(),
        ];
        let clean = read(text).model;
        for (index, variant) in variants.into_iter().enumerate() {
            assert_eq!(
                crate::try_read(variant).map(|m| m.model),
                Ok(clean.clone()),
                "{index} {text}"
            );
        }
    }
    assert_eq!(read(XZ).model, read(CHAIN[0]).model);
    assert_eq!(read([b"# caf\xe9\n", CHAIN[0].as_bytes()].concat()).model, read(CHAIN[0]).model);
}

#[test]
fn lines_are_counted_as_an_editor_shows_them() {
    refused("\u{feff}2 1\r\n\r\n0 1 \u{2212}2\r\n", 3, "negative");
}

#[test]
fn damaged_files_are_refused() {
    let packed = gzip(CHAIN[0].as_bytes());
    refused(&packed[..packed.len() - 4], 0, "cannot unpack gzip");
    refused(&XZ[..XZ.len() - 20], 0, "cannot unpack xz");
    refused(b"\xff\xfe2\0 \x001\0\n", 0, "damaged UTF-16");
    refused("2 1\n0 1 1\n\0\0\0", 3, "zero byte");
}

#[test]
fn a_compression_bomb_is_refused() {
    refused(gzip(&vec![b' '; 1 << 20]).repeat(10_000), 0, "grows beyond the limit");
}
