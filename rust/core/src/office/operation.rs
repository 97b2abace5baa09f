//! Reads when the office is in use, and how it is run then and at other times (tables D.9 and
//! D.10).

use super::setting_groups::{
    FRACTION, NOT_NEGATIVE, Range, TEMPERATURE, between, filled, setting_group, whole,
};
use super::zone::{Controls, Schedule};
use crate::error::{Result, refuse};
use crate::input::schema::{Field, Kind, optional};
use crate::input::value::Value;
use crate::weather::calendar::WEEKDAYS;

const AIR_CHANGES: Range = between(0.0, 1000.0);

setting_group!(Hours {
    from_hour: whole(0.0, 23.0) => 8.0,
    to_hour: whole(1.0, 24.0) => 18.0;
    optional("days", Kind::List(&Kind::Keyword(&WEEKDAYS))),
    optional("first_day", Kind::Keyword(&WEEKDAYS)),
});

setting_group!(Simulation {
    warm_up_days: whole(0.0, 365.0) => 28.0,
    steps_per_hour: whole(1.0, 60.0) => 1.0,
});

pub const CONTROL_FIELDS: &[Field] = &[
    optional("heating_c", Kind::Number),
    optional("cooling_c", Kind::Number),
    optional("passive_cooling_c", Kind::Number),
    optional("heating_capacity_w_m2", Kind::Number),
    optional("cooling_capacity_w_m2", Kind::Number),
    optional("min_shading_factor", Kind::Number),
    optional("min_mechanical_ach", Kind::Number),
    optional("max_mechanical_ach", Kind::Number),
    optional("max_natural_ach", Kind::Number),
    optional("infiltration_ach", Kind::Number),
    optional("heat_recovery", Kind::Number),
    optional("bypass", Kind::Flag),
    optional("internal_load_w", Kind::Number),
    optional("internal_load_w_m2", Kind::Number),
];

pub fn read_schedule(record: &mut Value) -> Result<Schedule> {
    let Hours { from_hour, to_hour } = Hours::read(record)?;
    if from_hour >= to_hour {
        refuse!(
            about = "from_hour",
            "\"from_hour\" ({from_hour}) must be before \"to_hour\" ({to_hour})"
        );
    }
    filled(
        record,
        "days",
        Value::List(WEEKDAYS[..5].iter().map(|day| Value::text_of(day)).collect()),
    );
    let first = filled(record, "first_day", Value::text_of(WEEKDAYS[0])).as_text();
    let first_weekday = WEEKDAYS.iter().position(|&day| first == Some(day)).unwrap_or_default();
    Ok(Schedule {
        days: WEEKDAYS.map(|day| record.texts("days").any(|listed| listed == day)),
        from_hour: from_hour as usize,
        to_hour: to_hour as usize,
        first_weekday,
    })
}

/// Reads the settings of the time stepping. A plant with a limited capacity may run out of it part
/// of the way through a step, so by default it gets shorter steps.
pub fn read_simulation(record: &mut Value, controls: [&Controls; 2]) -> Result<Simulation> {
    let capacities = controls.map(|it| [it.heating_capacity_w_m2, it.cooling_capacity_w_m2]);
    if capacities.iter().flatten().flatten().any(|&capacity| capacity > 0.0) {
        filled(record, "steps_per_hour", Value::Integer(2));
    }
    Simulation::read(record)
}

/// Refuses a pair of settings whose first is above its second.
pub fn check_order((low_key, low): (&str, f64), (high_key, high): (&str, f64)) -> Result<()> {
    if low > high {
        refuse!(about = low_key, "{low_key:?} ({low}) is above {high_key:?} ({high})");
    }
    Ok(())
}

/// Which of the two sets of controls is being read. Their defaults differ.
#[derive(Clone, Copy)]
pub enum Occupancy<'a> {
    Occupied,
    Empty { occupied: &'a Controls },
}

/// Reads the set points for heating, passive cooling and the cooling plant, in degrees C.
fn read_set_points(record: &mut Value, occupancy: Occupancy) -> Result<(f64, f64, Option<f64>)> {
    let default_heating_c = match occupancy {
        Occupancy::Occupied => 20.0,
        Occupancy::Empty { .. } => 12.0,
    };
    let heating_c = TEMPERATURE.fill(record, "heating_c", default_heating_c)?;
    let (cooling_c, usual_passive_c) = match occupancy {
        Occupancy::Occupied => {
            let cooling_c = TEMPERATURE.fill(record, "cooling_c", 26.0)?;
            (Some(cooling_c), cooling_c)
        }
        Occupancy::Empty { occupied } => {
            let cooling_c = TEMPERATURE.find(record, "cooling_c")?;
            (cooling_c, cooling_c.unwrap_or(occupied.passive_cooling_c.max(heating_c)))
        }
    };
    let passive_cooling_c =
        TEMPERATURE.find(record, "passive_cooling_c")?.unwrap_or(usual_passive_c);
    if let Some(cooling_c) = cooling_c {
        check_order(("heating_c", heating_c), ("cooling_c", cooling_c))?;
        check_order(("passive_cooling_c", passive_cooling_c), ("cooling_c", cooling_c))?;
    }
    check_order(("heating_c", heating_c), ("passive_cooling_c", passive_cooling_c))?;
    Ok((heating_c, passive_cooling_c, cooling_c))
}

pub fn read_controls(record: &mut Value, occupancy: Occupancy) -> Result<Controls> {
    let (heating_c, passive_cooling_c, cooling_c) = read_set_points(record, occupancy)?;
    let (usual_mechanical_ach, usual_load_w) = match occupancy {
        Occupancy::Occupied => (0.5, 5000.0),
        Occupancy::Empty { .. } => (0.0, 0.0),
    };
    let most_ach = AIR_CHANGES.find(record, "max_mechanical_ach")?;
    let least_ach = most_ach.map_or(usual_mechanical_ach, |most| most.min(usual_mechanical_ach));
    let min_mechanical_ach = AIR_CHANGES.fill(record, "min_mechanical_ach", least_ach)?;
    let max_mechanical_ach = AIR_CHANGES.fill(record, "max_mechanical_ach", min_mechanical_ach)?;
    check_order(
        ("min_mechanical_ach", min_mechanical_ach),
        ("max_mechanical_ach", max_mechanical_ach),
    )?;

    // A load by area replaces the default load, and does not add to it.
    let load_w = if record.get("internal_load_w_m2").is_some() { 0.0 } else { usual_load_w };
    Ok(Controls {
        heating_c,
        passive_cooling_c,
        cooling_c,
        heating_capacity_w_m2: NOT_NEGATIVE.find(record, "heating_capacity_w_m2")?,
        cooling_capacity_w_m2: NOT_NEGATIVE.find(record, "cooling_capacity_w_m2")?,
        min_shading_factor: FRACTION.fill(record, "min_shading_factor", 1.0)?,
        min_mechanical_ach,
        max_mechanical_ach,
        max_natural_ach: AIR_CHANGES.fill(record, "max_natural_ach", 0.0)?,
        infiltration_ach: AIR_CHANGES.fill(record, "infiltration_ach", 0.1)?,
        heat_recovery: FRACTION.fill(record, "heat_recovery", 0.9)?,
        bypass: *filled(record, "bypass", Value::Flag(true)) == Value::Flag(true),
        internal_load_w: NOT_NEGATIVE.fill(record, "internal_load_w", load_w)?,
        internal_load_w_m2: NOT_NEGATIVE.fill(record, "internal_load_w_m2", 0.0)?,
    })
}
