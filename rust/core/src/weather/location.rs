//! The LOCATION line of an EPW file, as its producers write it.

use super::Site;
use super::epw::{bare, number, required};
use super::limits::{self, SITE};
use crate::error::{Result, refuse};

const LATITUDE_FIELD: usize = 6;
const FOOT_M: f64 = 0.3048;

/// The site, and whether its elevation is known. One that is not is left at zero.
pub fn read(fields: &[&str]) -> Result<(Site, bool)> {
    let at = |first: usize| {
        let field = |index: usize| fields.get(first + index).map_or("", |field| bare(field));
        let name_parts = fields.iter().skip(1).take(1 + first.saturating_sub(LATITUDE_FIELD));
        let elevation_m = elevation_m(field(3)).filter(|&value| SITE[3].holds(value));
        let longitude_deg = angle_deg(field(1), ['E', 'W'], 1)?;
        let site = Site {
            name: Vec::from_iter(name_parts.map(|part| bare(part))).join(", "),
            latitude_deg: angle_deg(field(0), ['N', 'S'], 0)?,
            // Climate models count longitudes eastward to 360.
            longitude_deg: match longitude_deg {
                ..=180.0 => longitude_deg,
                ..=360.0 => longitude_deg - 360.0,
                _ => longitude_deg,
            },
            utc_offset_h: zone_h(field(2)).map_or_else(|| required(field(2), SITE[2].name), Ok)?,
            elevation_m: elevation_m.unwrap_or(0.0),
        };
        limits::check_site(&site).map(|()| (site, elevation_m.is_some()))
    };
    if fields.len() < LATITUDE_FIELD + 3 {
        refuse!(
            "LOCATION needs 10 fields, which end with latitude, longitude, time zone and \
             elevation; it has {}",
            fields.len()
        );
    }
    // A comma in the city's name moves the figures along, and a field left out moves them back.
    let others = (LATITUDE_FIELD + 1..fields.len().saturating_sub(3)).chain([LATITUDE_FIELD - 1]);
    let is_whole = |(_, has_elevation): &(Site, bool)| *has_elevation;
    let usual = at(LATITUDE_FIELD);
    if usual.as_ref().is_ok_and(is_whole) {
        return usual;
    }
    let is_worth_trying = |&first: &usize| first > LATITUDE_FIELD || usual.is_err();
    let other = others.filter(is_worth_trying).filter_map(|first| at(first).ok()).find(is_whole);
    other.map_or(usual, Ok)
}

/// Decimal degrees, with a sign or with the letter of the positive or the negative hemisphere.
fn angle_deg(field: &str, [positive, negative]: [char; 2], index: usize) -> Result<f64> {
    let upper = field.to_uppercase();
    let figure = number(upper.trim_matches([positive, negative, '°', ' ']));
    match figure {
        Some(figure) if upper.contains(negative) => Ok(-figure.abs()),
        Some(figure) => Ok(figure),
        None => required(field, SITE[index].name),
    }
}

/// Such as `-7.0`, `GMT+1` or `UTC+05:30`.
fn zone_h(field: &str) -> Option<f64> {
    let upper = field.to_uppercase();
    let figure = match upper.strip_prefix("UTC").or(upper.strip_prefix("GMT")) {
        Some("") => "0",
        Some(figure) => figure,
        None => &upper,
    };
    let (hours, minutes) = figure.split_once(':').unwrap_or((figure, "0"));
    let hours = number(hours)?;
    Some(hours + (number(minutes)? / 60.0).copysign(hours))
}

/// Tools that morph a year add their notes after the figure.
fn elevation_m(field: &str) -> Option<f64> {
    let end = field.find(|c: char| !c.is_ascii_digit() && !"+-.,\u{2212}".contains(c));
    let (figure, rest) = field.split_at(end.unwrap_or(field.len()));
    let is_in_feet =
        ["ft", "feet"].iter().any(|unit| rest.trim_start().to_lowercase().starts_with(unit));
    number(field).or(number(figure).map(|figure| if is_in_feet { figure * FOOT_M } else { figure }))
}
