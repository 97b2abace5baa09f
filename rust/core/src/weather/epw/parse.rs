//! Parses the text of an EPW file into its header and its rows, with the values as written.

use std::iter::Peekable;

use super::fields::{number, required_number, split, unquoted, without_thousands_mark};
use super::location::{self, Location};
use super::rows::Row;
use crate::error::{Result, refuse};
use crate::weather::calendar::{Calendar, MONTHS};
use crate::weather::limits::{DRY_BULB, HOURLY, INFRARED, Limits, PRESSURE};

/// A file may have at most a row for every minute of the year.
const MAX_ROWS: usize = 366 * 24 * 60;
/// The format has eight lines of header, but converters add their own.
const MAX_HEADER_LINES: usize = 100;
/// The LOCATION line has ten fields, and more if the city's name has commas.
const MAX_LOCATION_FIELDS: usize = 16;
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
/// What programs write for a value that they lack.
const BLANKS: [&str; 6] = ["", "na", "n/a", "null", "none", "?"];
/// PVGIS says in a comment how long after the end of a row's hour its radiation was seen.
const TIME_OFFSET_LABEL: &str = "irradiance time offset (h):";
/// A row starts with the year, the month, the day, the hour and the minute.
const DATE_FIELDS: usize = 5;
const DEW_POINT_FIELD: usize = 7;
const TOTAL_COVER_FIELD: usize = 22;
const OPAQUE_COVER_FIELD: usize = 23;
const FIELDS_NEEDED: usize = 22;
const FIELDS_READ: usize = 24;

/// What is used of a file's header. The rest says nothing that the rows do not, and is often wrong.
pub struct Header {
    pub location: Location,
    /// The number of the LOCATION line.
    pub location_line: usize,
    /// How long after the end of a row's hour its radiation was seen, if a comment says so.
    pub time_offset_h: Option<f64>,
    /// A comma, a semicolon or a tab.
    separator: u8,
}

/// A line's number, counted from one, and its text.
type Line<'a> = (usize, &'a str);

pub fn parse(text: &str) -> Result<(Header, Vec<Row>)> {
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\x1a' | '\0');
    let mut lines =
        (1..).zip(text.split(line_end)).filter(|(_, line)| !line.chars().all(is_filler)).peekable();
    if lines.peek().is_none() {
        refuse!("is empty");
    }
    let header = read_header(&mut lines)?;
    let rows = read_rows(lines, header.separator)?;
    Ok((header, rows))
}

/// Reads the header, and leaves `lines` at the first row of weather.
fn read_header<'a>(lines: &mut Peekable<impl Iterator<Item = Line<'a>>>) -> Result<Header> {
    let found = lines.by_ref().take(MAX_HEADER_LINES).find_map(|(number, line)| {
        let rest = after_keyword(line, "LOCATION")?;
        Some((number, line, rest.bytes().find(|byte| b",;\t".contains(byte))?))
    });
    let Some((location_line, line, separator)) = found else {
        refuse!(line = 1, "an EPW weather file starts with a LOCATION line, and this file has none")
    };
    let mut fields = Vec::new();
    split(line, separator, MAX_LOCATION_FIELDS, &mut fields);
    let location = location::read(&fields).map_err(|error| error.on_line(location_line))?;
    let mut time_offset_h = None;
    for _ in 0..MAX_HEADER_LINES {
        let Some((_, line)) = lines.next_if(|(_, line)| !is_row(line, separator)) else { break };
        time_offset_h = time_offset_h.or_else(|| stated_time_offset_h(line, separator));
        if after_keyword(line, "DATA PERIODS").is_some() {
            // A copy from a spreadsheet may have a line of column titles here.
            lines.next_if(|(_, line)| after_keyword(line, "year").is_some());
            break;
        }
    }
    Ok(Header { location, location_line, time_offset_h, separator })
}

