//! Zones: their air, gains and plant.

use std::collections::HashSet;

use super::schedules::{LARGEST_FACTOR, Schedules};
use super::{exclude, id, needed, part};
use crate::error::{Result, refuse};
use crate::input::names::quoted;
use crate::input::value::Value;
use crate::thermal::building::format::{GAINS, ZONES};
use crate::thermal::building::schedule::Scheduled;
use crate::thermal::building::{Gain, Zone};
use crate::weather::calendar::{Calendar, WEEKDAYS};

/// A set point above it was probably meant in Fahrenheit.
const HIGHEST_LIKELY_HEATING_C: f64 = 50.0;

pub fn read(
    document: &Value,
    schedules: &Schedules,
    warnings: &mut Vec<String>,
) -> Result<Vec<Zone>> {
    ZONES.read(document, |record| {
        let zone = zone(record, schedules)?;
        check_set_points(&zone, schedules)?;
        let mut warn = |what: String| warnings.push(format!("zone {}: {what}", quoted(&zone.id)));
        let [_, warmest] = zone.heating_c.range(&schedules.all);
        if warmest > HIGHEST_LIKELY_HEATING_C {
            warn(format!("is heated to {warmest} C; set points are in Celsius"));
        }
        for plant in ["heating", "cooling"] {
            let (capacity, set_point) = (format!("{plant}_capacity_w"), format!("{plant}_c"));
            if record.get(&capacity).is_some() && record.get(&set_point).is_none() {
                warn(format!("\"{capacity}\" has no effect without \"{set_point}\""));
            }
        }
        let asks_for_bypass = record.get("ventilation").and_then(|it| it.flag("bypass"));
        let follows_cooling = zone.bypass_above_c == Some(f64::INFINITY);
        if asks_for_bypass == Some(true) && follows_cooling && record.get("cooling_c").is_none() {
            warn("with no cooling, its bypass never opens; give \"bypass_above_c\"".into());
        }
        Ok(zone)
    })
}

fn zone(record: &Value, schedules: &Schedules) -> Result<Zone> {
    let volume_m3 = needed(record, "volume_m3")?;
    let flow = |key| part(record, key, |air| flow_m3_s(air, volume_m3, schedules));
    let set_point = |key| part(record, key, |value| schedules.set_point(value));
    let [ventilation, night] =
        ["ventilation", "night_ventilation"].map(|key| record.get(key).unwrap_or(&Value::Null));
    let gains = GAINS.read(record, |gain| {
        Ok(Gain {
            power_w: schedules.times(needed(gain, "power_w")?, gain, LARGEST_FACTOR)?,
            radiant_fraction: gain.number("radiant_fraction").unwrap_or(0.5),
        })
    })?;
    Ok(Zone {
        id: id(record).to_owned(),
        volume_m3,
        contents_j_k: record.number("contents_j_k").unwrap_or(0.0),
        thermal_bridges_w_k: record.number("thermal_bridges_w_k").unwrap_or(0.0),
        solar_to_air: record.number("solar_to_air_fraction").unwrap_or(0.0),
        heating_c: set_point("heating_c")?,
        cooling_c: set_point("cooling_c")?,
        heating_capacity_w: record.number("heating_capacity_w").unwrap_or(f64::INFINITY),
        cooling_capacity_w: record.number("cooling_capacity_w").unwrap_or(f64::INFINITY),
        gains,
        infiltration_m3_s: flow("infiltration")?,
        ventilation_m3_s: flow("ventilation")?,
        heat_recovery: ventilation.number("heat_recovery").unwrap_or(0.0),
        bypass_above_c: (ventilation.flag("bypass") != Some(false))
            .then(|| ventilation.number("bypass_above_c").unwrap_or(f64::INFINITY)),
        night_ventilation_m3_s: flow("night_ventilation")?,
        night_ventilation_above_c: night.number("above_c").unwrap_or(f64::INFINITY),
    })
}

fn flow_m3_s(record: &Value, volume_m3: f64, schedules: &Schedules) -> Result<Scheduled> {
    exclude(record, "air_changes_per_h", &["flow_m3_s"])?;
    let by_changes = record.number("air_changes_per_h").map(|rate| rate * volume_m3 / 3600.0);
    match by_changes.or(record.number("flow_m3_s")) {
        Some(flow) => schedules.times(flow, record, LARGEST_FACTOR),
        None if *record == Value::Null => Ok(Scheduled::constant(0.0)),
        None => refuse!("give \"air_changes_per_h\" or \"flow_m3_s\""),
    }
}

fn check_set_points(zone: &Zone, schedules: &Schedules) -> Result<()> {
    let (all, both) = (&schedules.all, [zone.heating_c, zone.cooling_c]);
    let may_cross = zone.heating_c.range(all)[1] > zone.cooling_c.range(all)[0];
    if !may_cross {
        return Ok(());
    }
    let mut seen = HashSet::new();
    for is_leap in [false, true] {
        let calendar = Calendar { is_leap, first_weekday: schedules.first_weekday };
        for day in 0..calendar.days() {
            let profiles =
                both.map(|it| it.schedule.map(|at| all[at].profile_number(calendar, day)));
            if !seen.insert(profiles) {
                continue;
            }
            let [heating, cooling] = both.map(|it| it.on(all, calendar, day));
            let mut steps = 0..24 * schedules.steps_per_hour;
            let Some(step) = steps.find(|&step| heating(step) > cooling(step) + 1e-9) else {
                continue;
            };
            let (minute, date) = (step * 60 / schedules.steps_per_hour, calendar.date(day));
            let weekday = WEEKDAYS[calendar.weekday(day)];
            let when = format!(" at {:02}:{:02} on {date} ({weekday})", minute / 60, minute % 60);
            let [heating, cooling] = [heating(step), cooling(step)].map(|it| it as f32);
            refuse!(
                "heating is set above cooling{}: \"heating_c\" is {heating} and \"cooling_c\" is \
                 {cooling}",
                if profiles == [None; 2] { "" } else { &when }
            );
        }
    }
    Ok(())
}
