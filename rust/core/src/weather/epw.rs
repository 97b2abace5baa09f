//! The text of an EPW file, as converters write it and as spreadsheets save it again.

use std::borrow::Cow;

use super::calendar::{Calendar, MONTHS};
use super::limits::{DRY_BULB, HOURLY, INFRARED, Limits, PRESSURE};
use super::rows::{self, Row};
use super::sun;
use super::{Weather, clock, columns, estimates, gaps, location, plausibility};
use crate::error::{InputError, Result, refuse};
use crate::input::names::quoted;
use crate::input::text;

/// A year of minutes.
const MAX_ROWS: usize = 366 * 24 * 60;
/// The format has eight.
const MAX_HEADER_LINES: usize = 100;
/// For each of [`HOURLY`]: its field counted from zero, and the code for a missing value.
const COLUMNS: [(usize, f64); 8] = [
    (6, 99.9),
    (9, 999_999.0),
    (13, 9999.0),
    (14, 9999.0),
    (15, 9999.0),
    (12, 9999.0),
    (21, 999.0),
    (20, 999.0),
];
/// What programs write for a value that they lack. Fortran writes stars for one that is too wide.
const BLANKS: [&str; 6] = ["", "na", "n/a", "null", "none", "?"];
/// PVGIS says in a comment how long after the end of a row's hour its radiation was seen.
const TIME_OFFSET_LABEL: &str = "irradiance time offset (h):";
const DEW_POINT_FIELD: usize = 7;
const TOTAL_COVER_FIELD: usize = 22;
const OPAQUE_COVER_FIELD: usize = 23;
const FIELDS_NEEDED: usize = 22;
const FIELDS_READ: usize = 24;

pub fn read(bytes: &[u8], source: &str) -> Result<Weather> {
    let (text, encoding_warning) = text::decode(bytes)?;
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\x1a' | '\0');
    let mut lines =
        (1..).zip(text.split(line_end)).filter(|(_, line)| !line.chars().all(is_filler)).peekable();
    if lines.peek().is_none() {
        refuse!("is empty");
    }
    let location = lines.by_ref().take(MAX_HEADER_LINES).find_map(|(number, line)| {
        let rest = after_keyword(line, "LOCATION")?;
        Some((number, line, rest.bytes().find(|byte| b",;\t".contains(byte))?))
    });
    let Some((number, line, separator)) = location else {
        refuse!("line 1: an EPW weather file starts with a LOCATION line, and this file has none")
    };
    let mut fields = Vec::new();
    split(line, separator, 16, &mut fields);
    let (mut site, has_elevation) = location::read(&fields).map_err(|it| at_line(it, number))?;
    // But for that offset, the other headers say nothing that the rows do not, and are often wrong.
    let mut stated_offset_h = None;
    for _ in 0..MAX_HEADER_LINES {
        let Some((_, header)) = lines.next_if(|(_, line)| !is_row(line, separator)) else { break };
        stated_offset_h = stated_offset_h.or_else(|| time_offset_h(header, separator));
        if after_keyword(header, "DATA PERIODS").is_some() {
            lines.next_if(|(_, line)| after_keyword(line, "year").is_some());
            break;
        }
    }
    let group_mark = group_mark(lines.clone().map(|(_, line)| line), separator);
    let mut all_rows = Vec::with_capacity(Calendar::LEAP.hour_count());
    while let Some((number, line)) = lines.next() {
        if all_rows.len() == MAX_ROWS {
            refuse!("line {number}: more than {MAX_ROWS} rows, which is a year of minutes");
        }
        split(line, separator, FIELDS_READ, &mut fields);
        if fields.len() < FIELDS_NEEDED {
            let count = fields.len();
            let cause = if lines.peek().is_none() { "; the file is truncated" } else { "" };
            refuse!(
                "line {number}: a row of weather needs at least {FIELDS_NEEDED} fields, \
                 and this has {count}{cause}"
            );
        }
        all_rows
            .push(read_row(&fields, number, group_mark).map_err(|error| at_line(error, number))?);
    }

    let mut warnings = Vec::from_iter(encoding_warning.filter(|_| !site.name.is_ascii()));
    columns::clean(&mut all_rows, &mut warnings)?;
    let mut year = rows::into_year(all_rows, &mut warnings)?;
    if !has_elevation {
        site.elevation_m = estimates::elevation_m(year.iter().map(|row| row.values[PRESSURE]));
        warnings.push(format!(
            "line {number}: the elevation is missing or impossible; {} m was used",
            site.elevation_m
        ));
    }
    clock::correct(&mut year, &mut site, stated_offset_h, &mut warnings)?;
    let suns = sun::track(&site, year.len());
    plausibility::drop_slips(&mut year, &suns, &mut warnings)?;
    gaps::fill(&mut year, &site, &suns, &mut warnings)?;
    let hours = plausibility::check(&year, &site, &suns, &mut warnings)?;
    Ok(Weather { warnings, ..Weather::new(site, hours, source)? })
}

fn at_line(error: InputError, number: usize) -> InputError {
    error.within(format_args!("line {number}"))
}