fn read_rows<'a>(
    mut lines: Peekable<impl Iterator<Item = Line<'a>> + Clone>,
    separator: u8,
) -> Result<Vec<Row>> {
    let mark = thousands_mark(lines.clone().map(|(_, line)| line), separator);
    let mut rows = Vec::with_capacity(Calendar::LEAP.hour_count());
    let mut fields = Vec::new();
    while let Some((number, line)) = lines.next() {
        if rows.len() == MAX_ROWS {
            refuse!(line = number, "more than {MAX_ROWS} rows, which is a year of minutes");
        }
        split(line, separator, FIELDS_READ, &mut fields);
        if fields.len() < FIELDS_NEEDED {
            let count = fields.len();
            let cause = if lines.peek().is_none() { "; the file is truncated" } else { "" };
            refuse!(
                line = number,
                "a row of weather needs at least {FIELDS_NEEDED} fields, \
                 and this has {count}{cause}"
            );
        }
        rows.push(read_row(&fields, number, mark).map_err(|error| error.on_line(number))?);
    }
    Ok(rows)
}

fn stated_time_offset_h(line: &str, separator: u8) -> Option<f64> {
    let lower = line.to_lowercase();
    let (_, rest) = lower.split_once(TIME_OFFSET_LABEL)?;
    number(rest.split(char::from(separator)).next()?).filter(|offset_h| offset_h.abs() <= 24.0)
}

/// Returns the rest of a line that starts with `keyword`, in any case.
fn after_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) =
        line.trim_start_matches([' ', '"', '\u{feff}']).split_at_checked(keyword.len())?;
    start.eq_ignore_ascii_case(keyword).then_some(rest)
}

fn is_row(line: &str, separator: u8) -> bool {
    let mut fields = Vec::new();
    split(line, separator, DATE_FIELDS, &mut fields);
    fields.len() == DATE_FIELDS && fields.iter().all(|field| number(field).is_some())
}

/// Finds what would mark thousands in a spreadsheet's copy of the file: the point or the comma,
/// whichever its temperatures do not use for decimals.
fn thousands_mark<'a>(rows: impl Iterator<Item = &'a str>, separator: u8) -> Option<char> {
    let (mut fields, (air_field, _)) = (Vec::new(), COLUMNS[DRY_BULB]);
    let decimal_mark = rows.take(MAX_ROWS).find_map(|row| {
        split(row, separator, air_field + 1, &mut fields);
        fields.get(air_field)?.chars().find(|c| ['.', ','].contains(c))
    });
    decimal_mark.map(|mark| if mark == '.' { ',' } else { '.' })
}

fn read_row(fields: &[&str], line: usize, thousands_mark: Option<char>) -> Result<Row> {
    let whole = |field: usize, name: &'static str, least: f64, most: f64| {
        let value = required_number(fields[field], name)?;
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
        let (field, _) = COLUMNS[quantity];
        *value = measurement(&without_thousands_mark(fields[field], thousands_mark), quantity)?;
    }
    // The dew point and the cloud cover serve only to estimate missing infrared, so a bad one is
    // simply taken as missing.
    let optional = |field: usize, least: f64, most: f64| {
        number(fields.get(field)?).filter(|value| (least..=most).contains(value))
    };
    let dew_point_c = || optional(DEW_POINT_FIELD, HOURLY[DRY_BULB].least, HOURLY[DRY_BULB].most);
    let cover =
        || optional(OPAQUE_COVER_FIELD, 0.0, 10.0).or(optional(TOTAL_COVER_FIELD, 0.0, 10.0));
    let needs_estimate = values[INFRARED].is_nan();
    Ok(Row {
        line,
        month,
        day: day - 1,
        hour,
        minute: number(fields[4]),
        values,
        dew_point_c: needs_estimate.then(dew_point_c).flatten(),
        sky_cover_tenths: needs_estimate.then(cover).flatten(),
    })
}

/// Reads one quantity's value as it is written, or NaN if it is missing.
fn measurement(field: &str, quantity: usize) -> Result<f64> {
    // Fortran writes stars for a number that is too wide for its field.
    let is_blank = || BLANKS.contains(&unquoted(field).to_lowercase().trim_matches(['*', '-']));
    let value = match number(field) {
        Some(value) => value,
        // A spreadsheet's errors, such as #N/A, start with a hash.
        None if is_blank() || unquoted(field).starts_with('#') => f64::NAN,
        None => required_number(field, HOURLY[quantity].name)?,
    };
    // Some converters write zero for a pressure or an infrared that they lack.
    let is_unfilled = value == 0.0 && matches!(quantity, PRESSURE | INFRARED);
    let (_, missing_code) = COLUMNS[quantity];
    Ok(if is_unfilled || value.abs() == missing_code { f64::NAN } else { value })
}
