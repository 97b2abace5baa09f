//! Reads the opaque surfaces: the way that they face, and what lies beyond them.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::fabric;
use super::records::{area_m2, convection_w_m2k, id, refuse_together};
use crate::error::{InputError, Result, refuse};
use crate::input::names::{IdIndex, listed, quoted};
use crate::input::value::Value;
use crate::thermal::building::conduction::Conduction;
use crate::thermal::building::format::{CONSTRUCTIONS, FACINGS, SURFACES, ZONES};
use crate::thermal::building::ground::{Buried, Ground};
use crate::thermal::building::{Beyond, FLOOR_TILT_DEG, Finish, Settings, Surface};

/// Reads the surfaces. Their areas still include their windows.
pub fn read(
    document: &Value,
    settings: Settings,
    ground: &Ground,
    warnings: &mut Vec<String>,
) -> Result<Vec<Surface>> {
    let (zones, construction_ids) = (ZONES.index(document)?, CONSTRUCTIONS.index(document)?);
    let constructions = fabric::constructions(document)?;
    let breadth_m = ground_floor_breadth_m(document)?;
    let rotation_deg = document.number("rotation_deg").unwrap_or(0.0);
    // Surfaces of one construction share its conduction, which is costly to work out.
    let mut conductions = HashMap::new();
    let surfaces = SURFACES.read(document, |record| {
        let zone = match record.text("zone") {
            Some(id) => zones.find_under("zone", id)?,
            None if document.list(ZONES.key).len() == 1 => 0,
            None => refuse!(about = "zone", "\"zone\" is missing, and the building has several"),
        };
        let name = record.text("construction").unwrap_or_default();
        let position = construction_ids.find_under("construction", name)?;
        let construction = &constructions[position];
        let (azimuth_deg, tilt_deg) = orientation_deg(record)?;
        let beyond = if is_buried(record) {
            let resistance = construction.layers.iter().map(|it| it.resistance_m2k_w).sum();
            Beyond::Ground(ground.contact(buried(record, tilt_deg, breadth_m, ground)?, resistance))
        } else {
            beyond(record, tilt_deg, &zones)?
        };
        let conduction = match conductions.entry((position, is_buried(record))) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                let soil = ground.soil().filter(|_| is_buried(record));
                let layers = [soil.as_slice(), &construction.layers].concat();
                let conduction = Conduction::new(&layers, settings.step_s())
                    .map_err(|error| error.within(format!("construction {}", quoted(name))))?;
                slot.insert(Arc::new(conduction))
            }
        };
        let [outside, inside] = convection_w_m2k(record);
        Ok(Surface {
            id: id(record).to_owned(),
            zone,
            beyond,
            area_m2: area_m2(record)?,
            azimuth_deg: (azimuth_deg + rotation_deg).rem_euclid(360.0),
            tilt_deg,
            conduction: conduction.clone(),
            outside: Finish { convection_w_m2k: outside, ..construction.outside },
            inside: Finish { convection_w_m2k: inside, ..construction.inside },
        })
    })?;
    warnings.extend(doubled_partitions(&surfaces));
    check_enclosures(document, &surfaces, warnings)?;
    Ok(surfaces)
}

fn is_buried(record: &Value) -> bool {
    record.text("outside") == Some("ground")
}

/// Reads a surface's azimuth and tilt. The azimuth may be left out only where it has no effect.
fn orientation_deg(record: &Value) -> Result<(f64, f64)> {
    refuse_together(record, "facing", &["azimuth_deg"])?;
    refuse_together(record, "adjacent_zone", &["outside"])?;
    let (facing, tilt) = (record.text("facing"), record.number("tilt_deg"));
    if let Some(level @ ("up" | "down")) = facing {
        if tilt.is_some() {
            refuse!("a tilted surface needs the way it faces, not {}", quoted(level));
        }
        return Ok((0.0, if level == "up" { 0.0 } else { 180.0 }));
    }
    let point = FACINGS.iter().position(|&name| Some(name) == facing);
    let is_sunlit = record.text("outside").unwrap_or("outdoors") == "outdoors"
        && record.get("adjacent_zone").is_none();
    match (point.map(|point| 45.0 * point as f64).or(record.number("azimuth_deg")), tilt) {
        (Some(azimuth), tilt) => Ok((azimuth, tilt.unwrap_or(90.0))),
        (None, Some(tilt)) if !is_sunlit || tilt % 180.0 == 0.0 => Ok((0.0, tilt)),
        _ => refuse!("give \"facing\" (such as south, up or down) or \"azimuth_deg\""),
    }
}

