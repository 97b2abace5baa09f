//! Materials, sections and the groups that choose among them.

use std::collections::{HashMap, HashSet};

use super::{Ids, components, id};
use crate::error::{Result, refuse};
use crate::frame::format;
use crate::frame::model::{Group, Material};
use crate::frame::section::{Section, Shape};
use crate::input::names::quoted;
use crate::input::value::Value;

pub fn material(record: &Value) -> Result<Material> {
    let [young_modulus, density] = components(record, ["E", "density"]);
    let poisson_ratio = record.number("nu");
    if let Some(nu) = poisson_ratio.filter(|&nu| nu <= -1.0 || nu > 0.5) {
        refuse!("\"nu\": must be above -1 and at most 0.5, not {nu}");
    }
    Ok(Material {
        id: id(record),
        young_modulus,
        shear_modulus: poisson_ratio.map(|nu| young_modulus / (2.0 * (1.0 + nu))),
        density,
        yield_strength: record.number("fy"),
    })
}

pub fn section(record: &Value) -> Result<Section> {
    let shape = record.text("shape");
    let (needed, optional): (&[&str], &[&str]) = match shape {
        Some("chs") => (&["d", "t"], &[]),
        Some("rhs") => (&["h", "b", "t"], &[]),
        Some(_) => (&["h", "b", "tw", "tf"], &[]),
        None => (&["A"], &["Iy", "Iz", "J", "Wy", "Wz"]),
    };
    let described = || match shape {
        Some(shape) => format!("shape \"{shape}\" takes {}", needed.join(", ")),
        None => format!("a section with no \"shape\" takes A, {}", optional.join(", ")),
    };
    let allowed = [needed, optional, &["id", "shape", "Asy", "Asz"]].concat();
    if let Some((key, _)) = record.entries().iter().find(|(key, _)| !allowed.contains(&&**key)) {
        refuse!("{} does not belong here: {}", quoted(key), described());
    }
    if let Some(key) = needed.iter().find(|key| record.get(key).is_none()) {
        refuse!("{} is missing: {}", quoted(key), described());
    }

    let [d, t, h, b, tw, tf] = components(record, ["d", "t", "h", "b", "tw", "tf"]);
    let [area, torsion_constant] = components(record, ["A", "J"]);
    let mut section = match shape {
        Some("chs") => Section::of_shape(id(record), Shape::Chs { d, t })?,
        Some("rhs") => Section::of_shape(id(record), Shape::Rhs { h, b, t })?,
        Some(_) => Section::of_shape(id(record), Shape::I { h, b, tw, tf })?,
        None => Section {
            id: id(record),
            area,
            inertia: components(record, ["Iy", "Iz"]),
            torsion_constant,
            elastic_modulus: components(record, ["Wy", "Wz"]),
            ..Section::default()
        },
    };
    for (shear_area, key) in section.shear_area.iter_mut().zip(["Asy", "Asz"]) {
        *shear_area = record.number(key).unwrap_or(*shear_area);
    }
    Ok(section)
}

/// Reads the groups, adding a section for each value in their `areas`.
pub fn groups(document: &Value, ids: &Ids, sections: &mut Vec<Section>) -> Result<Vec<Group>> {
    let mut by_area = HashMap::new();
    format::GROUPS.read(document, |record| {
        let mut candidates: Vec<usize> = match (record.list("candidates"), record.list("areas")) {
            ([], []) => refuse!("needs \"candidates\" or \"areas\", with at least one entry"),
            (_, []) => {
                record.texts("candidates").map(|id| ids.sections.find(id)).collect::<Result<_>>()?
            }
            ([], areas) => {
                let areas = areas.iter().filter_map(Value::as_number);
                let mut section_of = |area: f64| {
                    *by_area
                        .entry(area.to_bits())
                        .or_insert_with(|| area_section(area, ids, sections))
                };
                areas.map(&mut section_of).collect()
            }
            _ => refuse!("has both \"candidates\" and \"areas\"; give one"),
        };
        let mut seen = HashSet::new();
        candidates.retain(|&section| seen.insert(section));
        candidates.sort_by(|&a, &b| sections[a].area.total_cmp(&sections[b].area));
        Ok(Group { id: id(record), linked: record.flag("linked").unwrap_or(true), candidates })
    })
}

/// The section named after an area. A sized model already lists those it uses.
fn area_section(area: f64, ids: &Ids, sections: &mut Vec<Section>) -> usize {
    let mut id = format!("A={area}");
    while let Some(existing) = ids.sections.get(&id) {
        if sections[existing].area == area {
            return existing;
        }
        id.push('\'');
    }
    sections.push(Section { id, area, ..Section::default() });
    sections.len() - 1
}
