//! Reads a layout problem: the grid, the spaces, their bounds and the objectives.

mod format;

use self::format::{DOCUMENT, KIND, ROOMS, VERSION};
use super::bounds::{Bounds, EXTENT_KEYS};
use super::boxes::ids_or_numbers;
use super::energy::EnergyModel;
use super::grid::Grid;
use super::objectives::{OBJECTIVES, Objective};
use super::structure::StructureSettings;
use crate::error::{Result, refuse};
use crate::input::header::check_header;
use crate::input::names::{IdIndex, quoted};
use crate::input::schema::normalise_record;
use crate::input::toml::read_document;
use crate::input::value::Value;
use crate::input::write::to_json;

/// The least and greatest side of a cell. The paper has 1.5 to 9.9, in units of 2 m.
const DEFAULT_CELL_M: [f64; 2] = [3.0, 19.8];
/// The paper has 8, in the same units.
const DEFAULT_VOLUME_PER_CELL_M3: f64 = 64.0;

/// A checked layout problem.
#[derive(Debug, Clone)]
pub struct Problem {
    pub ids: Vec<String>,
    pub objectives: Vec<Objective>,
    pub bounds: Bounds,
    pub structure: StructureSettings,
    pub energy: EnergyModel,
    pub warnings: Vec<String>,
    document: Value,
}

impl Problem {
    /// Reads TOML or JSON. The keys of each document replace those of the ones before it.
    pub fn from_documents(documents: &[&[u8]]) -> Result<Self> {
        let header =
            [("kind".into(), Value::text_of(KIND)), ("version".into(), Value::Integer(VERSION))];
        let (mut document, mut warnings) = (Value::Record(header.into()), Vec::new());
        for bytes in documents {
            let (mut layer, warning) = read_document(bytes)?;
            check_header(&layer, KIND, VERSION)?;
            normalise_record(&mut layer, DOCUMENT)?;
            overlay(&mut document, layer);
            warnings.extend(warning);
        }
        *document.slot("version") = Value::Integer(VERSION);
        let ids = ids(&document)?;
        let bounds = bounds(&document, ids.len())?;
        bounds.check(&ids)?;
        *document.slot("grid") = Value::text_of(&bounds.grid.to_string());
        let part = |key| document.get(key).unwrap_or(&Value::Null);
        Ok(Self {
            objectives: objectives(&document)?,
            structure: StructureSettings::read(part("structure")),
            energy: EnergyModel::read(part("energy"))
                .map_err(|error| error.within_key("energy"))?,
            ids,
            bounds,
            warnings,
            document,
        })
    }

    /// Writes the keys that were given, in canonical form.
    pub fn to_json(&self) -> String {
        to_json(&self.document)
    }
}

/// Puts the keys of `layer` over those of `base`. Records are merged, and other values replaced.
fn overlay(base: &mut Value, layer: Value) {
    match (base, layer) {
        (Value::Record(known), Value::Record(entries)) => {
            for (key, value) in entries {
                match known.iter_mut().find(|(name, _)| *name == key) {
                    Some((_, old)) => overlay(old, value),
                    None => known.push((key, value)),
                }
            }
        }
        (base, layer) => *base = layer,
    }
}

/// Returns an id for each space: that of its room, or else its number.
fn ids(document: &Value) -> Result<Vec<String>> {
    let rooms = document.list(ROOMS.key);
    let count = document.number("spaces").map_or(rooms.len(), |count| count as usize);
    if count == 0 {
        refuse!(
            about = "spaces",
            "\"spaces\" is missing; give the number of spaces, or list them as [[rooms]]"
        );
    }
    if count < rooms.len() {
        refuse!(key = "spaces", "is {count}, but {} [[rooms]] are listed", rooms.len());
    }
    let ids = ids_or_numbers((0..count).map(|space| rooms.get(space)?.text("id")).collect());
    IdIndex::new(ROOMS.noun, ids.iter().map(String::as_str))
        .map_err(|error| error.about_key(ROOMS.key))?;
    Ok(ids)
}

fn objectives(document: &Value) -> Result<Vec<Objective>> {
    let names: Vec<_> = document.texts("objectives").collect();
    if let Some(twice) = (0..names.len()).find(|&i| names[..i].contains(&names[i])) {
        refuse!(key = "objectives", "{} is named twice", quoted(names[twice]));
    }
    match document.get("objectives") {
        None => Ok(vec![Objective::Surface]),
        Some(_) if names.is_empty() => {
            refuse!(key = "objectives", "is empty; choose from {}", OBJECTIVES.join(", "))
        }
        Some(_) => names.into_iter().map(Objective::named).collect(),
    }
}

/// Reads the grid, which is text such as `3x3x2` or a list of three counts.
fn grid(document: &Value) -> Result<Grid> {
    let typed = document.texts("grid").collect::<Vec<_>>().join("x");
    let parts = typed.split(['x', 'X', '\u{d7}', '*', ',']).map(|part| {
        let part = part.trim();
        let is_number = !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        part.parse().ok().filter(|_| is_number)
    });
    match parts.collect::<Option<Vec<_>>>().and_then(|counts| counts.try_into().ok()) {
        Some(counts) => Grid::new(counts),
        None => refuse!(
            "expected the cells in width, depth and height, such as 3x3x2, not {}",
            quoted(&typed)
        ),
    }
}

fn bounds(document: &Value, spaces: usize) -> Result<Bounds> {
    if document.get("grid").is_none() {
        refuse!(
            about = "grid",
            "\"grid\" is missing; give the cells in width, depth and height, such as 3x3x2"
        );
    }
    let grid = grid(document).map_err(|error| error.within_key("grid"))?;
    let plan_m = range(document, ["min_cell_m", "max_cell_m"], DEFAULT_CELL_M)?;
    let height_m = range(document, ["min_cell_height_m", "max_cell_height_m"], plan_m)?;
    let area_keys = ["min_floor_area_m2", "max_floor_area_m2"];
    let any_m2 = range(document, area_keys, [0.0, f64::INFINITY])?;
    let mut floor_area_m2 = ROOMS.read(document, |room| range(room, area_keys, any_m2))?;
    floor_area_m2.resize(spaces, any_m2);
    Ok(Bounds {
        grid,
        volume_m3: document
            .number("volume_m3")
            .unwrap_or(DEFAULT_VOLUME_PER_CELL_M3 * grid.cell_count() as f64),
        cell_m: [plan_m, plan_m, height_m],
        extent_m: EXTENT_KEYS.map(|key| document.number(key).unwrap_or(f64::INFINITY)),
        floor_area_m2,
        connected: document.flag("connected").unwrap_or(false),
    })
}

/// Reads a least and a greatest value, and refuses them if they are the wrong way round.
fn range(record: &Value, keys: [&str; 2], defaults: [f64; 2]) -> Result<[f64; 2]> {
    let [least, most] = [0, 1].map(|end| record.number(keys[end]).unwrap_or(defaults[end]));
    let [least_key, most_key] = keys;
    if least <= most {
        return Ok([least, most]);
    }
    // The error names a key that the record has, and not one that took its default.
    if record.get(least_key).is_some() {
        refuse!(key = least_key, "{least} is above {}, which is {most}", quoted(most_key));
    }
    refuse!(key = most_key, "{most} is below {}, which is {least}", quoted(least_key))
}
