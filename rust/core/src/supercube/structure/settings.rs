//! Reads the material, the mesh and the loads of a layout's structure.

use crate::error::Result;
use crate::input::schema::Kind::{self, Between, Flag, Whole};
use crate::input::schema::{Field, normalise_record, optional};
use crate::input::value::Value;

const LOAD: Kind = Between(0.0, 100.0);

pub const FIELDS: &[Field] = &[
    optional("mesh", Whole(1, 50)),
    optional("ground_slab", Flag),
    optional("thickness_m", Between(0.005, 5.0)),
    optional("modulus_mpa", Between(100.0, 1e6)),
    optional("poisson", Between(0.0, 0.499)),
    optional("floor_load_kn_m2", LOAD),
    optional("roof_load_kn_m2", LOAD),
    optional("wind_pressure_kn_m2", LOAD),
    optional("wind_suction_kn_m2", LOAD),
    optional("wind_shear_kn_m2", LOAD),
    optional("wind_directions", Whole(0, 360)),
];

/// The material, the mesh and the loads. The default is the paper's.
#[derive(Debug, Clone, PartialEq)]
pub struct StructureSettings {
    /// The number of elements along each edge of a panel.
    pub(super) mesh: usize,
    pub(super) ground_slab: bool,
    pub(super) thickness_m: f64,
    pub(super) modulus_mpa: f64,
    pub(super) poisson: f64,
    pub(super) floor_load_kn_m2: f64,
    pub(super) roof_load_kn_m2: f64,
    pub(super) wind_pressure_kn_m2: f64,
    pub(super) wind_suction_kn_m2: f64,
    pub(super) wind_shear_kn_m2: f64,
    pub(super) wind_directions: usize,
}

impl StructureSettings {
    /// Reads the keys of a problem file's `[structure]`.
    pub fn from_json(text: &str) -> Result<Self> {
        let mut record = Value::parse(text)?;
        normalise_record(&mut record, FIELDS)?;
        Ok(Self::read(&record))
    }

    pub(in crate::supercube) fn read(record: &Value) -> Self {
        let number = |key, default| record.number(key).unwrap_or(default);
        Self {
            mesh: number("mesh", 3.0) as usize,
            ground_slab: record.flag("ground_slab").unwrap_or(true),
            thickness_m: number("thickness_m", 0.15),
            modulus_mpa: number("modulus_mpa", 30_000.0),
            poisson: number("poisson", 0.3),
            floor_load_kn_m2: number("floor_load_kn_m2", 1.8),
            roof_load_kn_m2: number("roof_load_kn_m2", 1.8),
            wind_pressure_kn_m2: number("wind_pressure_kn_m2", 1.0),
            wind_suction_kn_m2: number("wind_suction_kn_m2", 0.5),
            wind_shear_kn_m2: number("wind_shear_kn_m2", 0.4),
            wind_directions: number("wind_directions", 8.0) as usize,
        }
    }
}

impl Default for StructureSettings {
    fn default() -> Self {
        Self::read(&Value::Null)
    }
}