/// Reads what lies beyond a surface that is not in the ground.
fn beyond(record: &Value, tilt_deg: f64, zones: &IdIndex) -> Result<Beyond> {
    Ok(match (record.text("adjacent_zone"), record.text("outside")) {
        (Some(id), _) => Beyond::Zone(zones.find_under("adjacent_zone", id)?),
        (_, Some("sheltered")) => Beyond::Sheltered,
        (_, Some("adiabatic")) => Beyond::Adiabatic,
        (_, None) if tilt_deg > FLOOR_TILT_DEG => refuse!(
            "say what is under this floor: \"outside\" (ground, outdoors, sheltered or adiabatic) \
             or \"adjacent_zone\""
        ),
        _ => Beyond::Outdoors,
    })
}

/// Tells whether a surface in the ground counts as a floor or as a wall, with the size that its
/// heat loss depends on.
fn buried(record: &Value, tilt_deg: f64, breadth_m: f64, ground: &Ground) -> Result<Buried> {
    match record.number("height_m") {
        _ if tilt_deg > FLOOR_TILT_DEG || ground.soil().is_none() => {
            Ok(Buried::Floor { breadth_m })
        }
        _ if tilt_deg < 180.0 - FLOOR_TILT_DEG => {
            refuse!(
                "a roof under the ground needs \"temperature_c\" in [ground]; a floor faces down"
            )
        }
        Some(depth_m) => Ok(Buried::Wall { depth_m }),
        None => refuse!("a wall in the ground needs \"height_m\", the depth that it reaches"),
    }
}

/// Returns the characteristic breadth of the floors on the ground: twice their area over their
/// exposed perimeter.
///
/// If the file gives no perimeter, a lone floor has its own, and several are taken for one square.
fn ground_floor_breadth_m(document: &Value) -> Result<f64> {
    let floors = SURFACES.read(document, |record| {
        let is_floor = is_buried(record) && orientation_deg(record)?.1 > FLOOR_TILT_DEG;
        is_floor.then(|| Ok((area_m2(record)?, record.number("width_m")))).transpose()
    })?;
    let floors: Vec<_> = floors.into_iter().flatten().collect();
    let area: f64 = floors.iter().map(|floor| floor.0).sum();
    let given = document.get("ground").and_then(|ground| ground.number("exposed_perimeter_m"));
    let perimeter = given.unwrap_or(match floors[..] {
        [(_, Some(width))] => 2.0 * (width + area / width),
        _ => 4.0 * area.sqrt(),
    });
    Ok(2.0 * area / perimeter)
}

/// Warns of pairs of surfaces that have one area and join the same two zones from opposite sides.
fn doubled_partitions(surfaces: &[Surface]) -> Option<String> {
    let (mut partitions, mut doubled) = (HashMap::new(), Vec::new());
    for surface in surfaces {
        let Beyond::Zone(other) = surface.beyond else { continue };
        // Areas are compared in single precision, so that rounding does not tell them apart.
        let size = (surface.area_m2 as f32).to_bits();
        if other != surface.zone {
            if let Some(&twin) = partitions.get(&(other, surface.zone, size)) {
                doubled.push(format!("{} with {}", quoted(&surface.id), quoted(twin)));
            }
            partitions.insert((surface.zone, other, size), &*surface.id);
        }
    }
    let finding = "a surface between two zones serves both, so these may count twice";
    (!doubled.is_empty()).then(|| format!("{finding}: {}", listed(&doubled)))
}

/// Refuses a zone without surfaces, and warns of one whose surfaces cannot enclose its volume.
fn check_enclosures(
    document: &Value,
    surfaces: &[Surface],
    warnings: &mut Vec<String>,
) -> Result<()> {
    let zones = document.list(ZONES.key);
    let mut areas_m2 = vec![0.0; zones.len()];
    for surface in surfaces {
        areas_m2[surface.zone] += surface.area_m2;
        if let Beyond::Zone(other) = surface.beyond {
            areas_m2[other] += surface.area_m2;
        }
    }
    for (zone, area_m2) in zones.iter().zip(areas_m2) {
        let (name, volume_m3) = (quoted(id(zone)), zone.number("volume_m3").unwrap_or_default());
        if area_m2 == 0.0 {
            return Err(ZONES.within_id(InputError::new("has no surfaces"), id(zone)));
        }
        // This is the area of a sphere, which encloses the volume with the least.
        if area_m2 < (36.0 * std::f64::consts::PI * volume_m3 * volume_m3).cbrt() {
            warnings.push(format!(
                "zone {name}: {area_m2:.1} m2 of surfaces cannot enclose {volume_m3} m3; the floor \
                 and inner walls hold heat, so list them too"
            ));
        }
    }
    Ok(())
}
