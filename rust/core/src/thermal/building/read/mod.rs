//! Builds a [`Building`] from a document: resolves ids and refuses what cannot be simulated.

mod fabric;
mod schedules;
mod surfaces;
mod windows;
mod zones;

use std::path::Path;

use super::format::{self, KIND, VERSION};
use super::ground::Ground;
use super::{Building, Settings};
use crate::error::{InputError, Result, refuse};
use crate::input::header::check_header;
use crate::input::names::quoted;
use crate::input::schema::normalise_record;
use crate::input::toml::read_document;
use crate::input::value::Value;
use crate::platform::files::read_file;
use crate::weather::calendar::WEEKDAYS;

const STEPS_PER_HOUR: usize = 4;

impl Building {
    /// Reads a building file. Errors, now and in simulations, name the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let source = path.as_ref().display().to_string();
        let bytes = read_file(path.as_ref()).map_err(|error| error.in_file(&*source))?;
        Self::from_bytes(&bytes, Some(&source))
    }

    /// Reads TOML, or the same document as JSON; `source` is what errors call it.
    pub fn from_bytes(bytes: &[u8], source: Option<&str>) -> Result<Self> {
        let read = read_document(bytes).and_then(|(document, encoding_warning)| {
            let mut building = from_document(document)?;
            building.warnings.extend(encoding_warning);
            building.source = source.map(str::to_owned);
            Ok(building)
        });
        read.map_err(|error| error.in_file(source))
    }

    pub(crate) fn from_document(document: Value) -> Result<Self> {
        from_document(document)
    }

    pub(in crate::thermal) fn locate(&self, error: InputError) -> InputError {
        error.in_file(self.source.as_deref())
    }
}

fn from_document(mut document: Value) -> Result<Building> {
    check_header(&document, KIND, VERSION)?;
    normalise_record(&mut document, format::DOCUMENT)?;
    if document.list("zones").is_empty() {
        refuse!("there are no [[zones]]; a building needs at least one");
    }
    let mut warnings = Vec::new();
    let settings = part(&document, "simulation", settings)?;
    let ground = part(&document, "ground", ground)?;
    let schedules = schedules::Schedules::read(&document, settings)?;
    let zones = zones::read(&document, &schedules, &mut warnings)?;
    let mut surfaces = surfaces::read(&document, settings, &ground, &mut warnings)?;
    let windows = windows::read(&document, &schedules, &mut surfaces)?;
    Ok(Building {
        title: document.text("title").unwrap_or_default().to_owned(),
        source: None,
        weather: document.text("weather").map(str::to_owned),
        warnings,
        settings,
        ground,
        schedules: schedules.all,
        zones,
        surfaces,
        windows,
        document: with_header(document),
    })
}

fn with_header(document: Value) -> Value {
    let Value::Record(mut entries) = document else { unreachable!("it has been checked") };
    entries.retain(|(key, _)| key != "kind" && key != "version");
    let header =
        [("kind".into(), Value::text_of(KIND)), ("version".into(), Value::Integer(VERSION))];
    Value::Record(header.into_iter().chain(entries).collect())
}

fn settings(record: &Value) -> Result<Settings> {
    let steps_per_hour = whole(record, "steps_per_hour")?.unwrap_or(STEPS_PER_HOUR);
    if 60 % steps_per_hour != 0 {
        refuse!(
            about = "steps_per_hour",
            "\"steps_per_hour\" must divide 60, which {steps_per_hour} does not"
        );
    }
    let first = record.text("first_weekday");
    Ok(Settings {
        steps_per_hour,
        warm_up_days: whole(record, "warm_up_days")?,
        initial_c: record.number("initial_c").unwrap_or(20.0),
        first_weekday: WEEKDAYS.iter().position(|&day| Some(day) == first).unwrap_or(0),
    })
}

fn ground(record: &Value) -> Result<Ground> {
    let monthly_c = match numbers(record, "temperature_c").as_slice() {
        [] => None,
        &[constant] => Some([constant; 12]),
        months => match months.try_into() {
            Ok(months) => Some(months),
            Err(_) => refuse!(
                about = "temperature_c",
                "\"temperature_c\" has {} values; give one or twelve",
                months.len()
            ),
        },
    };
    if monthly_c.is_some() {
        exclude(record, "temperature_c", &["conductivity_w_mk", "exposed_perimeter_m"])?;
    }
    Ok(Ground {
        reflectance: record.number("reflectance").unwrap_or(0.2),
        conductivity_w_mk: record.number("conductivity_w_mk").unwrap_or(2.0),
        monthly_c,
    })
}

/// Reads the record under a key, which may be absent; an error names the key.
fn part<T>(parent: &Value, key: &str, read: impl FnOnce(&Value) -> Result<T>) -> Result<T> {
    read(parent.get(key).unwrap_or(&Value::Null)).map_err(|error| error.within_key(key))
}

fn id(record: &Value) -> &str {
    record.text("id").unwrap_or_default()
}

fn needed(record: &Value, key: &str) -> Result<f64> {
    let Some(number) = record.number(key) else {
        refuse!(about = key, "{} is missing", quoted(key))
    };
    Ok(number)
}

fn numbers(record: &Value, key: &str) -> Vec<f64> {
    record.list(key).iter().filter_map(Value::as_number).collect()
}

fn whole(record: &Value, key: &str) -> Result<Option<usize>> {
    match record.number(key) {
        Some(number) if number.fract() != 0.0 => {
            refuse!(about = key, "{} must be a whole number, not {number}", quoted(key))
        }
        number => Ok(number.map(|number| number as usize)),
    }
}

/// Refuses keys that `given`, if it is there, would leave without effect.
fn exclude(record: &Value, given: &str, others: &[&str]) -> Result<()> {
    match record.get(given).and(others.iter().find(|key| record.get(key).is_some())) {
        Some(other) => refuse!("give {} or {}, not both", quoted(given), quoted(other)),
        None => Ok(()),
    }
}

/// From an area, or from a width and a height.
fn area_m2(record: &Value) -> Result<f64> {
    exclude(record, "area_m2", &["width_m"])?;
    match ["area_m2", "width_m", "height_m"].map(|key| record.number(key)) {
        [Some(area), ..] => Ok(area),
        [_, Some(width), Some(height)] => Ok(width * height),
        _ => refuse!("has no size; give \"width_m\" and \"height_m\", or \"area_m2\""),
    }
}

/// Outside, then inside.
fn convection_w_m2k(record: &Value) -> [Option<f64>; 2] {
    ["outside_convection_w_m2k", "inside_convection_w_m2k"].map(|key| record.number(key))
}
