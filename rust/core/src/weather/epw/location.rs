//! Reads the site from the LOCATION line of an EPW file, in the forms that converters write.

use super::fields::{number, required_number, unquoted};
use crate::error::{Result, refuse};
use crate::weather::Site;
use crate::weather::limits::{self, ELEVATION, LATITUDE, LONGITUDE, TIME_ZONE};

/// The latitude's usual field, counted from zero. Longitude, time zone and elevation follow it.
const LATITUDE_FIELD: usize = 6;
const FOOT_M: f64 = 0.3048;

pub struct Location {
    pub site: Site,
    /// False if the elevation is missing or impossible. The site's is then zero.
    pub has_elevation: bool,
}

pub fn read(fields: &[&str]) -> Result<Location> {
    if fields.len() < LATITUDE_FIELD + 3 {
        refuse!(
            "LOCATION needs 10 fields, which end with latitude, longitude, time zone and \
             elevation; it has {}",
            fields.len()
        );
    }
    let usual = read_from(fields, LATITUDE_FIELD);
    if usual.as_ref().is_ok_and(|location| location.has_elevation) {
        return usual;
    }
    // A comma in the city's name moves the figures along, and a field left out moves them back.
    let later = LATITUDE_FIELD + 1..fields.len().saturating_sub(3);
    let earlier = usual.is_err().then_some(LATITUDE_FIELD - 1);
    let mut others = later.chain(earlier).filter_map(|first| read_from(fields, first).ok());
    others.find(|location| location.has_elevation).map_or(usual, Ok)
}

/// Reads the line on the assumption that the latitude is in the field `first`.
fn read_from(fields: &[&str], first: usize) -> Result<Location> {
    let [latitude, longitude, zone, elevation] =
        [0, 1, 2, 3].map(|offset| fields.get(first + offset).map_or("", |field| unquoted(field)));
    let name_parts = fields.iter().skip(1).take(1 + first.saturating_sub(LATITUDE_FIELD));
    let elevation_m = elevation_m(elevation).filter(|&value| ELEVATION.holds(value));
    let longitude_deg = angle_deg(longitude, ['E', 'W'], LONGITUDE.name)?;
    let site = Site {
        name: Vec::from_iter(name_parts.map(|part| unquoted(part))).join(", "),
        latitude_deg: angle_deg(latitude, ['N', 'S'], LATITUDE.name)?,
        // Climate models count longitudes eastward to 360.
        longitude_deg: match longitude_deg {
            ..=180.0 => longitude_deg,
            ..=360.0 => longitude_deg - 360.0,
            _ => longitude_deg,
        },
        utc_offset_h: zone_h(zone).map_or_else(|| required_number(zone, TIME_ZONE.name), Ok)?,
        elevation_m: elevation_m.unwrap_or(0.0),
    };
    limits::check_site(&site)?;
    Ok(Location { site, has_elevation: elevation_m.is_some() })
}

/// Reads decimal degrees, with a sign or with the letter of a hemisphere.
fn angle_deg(field: &str, [positive, negative]: [char; 2], name: &str) -> Result<f64> {
    let upper = field.to_uppercase();
    let figure = number(upper.trim_matches([positive, negative, '°', ' ']));
    match figure {
        Some(figure) if upper.contains(negative) => Ok(-figure.abs()),
        Some(figure) => Ok(figure),
        None => required_number(field, name),
    }
}

/// Reads a time zone such as `-7.0`, `GMT+1` or `UTC+05:30`.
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

/// Reads an elevation in metres or feet. It ignores the notes that tools which morph a year add
/// after the figure.
fn elevation_m(field: &str) -> Option<f64> {
    let end = field.find(|c: char| !c.is_ascii_digit() && !"+-.,\u{2212}".contains(c));
    let (figure, rest) = field.split_at(end.unwrap_or(field.len()));
    let is_in_feet =
        ["ft", "feet"].iter().any(|unit| rest.trim_start().to_lowercase().starts_with(unit));
    number(field).or(number(figure).map(|figure| if is_in_feet { figure * FOOT_M } else { figure }))
}
