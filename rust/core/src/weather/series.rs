//! Turns a user's own hourly series into hours, and estimates the quantities that are left out.

use super::estimates::{self, USUAL_DEW_DEPRESSION_K, USUAL_SKY_COVER_TENTHS, USUAL_WIND_M_S};
use super::limits::{self, DRY_BULB, LIGHT};
use super::sun::{self, Sun};
use super::{Hour, Site};
use crate::error::{Result, refuse};

/// A year's values for each of [`Hour::FIELDS`]. Only the first, the temperature, is required.
#[derive(Debug, Clone, Default)]
pub struct Series(pub [Option<Vec<f64>>; 8]);

impl Series {
    pub(super) fn into_hours(self, site: &Site) -> Result<Vec<Hour>> {
        limits::check_site(site)?;
        let Some(count) = self.0[DRY_BULB].as_ref().map(Vec::len) else {
            refuse!("dry_bulb_c is required")
        };
        limits::check_hour_count(count).map_err(|error| error.within("dry_bulb_c"))?;
        for (field, values) in self.0.iter().enumerate() {
            let Some(values) = values else { continue };
            if values.len() != count {
                let name = Hour::FIELDS[field];
                refuse!("{name} has {} values, and dry_bulb_c has {count}", values.len());
            }
            limits::check_series(field, values.iter().copied(), count)?;
        }
        let pressure_pa = estimates::pressure_pa(site.elevation_m);
        let hour = |(index, sun): (usize, &Sun)| {
            let mut values =
                self.0.each_ref().map(|all| all.as_ref().map_or(f64::NAN, |all| all[index]));
            let air_c = values[DRY_BULB];
            let [global, direct, diffuse] =
                estimate_light(LIGHT.map(|quantity| values[quantity]), sun);
            let dew_point_c = air_c - USUAL_DEW_DEPRESSION_K;
            let infrared = estimates::sky_infrared_w_m2(air_c, dew_point_c, USUAL_SKY_COVER_TENTHS);
            let estimated =
                [air_c, pressure_pa, global, direct, diffuse, infrared, USUAL_WIND_M_S, 0.0];
            for (value, estimate) in values.iter_mut().zip(estimated) {
                if value.is_nan() {
                    *value = estimate;
                }
            }
            Hour::from_array(values)
        };
        Ok(sun::track(site, count).iter().enumerate().map(hour).collect())
    }
}

/// Fills in whichever of global, direct and diffuse radiation are NaN.
///
/// Two of them give the third. Global radiation alone is split into the other two. Direct or
/// diffuse radiation alone is taken to be all the light there is.
fn estimate_light(given: [f64; 3], sun: &Sun) -> [f64; 3] {
    estimates::complete_light(given, sun).unwrap_or_else(|| match given {
        [global, ..] if !global.is_nan() => estimates::split_global(global, sun),
        [_, direct, diffuse] => {
            let [direct, diffuse] = [direct, diffuse].map(|value| value.max(0.0));
            [direct * sun.direction[2].max(0.0) + diffuse, direct, diffuse]
        }
    })
}
