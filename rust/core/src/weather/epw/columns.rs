//! Brings each column of a file into the format's unit, and marks its impossible values as missing.

use super::rows::Row;
use crate::error::Result;
use crate::input::names::listed;
use crate::weather::constants::ZERO_CELSIUS_K;
use crate::weather::limits::{
    DIFFUSE, DIRECT, DRY_BULB, GLOBAL, HOURLY, INFRARED, LIGHT, PRESSURE, WIND_DIRECTION,
};

/// Codes for a missing value that converters pass on from their sources, with either sign.
const OTHER_CODES: [f64; 7] = [99.0, 999.0, 999.9, 9900.0, 9999.0, 99_999.0, 999_999.0];
/// A pyranometer reads a little below zero at night.
const LEAST_RADIATION_W_M2: f64 = -20.0;
/// Up to this share of a column's values may be impossible. More than that puts the whole column in
/// doubt.
pub const MAX_OUTLIER_SHARE: f64 = 0.01;
const HOTTEST_ON_RECORD_C: f64 = 57.0;
/// The mean change from one row to the next is under 2 K even in a desert.
const LARGEST_MEAN_STEP_K: f64 = 2.5;
/// No real column of radiation peaks below this.
const LEAST_PEAK_W_M2: f64 = 5.0;
/// One change from row to row counts for at most this much, so that spikes do not decide the mean.
const LARGEST_COUNTED_STEP: f64 = 20.0;

/// A unit that a column may have been written in by mistake, and the way from it to the format's.
struct Unit {
    name: &'static str,
    factor: f64,
    offset: f64,
}

impl Unit {
    const fn scaled(name: &'static str, factor: f64) -> Self {
        Self { name, factor, offset: 0.0 }
    }

    fn convert(&self, value: f64) -> f64 {
        value * self.factor + self.offset
    }
}

const TEMPERATURE_UNITS: [Unit; 2] = [
    Unit { name: "kelvin", factor: 1.0, offset: -ZERO_CELSIUS_K },
    Unit { name: "degrees Fahrenheit", factor: 1.0 / 1.8, offset: -32.0 / 1.8 },
];
const PRESSURE_UNITS: [Unit; 7] = [
    Unit::scaled("hPa", 100.0),
    Unit::scaled("kPa", 1000.0),
    Unit::scaled("tenths of a hPa", 10.0),
    Unit::scaled("inches of mercury", 3386.389),
    Unit::scaled("bar", 1e5),
    Unit::scaled("tenths of a Pa", 0.1),
    Unit::scaled("hundredths of a Pa", 0.01),
];
const RADIATION_UNITS: [Unit; 4] = [
    Unit::scaled("kJ/m2", 1.0 / 3.6),
    Unit::scaled("J/m2", 1.0 / 3600.0),
    Unit::scaled("kWh/m2", 1000.0),
    Unit::scaled("MJ/m2", 1000.0 / 3.6),
];

/// A summary of a column's values, leaving out its zeros and its codes for a missing value.
struct Spread {
    /// The least and the greatest value, once the outliers at each end are left out.
    low: f64,
    high: f64,
    /// The value that a tenth of the rows exceed.
    upper: f64,
    /// The mean change from one row to the next.
    mean_step: f64,
}

/// Leaves every value of the rows either possible, in the format's unit, or NaN.
pub fn clean(rows: &mut [Row], warnings: &mut Vec<String>) -> Result<()> {
    let mut global_peak_w_m2 = 0.0;
    for (quantity, limits) in HOURLY.iter().enumerate() {
        let (mut unit, mut is_signed_angle) = (None, false);
        if let Some(spread) = spread(rows, quantity) {
            let Spread { low, high, .. } = spread;
            unit = other_unit(quantity, &spread, global_peak_w_m2);
            if let Some(Unit { name, .. }) = unit {
                let what = limits.name;
                warnings.push(format!(
                    "the {what} runs from about {low} to {high}, so it was read in {name}"
                ));
            }
            if quantity == GLOBAL {
                global_peak_w_m2 = unit.map_or(high, |unit| unit.convert(high));
            }
            is_signed_angle =
                quantity == WIND_DIRECTION && (-180.0..-90.0).contains(&low) && high <= 180.0;
        }
        if quantity == DRY_BULB && unit.is_some() {
            // Nothing says whether the dew point is in the same unit.
            rows.iter_mut().for_each(|row| row.dew_point_c = None);
        }
        let outliers = convert_column(rows, quantity, unit, is_signed_angle);
        warnings.extend(outlier_warning(quantity, &outliers, rows.len())?);
    }
    Ok(())
}

