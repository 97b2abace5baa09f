//! Splits a line of an EPW file into fields, and reads numbers as spreadsheets write them.

use std::borrow::Cow;

use crate::error::{Result, refuse};
use crate::input::names::quoted;

/// Puts the first `most` fields of a line into `fields`. A separator inside quotes is text.
pub fn split<'a>(line: &'a str, separator: u8, most: usize, fields: &mut Vec<&'a str>) {
    fields.clear();
    let (mut start, mut is_quoted) = (0, false);
    for (position, &byte) in line.as_bytes().iter().enumerate() {
        if byte == separator && !is_quoted {
            fields.push(&line[start..position]);
            if fields.len() == most {
                return;
            }
            start = position + 1;
        } else if byte == b'"' {
            is_quoted = !is_quoted;
        }
    }
    fields.push(&line[start..]);
}

/// Strips the quotes and spaces around a field.
pub fn unquoted(field: &str) -> &str {
    field.trim_matches(|c: char| c == '"' || c.is_whitespace())
}

/// Reads a number, which may be quoted and may have a decimal comma or a typographic minus sign.
pub fn number(field: &str) -> Option<f64> {
    let as_typed = || unquoted(field).replace(',', ".").replace('\u{2212}', "-").parse().ok();
    field.parse().ok().or_else(as_typed)
}

/// Reads a number that must be there. The error calls it `name`.
pub fn required_number(field: &str, name: &str) -> Result<f64> {
    match (number(field), unquoted(field)) {
        (Some(value), _) => Ok(value),
        (None, "") => refuse!("the {name} is missing"),
        (None, text) => refuse!("the {name} is {}, which is not a number", quoted(text)),
    }
}

/// Removes the mark between thousands, where it stands before exactly three digits.
pub fn without_thousands_mark(field: &str, mark: Option<char>) -> Cow<'_, str> {
    let is_group = |digits: &str| digits.bytes().take_while(u8::is_ascii_digit).count() == 3;
    match mark.and_then(|mark| field.split_once(mark)) {
        Some((left, right)) if is_group(right) && !["", "0", "-0"].contains(&unquoted(left)) => {
            Cow::Owned([left, right].concat())
        }
        _ => Cow::Borrowed(field),
    }
}
