//! Constructions and glazings.

use std::sync::Arc;

use super::{exclude, needed, numbers, whole};
use crate::error::{Result, refuse};
use crate::input::names::{IdIndex, quoted};
use crate::input::value::Value;
use crate::thermal::building::Finish;
use crate::thermal::building::conduction::Layer;
use crate::thermal::building::format::{CONSTRUCTIONS, GAPS, GLAZINGS, LAYERS, MATERIALS, PANES};
use crate::thermal::building::glazing::{
    GAS_NAMES, GLASS_EMISSIVITY, Gap, Glazing, Pane, RATED_FILMS_M2K_W,
};

const PROPERTIES: [&str; 3] = ["conductivity_w_mk", "density_kg_m3", "specific_heat_j_kgk"];

pub struct Construction {
    /// From the outside in.
    pub layers: Vec<Layer>,
    pub outside: Finish,
    pub inside: Finish,
}

pub fn constructions(document: &Value) -> Result<Vec<Construction>> {
    let materials = MATERIALS.index(document)?;
    CONSTRUCTIONS.read(document, |record| {
        let layers = LAYERS.read(record, |record| layer(record, document, &materials))?;
        if layers.is_empty() {
            refuse!("has no \"layers\"");
        }
        let [outside, inside] = ["outside", "inside"].map(|side| Finish {
            solar_absorptance: record.number(&format!("{side}_solar_absorptance")).unwrap_or(0.6),
            emissivity: record.number(&format!("{side}_emissivity")).unwrap_or(0.9),
            convection_w_m2k: None,
        });
        Ok(Construction { layers, outside, inside })
    })
}

fn layer(record: &Value, document: &Value, materials: &IdIndex) -> Result<Layer> {
    exclude(record, "resistance_m2k_w", &["material", "thickness_m"])?;
    exclude(record, "resistance_m2k_w", &PROPERTIES)?;
    exclude(record, "material", &PROPERTIES)?;
    if let Some(resistance_m2k_w) = record.number("resistance_m2k_w") {
        return Ok(Layer { resistance_m2k_w, capacity_j_m2k: 0.0 });
    }
    let material = match record.text("material") {
        Some(id) => &document.list(MATERIALS.key)[materials.find_under("material", id)?],
        None => record,
    };
    let thickness_m = needed(record, "thickness_m")?;
    let [conductivity, density, specific_heat] = PROPERTIES.map(|key| needed(material, key));
    let (resistance_m2k_w, capacity) =
        (thickness_m / conductivity?, thickness_m * density? * specific_heat?);
    // Less holds no heat that matters, and would underflow.
    Ok(Layer { resistance_m2k_w, capacity_j_m2k: if capacity < 1e-9 { 0.0 } else { capacity } })
}

pub fn glazings(document: &Value) -> Result<Vec<Arc<Glazing>>> {
    GLAZINGS.read(document, |record| {
        let rating = ["u_w_m2k", "g_value", "pane_count", "category"];
        exclude(record, "panes", &rating)?;
        exclude(record, "gaps", &rating)?;
        let is_rated = rating.iter().any(|key| record.get(key).is_some());
        if is_rated { rated(record) } else { layered(record) }.map(Arc::new)
    })
}

fn rated(record: &Value) -> Result<Glazing> {
    let u_value = needed(record, "u_w_m2k")?;
    if u_value * RATED_FILMS_M2K_W > 0.9999 {
        refuse!(
            about = "u_w_m2k",
            "\"u_w_m2k\" is {u_value}, but the air on its two faces passes no more than {:.2}",
            1.0 / RATED_FILMS_M2K_W
        );
    }
    let panes = whole(record, "pane_count")?.unwrap_or(2) as f64;
    let category = record.number("category").unwrap_or(4.0);
    Ok(Glazing::rated(u_value, needed(record, "g_value")?, panes, category))
}

fn layered(record: &Value) -> Result<Glazing> {
    let panes = PANES.read(record, pane)?;
    let gaps = GAPS.read(record, |record| {
        let gas = GAS_NAMES.iter().position(|&name| Some(name) == record.text("gas"));
        Ok(Gap { width_m: needed(record, "width_m")?, gas: gas.unwrap_or(0) })
    })?;
    if panes.is_empty() {
        refuse!("give \"u_w_m2k\" and \"g_value\", or \"panes\"");
    }
    if gaps.len() + 1 != panes.len() {
        let (panes, gaps) = (panes.len(), gaps.len());
        refuse!("has {panes} \"panes\" and {gaps} \"gaps\"; each two panes have one gap between");
    }
    Ok(Glazing::layered(&panes, &gaps))
}

fn pane(record: &Value) -> Result<Pane> {
    let sides = |key, default| match numbers(record, key)[..] {
        [] => Ok([default; 2]),
        [both] => Ok([both; 2]),
        [outer, inner] => Ok([outer, inner]),
        _ => refuse!(
            about = key,
            "{} takes one value, or two: facing out, then facing in",
            quoted(key)
        ),
    };
    let transmittance = needed(record, "solar_transmittance")?;
    let reflectance = sides("solar_reflectance", 0.0)?;
    if transmittance + reflectance[0].max(reflectance[1]) > 1.0 + 1e-9 {
        refuse!(
            about = "solar_transmittance",
            "\"solar_transmittance\" and \"solar_reflectance\" add up to more than 1"
        );
    }
    let conductivity = record.number("conductivity_w_mk").unwrap_or(1.0);
    Ok(Pane {
        resistance_m2k_w: needed(record, "thickness_m")? / conductivity,
        transmittance,
        reflectance,
        emissivity: sides("emissivity", GLASS_EMISSIVITY)?,
    })
}