/// Converts a column in place. Returns the line and the value of each impossible entry, which it
/// has replaced by NaN. `is_signed_angle` says that directions run from -180 to 180 degrees.
fn convert_column(
    rows: &mut [Row],
    quantity: usize,
    unit: Option<&Unit>,
    is_signed_angle: bool,
) -> Vec<(usize, f64)> {
    let (limits, mut outliers) = (&HOURLY[quantity], Vec::new());
    for row in rows {
        let typed = row.values[quantity];
        row.values[quantity] = match unit.map_or(typed, |unit| unit.convert(typed)) {
            value if limits.holds(value) => value,
            -180.0..0.0 if is_signed_angle => typed + 360.0,
            _ if typed.is_nan() || is_code(typed) => f64::NAN,
            LEAST_RADIATION_W_M2..0.0 if LIGHT.contains(&quantity) => 0.0,
            value => {
                outliers.push((row.line, value));
                f64::NAN
            }
        };
    }
    outliers
}

/// Words a warning about a few impossible values, or refuses a column that has many.
fn outlier_warning(
    quantity: usize,
    outliers: &[(usize, f64)],
    row_count: usize,
) -> Result<Option<String>> {
    let Some((&(line, value), others)) = outliers.split_first() else { return Ok(None) };
    let cause = HOURLY[quantity].refusal(value).on_line(line);
    if outliers.len() as f64 > MAX_OUTLIER_SHARE * row_count as f64 {
        let ending = format!(", and {} more rows are outside that; check its unit", others.len());
        return Err(cause.followed_by(ending));
    }
    let lines = Vec::from_iter(others.iter().map(|(line, _)| line.to_string()));
    Ok(Some(match lines.len() {
        0 => format!("{cause}, so it was taken as missing"),
        _ => format!("{cause}, so it was taken as missing, as in lines {}", listed(&lines)),
    }))
}

fn is_code(value: f64) -> bool {
    OTHER_CODES.contains(&value.abs())
}

/// Summarises a column, or returns `None` if it has too few values.
fn spread(rows: &[Row], quantity: usize) -> Option<Spread> {
    let all = rows.iter().map(|row| row.values[quantity]);
    let mut values: Vec<_> =
        all.filter(|&it| it.is_finite() && it != 0.0 && !is_code(it)).collect();
    let (count, extremes) = (values.len(), (MAX_OUTLIER_SHARE * rows.len() as f64) as usize);
    if count <= 2 * extremes {
        return None;
    }
    let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs().min(LARGEST_COUNTED_STEP));
    let mean_step = steps.sum::<f64>() / count as f64;
    let ranks = [extremes, count - 1 - extremes, count.saturating_sub(1 + rows.len() / 10)];
    let [low, high, upper] =
        ranks.map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
    Some(Spread { low, high, upper, mean_step })
}

/// Finds the unit in which a column is real weather, if it is not so in the format's own unit. The
/// ranges are too narrow for two units to fit one column.
fn other_unit(quantity: usize, spread: &Spread, global_peak_w_m2: f64) -> Option<&'static Unit> {
    let limits = &HOURLY[quantity];
    // Radiation is real if it peaks below `most`. In another unit, it must peak within `peaks`.
    let (most, peaks) = match quantity {
        DRY_BULB if spread.high > HOTTEST_ON_RECORD_C && spread.mean_step > 0.0 => {
            return TEMPERATURE_UNITS.iter().find(|unit| {
                limits.holds(unit.convert(spread.low))
                    && unit.convert(spread.high) <= HOTTEST_ON_RECORD_C
                    && unit.factor * spread.mean_step <= LARGEST_MEAN_STEP_K
            });
        }
        PRESSURE if !limits.holds(spread.high) => {
            let fits =
                |unit: &&Unit| [spread.low, spread.high].map(|it| limits.holds(unit.convert(it)));
            return PRESSURE_UNITS.iter().find(|unit| fits(unit) == [true; 2]);
        }
        // Spikes on a sound column are no sign of another unit.
        _ if spread.high > 2.0 * spread.upper => return None,
        GLOBAL => (limits.most, 380.0..1300.0),
        DIRECT => (limits.most, 600.0..1300.0),
        DIFFUSE => ((1.1 * global_peak_w_m2).max(800.0), 200.0..700.0),
        INFRARED => (limits.most, 180.0..600.0),
        _ => return None,
    };
    let is_real = (LEAST_PEAK_W_M2..=most).contains(&spread.high);
    RADIATION_UNITS.iter().find(|unit| !is_real && peaks.contains(&unit.convert(spread.high)))
}
