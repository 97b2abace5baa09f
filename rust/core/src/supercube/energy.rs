//! Turns a layout into a building for the thermal engine, with a zone for each space.

use super::design::{Contact, Cuboid, Design};
use super::grid::UP;
use crate::error::{InputError, Result, refuse};
use crate::input::names::advice;
use crate::input::schema::Kind::{self, Between, Id, NumberOrId, Record};
use crate::input::schema::{Field, Table, normalise_record, optional};
use crate::input::toml::read_document;
use crate::input::value::Value;
use crate::thermal::Building;
use crate::thermal::building_format::{
    ANGLE, CONSTRUCTIONS, GLAZINGS, MATERIALS, SCHEDULES, SIMULATION,
};
use crate::weather::Weather;

/// The default fabric and use, in TOML.
const DEFAULTS: &str = include_str!("energy.txt");
const RATIO: Kind = Between(0.0, 0.95);
/// The direction that a face looks in, by its axis and its side.
const FACINGS: [[&str; 2]; 3] = [["west", "east"], ["south", "north"], ["down", "up"]];
/// A smaller area is what rounding leaves of a face that is wholly covered. A real sliver is
/// larger.
const LEAST_AREA_M2: f64 = 2e-6;

pub const FIELDS: &[Field] = &[
    optional("glazing_ratio", RATIO),
    optional(
        "glazing_by_facing",
        Record(&[
            optional("north", RATIO),
            optional("east", RATIO),
            optional("south", RATIO),
            optional("west", RATIO),
        ]),
    ),
    optional("heating_c", NumberOrId),
    optional("cooling_c", NumberOrId),
    optional("gains_w_m2", Between(0.0, 1e4)),
    optional("gains_schedule", Id),
    optional("air_changes_per_h", Between(0.0, 100.0)),
    optional("heat_recovery", Between(0.0, 1.0)),
    optional("rotation_deg", ANGLE),
    optional("simulation", Record(SIMULATION)),
    MATERIALS.field(),
    CONSTRUCTIONS.field(),
    GLAZINGS.field(),
    SCHEDULES.field(),
];

/// The fabric, the glazing and the use that every layout of a problem shares.
#[derive(Debug, Clone)]
pub struct EnergyModel {
    /// The defaults, with the user's keys in place of theirs.
    settings: Value,
}

impl EnergyModel {
    /// Reads the keys of a problem file's `[energy]`.
    pub fn from_json(text: &str) -> Result<Self> {
        let mut record = Value::parse(text)?;
        normalise_record(&mut record, FIELDS)?;
        Self::read(&record)
    }

    pub(super) fn read(given: &Value) -> Result<Self> {
        let (mut settings, _) = read_document(DEFAULTS.as_bytes())?;
        normalise_record(&mut settings, FIELDS)?;
        for field in FIELDS {
            let Some(value) = given.get(field.key) else { continue };
            match [CONSTRUCTIONS, GLAZINGS].iter().find(|table| table.key == field.key) {
                Some(table) => {
                    let defaults = settings.slot(table.key).items_mut();
                    replace_by_id(defaults, given.list(table.key), table)?;
                }
                None => *settings.slot(field.key) = value.clone(),
            }
        }
        let model = Self { settings };
        // Three cubes in an L use every construction, so a fault shows now and not during the
        // search.
        let cube = |corner_m| Cuboid { size_m: [4.0; 3], corner_m };
        let cubes = [[0.0; 3], [4.0, 0.0, 0.0], [0.0, 0.0, 4.0]].map(cube);
        model
            .building(&Design::from_cuboids(&cubes, None)?, None)
            .map_err(InputError::without_path)?;
        Ok(model)
    }

    /// Simulates a design, and returns its year's heating plus cooling.
    pub fn energy_kwh(&self, design: &Design, weather: &Weather) -> Result<f64> {
        let year = self.building(design, None)?.simulate(weather, false)?;
        Ok(year.heating.kwh + year.cooling.kwh)
    }

    /// Returns a design as a building. Its zones get the `ids`, or else numbers.
    pub fn building(&self, design: &Design, ids: Option<&[String]>) -> Result<Building> {
        let numbers: Vec<_> = (1..=design.blocks.len()).map(|number| number.to_string()).collect();
        let ids = ids.unwrap_or(&numbers);
        if ids.len() != numbers.len() {
            refuse!("there are {} ids for {} spaces", ids.len(), numbers.len());
        }
        let contacts = design.contacts();
        let (mut surfaces, windows) = self.envelope(design, &contacts, ids);
        surfaces.extend(contacts.iter().map(|&contact| inner_surface(design, contact, ids)));
        let zones =
            design.blocks.iter().zip(ids).map(|(&block, id)| self.zone(id, design.size_m(block)));
        let perimeter_m = Value::Number(exposed_perimeter_m(design, &contacts).max(0.1));
        Building::from_document(record([
            ("rotation_deg", self.setting("rotation_deg")),
            ("simulation", self.setting("simulation")),
            ("ground", record([("exposed_perimeter_m", perimeter_m)])),
            ("zones", Value::List(zones.collect())),
            ("surfaces", Value::List(surfaces)),
            ("windows", Value::List(windows)),
            (MATERIALS.key, self.setting(MATERIALS.key)),
            (CONSTRUCTIONS.key, self.setting(CONSTRUCTIONS.key)),
            (GLAZINGS.key, self.setting(GLAZINGS.key)),
            (SCHEDULES.key, self.setting(SCHEDULES.key)),
        ]))
    }

