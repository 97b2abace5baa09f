//! Fills in missing values and warns of each remedy, or refuses a gap that is too long to fill.

use super::rows::{LONGEST_GAP_H, Row, hours_counted};
use crate::error::{Result, refuse};
use crate::input::names::listed;
use crate::weather::Site;
use crate::weather::estimates::{
    self, USUAL_DEW_DEPRESSION_K, USUAL_SKY_COVER_TENTHS, USUAL_WIND_M_S,
};
use crate::weather::limits::{
    DIFFUSE, DIRECT, DRY_BULB, GLOBAL, HOURLY, INFRARED, LIGHT, PRESSURE, WIND_DIRECTION,
    WIND_SPEED,
};
use crate::weather::sky::LOW_SUN;
use crate::weather::sun::Sun;

/// At most 5% of a year's temperatures, or of its sunlight, may be interpolated.
const MOST_INTERPOLATED_H: usize = 438;

/// A run of consecutive hours. It may run over the end of the year into its start.
#[derive(Clone, Copy)]
struct Gap {
    start: usize,
    length: usize,
}

struct Filler<'a> {
    year: &'a mut [Row],
    suns: &'a [Sun],
    warnings: &'a mut Vec<String>,
}

/// Replaces every NaN in the year's values.
pub fn fill(year: &mut [Row], site: &Site, suns: &[Sun], warnings: &mut Vec<String>) -> Result<()> {
    let mut filler = Filler { year, suns, warnings };
    filler.interpolate_or_refuse(DRY_BULB)?;
    filler.fill_light(site)?;
    filler.fill_infrared();
    let pressure_pa = estimates::pressure_pa(site.elevation_m);
    for (quantity, usual, remedy) in [
        (PRESSURE, pressure_pa, format!("{pressure_pa:.0} Pa was used, from the elevation")),
        (WIND_SPEED, USUAL_WIND_M_S, format!("{USUAL_WIND_M_S} m/s was used")),
        (WIND_DIRECTION, 0.0, "north was used".into()),
    ] {
        filler.interpolate_short_gaps(quantity);
        filler.estimate_missing(quantity, &remedy, |_, _| Some(usual));
    }
    Ok(())
}

/// Finds the runs of consecutive hours for which `is_in` holds, in a year of `count` hours.
fn runs(count: usize, is_in: impl Fn(usize) -> bool) -> Vec<Gap> {
    let starts = (0..count).filter(|&hour| is_in(hour) && !is_in((hour + count - 1) % count));
    let length = |start: usize| (start..).take_while(|hour| is_in(hour % count)).count();
    let gaps: Vec<_> = starts.map(|start| Gap { start, length: length(start) }).collect();
    if gaps.is_empty() && is_in(0) { vec![Gap { start: 0, length: count }] } else { gaps }
}