fn time_offset_h(header: &str, separator: u8) -> Option<f64> {
    let lower = header.to_lowercase();
    let (_, rest) = lower.split_once(TIME_OFFSET_LABEL)?;
    number(rest.split(char::from(separator)).next()?).filter(|offset_h| offset_h.abs() <= 24.0)
}

pub fn bare(field: &str) -> &str {
    field.trim_matches(|c: char| c == '"' || c.is_whitespace())
}

fn after_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) =
        line.trim_start_matches([' ', '"', '\u{feff}']).split_at_checked(keyword.len())?;
    start.eq_ignore_ascii_case(keyword).then_some(rest)
}

fn is_row(line: &str, separator: u8) -> bool {
    let mut fields = Vec::new();
    split(line, separator, 5, &mut fields);
    fields.len() == 5 && fields.iter().all(|field| number(field).is_some())
}

/// The first `most` fields. A separator inside quotes is text.
fn split<'a>(line: &'a str, separator: u8, most: usize, fields: &mut Vec<&'a str>) {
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

pub fn number(field: &str) -> Option<f64> {
    let as_typed = || bare(field).replace(',', ".").replace('\u{2212}', "-").parse().ok();
    field.parse().ok().or_else(as_typed)
}

pub fn required(field: &str, name: &str) -> Result<f64> {
    match (number(field), bare(field)) {
        (Some(value), _) => Ok(value),
        (None, "") => refuse!("the {name} is missing"),
        (None, text) => refuse!("the {name} is {}, which is not a number", quoted(text)),
    }
}

/// What marks thousands in a spreadsheet's copy: the mark that its temperatures do not use.
fn group_mark<'a>(rows: impl Iterator<Item = &'a str>, separator: u8) -> Option<char> {
    let (mut fields, air_field) = (Vec::new(), COLUMNS[DRY_BULB].0);
    let decimal_mark = rows.take(MAX_ROWS).find_map(|row| {
        split(row, separator, air_field + 1, &mut fields);
        fields.get(air_field)?.chars().find(|c| ['.', ','].contains(c))
    });
    decimal_mark.map(|mark| if mark == '.' { ',' } else { '.' })
}

/// The field without a mark that stands before exactly three digits.
fn ungrouped(field: &str, mark: Option<char>) -> Cow<'_, str> {
    let is_group = |digits: &str| digits.bytes().take_while(u8::is_ascii_digit).count() == 3;
    match mark.and_then(|mark| field.split_once(mark)) {
        Some((left, right)) if is_group(right) && !["", "0", "-0"].contains(&bare(left)) => {
            Cow::Owned([left, right].concat())
        }
        _ => Cow::Borrowed(field),
    }
}

fn read_row(fields: &[&str], line: usize, group_mark: Option<char>) -> Result<Row> {
    let whole = |field: usize, name: &'static str, least: f64, most: f64| {
        let value = required(fields[field], name)?;
        Limits::new(name, least, most, "").check(value)?;
        if value != value as u8 as f64 {
            refuse!("the {name} is {value}, which is not a whole number");
        }
        Ok(value as usize)
    };
    let (month, day) = (whole(1, "month", 1.0, 12.0)? - 1, whole(2, "day", 1.0, 31.0)?);
    if day > Calendar::LEAP.days_of(month).len() {
        refuse!("there is no {day} {}", MONTHS[month]);
    }
    let hour = whole(3, "hour", 0.0, 24.0)?;
    let mut values = [f64::NAN; 8];
    for (quantity, value) in values.iter_mut().enumerate() {
        *value = measurement(&ungrouped(fields[COLUMNS[quantity].0], group_mark), quantity)?;
    }
    // These serve only to estimate missing infrared, so a bad one costs no more than a missing one.
    let spare = |field: usize, least: f64, most: f64| {
        number(fields.get(field)?).filter(|value| (least..=most).contains(value))
    };
    let needs_estimate = values[INFRARED].is_nan();
    let cover = || spare(OPAQUE_COVER_FIELD, 0.0, 10.0).or(spare(TOTAL_COVER_FIELD, 0.0, 10.0));
    Ok(Row {
        line,
        month,
        day: day - 1,
        hour,
        minute: number(fields[4]),
        values,
        dew_point_c: needs_estimate.then(|| spare(DEW_POINT_FIELD, -95.0, 70.0)).flatten(),
        sky_cover_tenths: needs_estimate.then(cover).flatten(),
    })
}

/// The number as it is written, or NaN for a missing one.
fn measurement(field: &str, quantity: usize) -> Result<f64> {
    let is_blank = || BLANKS.contains(&bare(field).to_lowercase().trim_matches(['*', '-']));
    let value = match number(field) {
        Some(value) => value,
        // A spreadsheet's errors, such as #N/A, start with a hash.
        None if is_blank() || bare(field).starts_with('#') => f64::NAN,
        None => required(field, HOURLY[quantity].name)?,
    };
    // Some converters write zero for a pressure or an infrared that they lack.
    let is_unfilled = value == 0.0 && matches!(quantity, PRESSURE | INFRARED);
    Ok(if is_unfilled || value.abs() == COLUMNS[quantity].1 { f64::NAN } else { value })
}
