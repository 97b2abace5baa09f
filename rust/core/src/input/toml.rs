//! Parses a TOML file into a document, and explains the usual mistakes in one.

use super::text::decode;
use super::value::{Value, require_memory_to_read};
use super::write::to_json;
use crate::error::{InputError, Result, refuse};
use crate::platform::files::check_size;

/// The limit is low because the parser holds the whole file as tokens, at many times its size.
const MAX_TOML_BYTES: usize = 32 << 20;
/// How many times the size of a document the parser takes.
const PARSER_COPIES: f64 = 3.0;
/// The only key of the record that the parser makes of a date or a time.
const DATE_KEY: &str = "$__toml_private_datetime";

/// Reads a file's contents as TOML or, if they start as JSON does, as JSON.
///
/// Returns the document, and a warning if its encoding had to be guessed.
pub fn read_document(bytes: &[u8]) -> Result<(Value, Option<String>)> {
    check_size(bytes.len() as u64)?;
    let (text, warning) = decode(bytes)?;
    let is_json = text.trim().is_empty() || text.trim_start().starts_with(['{', '/']);
    let document = if is_json { Value::parse(&text)? } else { parse(&text)? };
    Ok((document, warning))
}

/// Does as `read_document`, and returns the document as JSON.
///
/// A front end reads its own files with it, so that they get the same encodings, limits and errors.
#[doc(hidden)]
pub fn toml_to_json(bytes: &[u8]) -> Result<(String, Option<String>)> {
    read_document(bytes).map(|(document, warning)| (to_json(&document), warning))
}

fn parse(text: &str) -> Result<Value> {
    if text.len() > MAX_TOML_BYTES {
        refuse!("larger than the limit of {} MiB for TOML", MAX_TOML_BYTES >> 20);
    }
    require_memory_to_read(text, PARSER_COPIES)?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut document = toml::from_str(&text).map_err(|error| explained(&error, &text))?;
    dates_to_text(&mut document);
    Ok(document)
}

/// Turns the parser's error into ours, with the line, the column and any likely remedy.
fn explained(error: &toml::de::Error, text: &str) -> InputError {
    let message = error.message().trim();
    let Some(before) = error.span().and_then(|span| text.get(..span.start)) else {
        return InputError::new(format!("is not valid TOML: {message}"));
    };
    let start = before.rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let advice = if message.contains("unicode value") || message.contains("escape") {
        "; write a path with / or in single quotes"
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{3000}']) {
        "; the line has a no-break or wide space, so type its spaces again"
    } else if line.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
        "; the line has curly quotes, where straight ones are needed"
    } else {
        ""
    };
    let (number, column) = (before.matches('\n').count() + 1, before[start..].chars().count() + 1);
    InputError::new(format!("is not valid TOML: {message}{advice}"))
        .within(format_args!("line {number}, column {column}"))
        .with_line(number)
}

/// Replaces each of TOML's dates and times by its text, because a document has no such type.
fn dates_to_text(value: &mut Value) {
    if let Some(date) = value.get(DATE_KEY) {
        *value = date.clone();
    }
    match value {
        Value::List(items) => items.iter_mut().for_each(dates_to_text),
        Value::Record(entries) => entries.iter_mut().for_each(|(_, item)| dates_to_text(item)),
        _ => {}
    }
}