impl Filler<'_> {
    fn gaps(&self, quantity: usize) -> Vec<Gap> {
        runs(self.year.len(), |hour| self.year[hour].values[quantity].is_nan())
    }

    /// Adds a warning that says where a quantity was missing and what was done, unless there are no
    /// gaps.
    fn warn(&mut self, quantity: usize, gaps: &[Gap], remedy: &str) {
        let lines = |gap: &Gap| {
            let [first, last] = [gap.start, gap.start + gap.length - 1]
                .map(|hour| self.year[hour % self.year.len()].line);
            if first == last { first.to_string() } else { format!("{first}-{last}") }
        };
        let when = match gaps.iter().map(|gap| gap.length).sum() {
            0 => return,
            1 => format!("1 hour (line {})", lines(&gaps[0])),
            count if count == self.year.len() => "every hour".into(),
            count => {
                format!("{count} hours (lines {})", listed(&Vec::from_iter(gaps.iter().map(lines))))
            }
        };
        self.warnings.push(format!("the {} is missing in {when}; {remedy}", HOURLY[quantity].name));
    }

    /// Replaces each missing value for which `estimate` gives one.
    fn estimate_missing(
        &mut self,
        quantity: usize,
        remedy: &str,
        estimate: impl Fn(&Row, &Sun) -> Option<f64>,
    ) {
        if !self.year.iter().any(|row| row.values[quantity].is_nan()) {
            return;
        }
        let mut is_filled = vec![false; self.year.len()];
        for (hour, row) in self.year.iter_mut().enumerate() {
            if row.values[quantity].is_nan()
                && let Some(value) = estimate(row, &self.suns[hour])
            {
                (row.values[quantity], is_filled[hour]) = (value, true);
            }
        }
        self.warn(quantity, &runs(is_filled.len(), |hour| is_filled[hour]), remedy);
    }

    fn interpolate_short_gaps(&mut self, quantity: usize) {
        let mut gaps = self.gaps(quantity);
        gaps.retain(|gap| gap.length <= LONGEST_GAP_H);
        let count = self.year.len();
        // Light on the ground follows the sun's height, so it is their ratio that is interpolated.
        let shape = |hour: usize| match quantity {
            GLOBAL | DIFFUSE => self.suns[hour].direction[2].max(LOW_SUN),
            _ => 1.0,
        };
        for gap in &gaps {
            let [before, after] = [gap.start + count - 1, gap.start + gap.length]
                .map(|hour| self.year[hour % count].values[quantity] / shape(hour % count));
            for step in 0..gap.length {
                let (hour, share) =
                    ((gap.start + step) % count, (step + 1) as f64 / (gap.length + 1) as f64);
                self.year[hour].values[quantity] = if quantity == WIND_DIRECTION {
                    let turn = (after - before + 180.0).rem_euclid(360.0) - 180.0;
                    (before + share * turn).rem_euclid(360.0)
                } else {
                    (shape(hour) * (before + share * (after - before))).min(HOURLY[quantity].most)
                };
            }
        }
        self.warn(quantity, &gaps, "it was interpolated");
    }

    /// Interpolates a quantity that cannot be estimated from others, and refuses it if its gaps are
    /// too long or too many.
    fn interpolate_or_refuse(&mut self, quantity: usize) -> Result<()> {
        let (gaps, name) = (self.gaps(quantity), HOURLY[quantity].name);
        if let Some(gap) = gaps.iter().find(|gap| gap.length > LONGEST_GAP_H) {
            return Err(self.year[gap.start].refusal(format!(
                "the {name} is missing for {}; only gaps of up to {LONGEST_GAP_H} are filled",
                hours_counted(gap.length)
            )));
        }
        let total: usize = gaps.iter().map(|gap| gap.length).sum();
        if total > MOST_INTERPOLATED_H {
            return Err(self.year[gaps[0].start].refusal(format!(
                "the {name} is missing here and in {} more hours; at most \
                 {MOST_INTERPOLATED_H} in a year are filled",
                total - 1
            )));
        }
        self.interpolate_short_gaps(quantity);
        Ok(())
    }

    fn fill_light(&mut self, site: &Site) -> Result<()> {
        self.check_zeros()?;
        let cos_latitude = site.latitude_deg.to_radians().cos();
        for (position, quantity) in LIGHT.into_iter().enumerate() {
            self.estimate_missing(quantity, "it was worked out from the other two", |row, sun| {
                estimates::complete_light(row.light(), sun)
                    .map(|light| light[position].min(HOURLY[quantity].most))
            });
        }
        for quantity in LIGHT {
            let is_dark = |sun: &Sun| sun.share_up(cos_latitude) == 0.0;
            // An empty column is refused as such, not as its first day.
            if self.year.iter().all(|row| row.values[quantity].is_nan()) {
                self.interpolate_or_refuse(quantity)?;
            }
            self.estimate_missing(quantity, "the sun is down, so zero was used", |_, sun| {
                is_dark(sun).then_some(0.0)
            });
        }
        [DIRECT, DIFFUSE, GLOBAL]
            .into_iter()
            .try_for_each(|quantity| self.interpolate_or_refuse(quantity))
    }

    /// Treats a column of zeros as unfilled, if another column shows sunlight. That is common for
    /// global radiation, which EnergyPlus does not use.
    fn check_zeros(&mut self) -> Result<()> {
        let is_lit = |quantity: usize| self.year.iter().any(|row| row.values[quantity] > 0.0);
        let is_zero = |quantity: usize| self.year.iter().all(|row| row.values[quantity] == 0.0);
        if is_lit(GLOBAL) && is_zero(DIRECT) && is_zero(DIFFUSE) {
            refuse!(
                "fields 15 and 16: the direct and diffuse radiation are missing; they are zero in \
                 every row, and the global radiation is not"
            );
        }
        if is_zero(GLOBAL) && (is_lit(DIRECT) || is_lit(DIFFUSE)) {
            self.year.iter_mut().for_each(|row| row.values[GLOBAL] = f64::NAN);
        }
        Ok(())
    }

    fn fill_infrared(&mut self) {
        let remedy = "it was estimated from the dew point and the sky cover";
        self.estimate_missing(INFRARED, remedy, |row, _| {
            let (dew_point_c, cover) = (row.dew_point_c?, row.sky_cover_tenths?);
            Some(estimates::sky_infrared_w_m2(row.values[DRY_BULB], dew_point_c, cover))
        });
        self.interpolate_short_gaps(INFRARED);
        let remedy = format!(
            "it was estimated with, where the file lacks them too, a sky cover of \
             {USUAL_SKY_COVER_TENTHS} tenths and a dew point {USUAL_DEW_DEPRESSION_K} K below the air"
        );
        self.estimate_missing(INFRARED, &remedy, |row, _| {
            let air_c = row.values[DRY_BULB];
            let dew_point_c = row.dew_point_c.unwrap_or(air_c - USUAL_DEW_DEPRESSION_K);
            let cover = row.sky_cover_tenths.unwrap_or(USUAL_SKY_COVER_TENTHS);
            Some(estimates::sky_infrared_w_m2(air_c, dew_point_c, cover))
        });
    }
}
