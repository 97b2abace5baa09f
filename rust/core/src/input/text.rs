//! Bytes to text, in the encodings editors really save.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Result, refuse};

/// Decodes a document that starts with an ASCII character. A guess comes with a warning.
pub fn decode(bytes: &[u8]) -> Result<(String, Option<String>)> {
    let (marked, body) = match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..], _) => {
            refuse!("is in UTF-32; save it as UTF-8 or UTF-16")
        }
        ([b'P', b'K', 3, 4, ..], _) => refuse!("is a zip archive or a workbook, not a text file"),
        (_, Some((encoding, mark_length))) => (Some(encoding), &bytes[mark_length..]),
        ([1..=255, 0, ..], None) => (Some(UTF_16LE), bytes),
        ([0, 1..=255, ..], None) => (Some(UTF_16BE), bytes),
        _ => (None, bytes),
    };
    let encoding = marked.unwrap_or(UTF_8);
    if let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(body) {
        return Ok((text.into_owned(), None));
    }
    if marked.is_some() {
        refuse!("is not valid {} text", encoding.name());
    }
    let warning = "the file is not UTF-8 and was read as Windows-1252; \
                   if its names look wrong, save it as UTF-8";
    let (text, _) = WINDOWS_1252.decode_without_bom_handling(body);
    Ok((text.into_owned(), Some(warning.into())))
}
