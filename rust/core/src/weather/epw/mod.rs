//! Reads an EPW weather file, as converters write it and as spreadsheets save it again.
//!
//! [`read`] lists the steps, each of which has a module. A step that mends something adds a warning
//! that says what it did. Until the gaps are filled, NaN stands for a missing value.

mod archive;
mod clock;
mod columns;
mod fields;
mod gaps;
mod location;
mod parse;
mod plausibility;
mod rows;

pub use self::archive::{read_unpacked, unpack};
use self::location::Location;
use super::limits::PRESSURE;
use super::site::{Hour, Site};
use super::{estimates, sun};
use crate::error::Result;
use crate::input::text;

/// The year that a file holds, and what had to be mended in it.
pub struct Contents {
    pub site: Site,
    pub hours: Vec<Hour>,
    pub warnings: Vec<String>,
}

/// Reads a file that is not packed.
pub fn read(bytes: &[u8]) -> Result<Contents> {
    let (text, encoding_warning) = text::decode(bytes)?;
    let (header, mut rows) = parse::parse(&text)?;
    let Location { mut site, has_elevation } = header.location;
    // The city's name is the only text that a wrong guess at the encoding could spoil.
    let mut warnings = Vec::from_iter(encoding_warning.filter(|_| !site.name.is_ascii()));
    columns::clean(&mut rows, &mut warnings)?;
    let mut year = rows::into_year(rows, &mut warnings)?;
    if !has_elevation {
        site.elevation_m = estimates::elevation_m(year.iter().map(|row| row.values[PRESSURE]));
        warnings.push(format!(
            "line {}: the elevation is missing or impossible; {} m was used",
            header.location_line, site.elevation_m
        ));
    }
    clock::correct(&mut year, &mut site, header.time_offset_h, &mut warnings)?;
    let suns = sun::track(&site, year.len());
    plausibility::drop_outliers(&mut year, &suns, &mut warnings)?;
    gaps::fill(&mut year, &site, &suns, &mut warnings)?;
    let hours = plausibility::check(&year, &site, &suns, &mut warnings)?;
    Ok(Contents { site, hours, warnings })
}