    /// Returns the outer surfaces, one for each space and facing, and their windows.
    fn envelope(
        &self,
        design: &Design,
        contacts: &[Contact],
        ids: &[String],
    ) -> (Vec<Value>, Vec<Value>) {
        let (mut surfaces, mut windows) = (Vec::new(), Vec::new());
        for (space, exposed_m2) in design.exposed_m2(contacts).iter().enumerate() {
            for (&facing, &area_m2) in FACINGS.as_flattened().iter().zip(exposed_m2.as_flattened())
            {
                if area_m2 < LEAST_AREA_M2 {
                    continue;
                }
                let (construction, name) = match facing {
                    "down" => ("ground_floor", format!("ground floor {}", space + 1)),
                    "up" => ("roof", format!("roof {}", space + 1)),
                    _ => ("wall", format!("{facing} wall {}", space + 1)),
                };
                surfaces.push(record([
                    ("id", text(&name)),
                    ("zone", text(&ids[space])),
                    ("construction", text(construction)),
                    ("facing", text(facing)),
                    ("area_m2", Value::Number(area_m2)),
                    ("outside", if facing == "down" { text("ground") } else { Value::Null }),
                ]));
                let own = self.settings.get("glazing_by_facing").and_then(|it| it.number(facing));
                let ratio = own.unwrap_or(self.number("glazing_ratio"));
                if construction == "wall" && ratio > 0.0 {
                    windows.push(record([
                        ("id", text(&format!("{facing} window {}", space + 1))),
                        ("surface", text(&name)),
                        ("glazing", text("window")),
                        ("fraction", Value::Number(ratio)),
                    ]));
                }
            }
        }
        (surfaces, windows)
    }

    fn zone(&self, id: &str, [width_m, depth_m, height_m]: [f64; 3]) -> Value {
        let power_w = Value::Number(self.number("gains_w_m2") * width_m * depth_m);
        let gain = record([("power_w", power_w), ("schedule", self.setting("gains_schedule"))]);
        let ventilation =
            ["air_changes_per_h", "heat_recovery"].map(|key| (key, self.setting(key)));
        record([
            ("id", text(id)),
            ("volume_m3", Value::Number(width_m * depth_m * height_m)),
            ("heating_c", self.setting("heating_c")),
            ("cooling_c", self.setting("cooling_c")),
            ("gains", Value::List(vec![gain])),
            ("ventilation", record(ventilation)),
        ])
    }

    fn setting(&self, key: &str) -> Value {
        self.settings.get(key).cloned().unwrap_or(Value::Null)
    }

    fn number(&self, key: &str) -> f64 {
        self.settings.number(key).unwrap_or_default()
    }
}

/// Returns the floor or the partition between two spaces.
fn inner_surface(design: &Design, contact: Contact, ids: &[String]) -> Value {
    let Contact { spaces: [low, high], face, normal } = contact;
    let construction = if normal == UP { "floor" } else { "partition" };
    record([
        ("id", text(&format!("{construction} {}-{}", low + 1, high + 1))),
        ("zone", text(&ids[high])),
        ("construction", text(construction)),
        ("facing", text(FACINGS[normal][0])),
        ("area_m2", Value::Number(design.area_m2(face, normal))),
        ("adjacent_zone", text(&ids[low])),
    ])
}

/// Replaces each default record by the user's record of the same id, and refuses any other id.
fn replace_by_id(defaults: &mut [Value], given: &[Value], table: &Table) -> Result<()> {
    let id = |record: &Value| record.text("id").unwrap_or_default().to_owned();
    let known: Vec<_> = defaults.iter().map(id).collect();
    for (index, record) in given.iter().enumerate() {
        let name = id(record);
        let Some(position) = known.iter().position(|it| *it == name) else {
            let known: Vec<_> = known.iter().map(String::as_str).collect();
            let cause = format!("no part of a layout has this id; {}", advice(&name, &known));
            return Err(table.within_id(InputError::new(cause), &name));
        };
        if given[..index].iter().any(|earlier| id(earlier) == name) {
            return Err(table.within_id(InputError::new("duplicate id"), &name));
        }
        defaults[position] = record.clone();
    }
    Ok(())
}

/// Sums the outlines of the spaces on the ground, less twice each wall that two of them share.
fn exposed_perimeter_m(design: &Design, contacts: &[Contact]) -> f64 {
    let shared = contacts.iter().filter(|contact| contact.normal != UP).map(|it| (it.face, -2.0));
    let outlines = design.blocks.iter().map(|&block| (block, 2.0)).chain(shared);
    let on_ground = outlines.filter(|(block, _)| block.low[UP] == 0);
    on_ground.map(|(block, factor)| factor * design.size_m(block)[..UP].iter().sum::<f64>()).sum()
}

fn record<const N: usize>(entries: [(&'static str, Value); N]) -> Value {
    Value::Record(entries.into_iter().map(|(key, value)| (key.into(), value)).collect())
}

fn text(text: &str) -> Value {
    Value::text_of(text)
}
