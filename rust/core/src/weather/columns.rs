//! From the numbers in a file's columns to possible values in the format's units, or NaN.

use super::constants::ZERO_CELSIUS_K;
use super::limits::{
    DIFFUSE, DIRECT, DRY_BULB, GLOBAL, HOURLY, INFRARED, PRESSURE, WIND_DIRECTION,
};
use super::rows::{LIGHT, Row};
use crate::error::{Result, refuse};
use crate::input::names::listed;

/// Codes for a missing value that converters pass on from their sources, with either sign.
const OTHER_CODES: [f64; 7] = [99.0, 999.0, 999.9, 9900.0, 9999.0, 99_999.0, 999_999.0];
/// A pyranometer reads a little below zero at night.
const LEAST_RADIATION_W_M2: f64 = -20.0;
/// Up to this share of a column may be slips. More than that puts the whole column in doubt.
pub const MOST_SLIPS: f64 = 0.01;
const HOTTEST_ON_RECORD_C: f64 = 57.0;
/// The mean change from one row to the next is under 2 K even in a desert.
const LARGEST_MEAN_STEP_K: f64 = 2.5;
/// No real column of radiation peaks below this.
const LEAST_PEAK_W_M2: f64 = 5.0;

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

/// What a column holds but for its extremes, its zeros and its codes.
struct Spread {
    low: f64,
    high: f64,
    /// What a tenth of the rows exceed.
    upper: f64,
    mean_step: f64,
}

pub fn clean(rows: &mut [Row], warnings: &mut Vec<String>) -> Result<()> {
    let mut global_peak_w_m2 = 0.0;
    for (quantity, limits) in HOURLY.iter().enumerate() {
        let spread = spread(rows, quantity);
        let unit =
            spread.as_ref().and_then(|spread| other_unit(quantity, spread, global_peak_w_m2));
        let convert = |value: f64| unit.map_or(value, |unit| unit.convert(value));
        if let Some(Unit { name, .. }) = unit {
            let [low, high] = spread.as_ref().map_or([0.0; 2], |it| [it.low, it.high]);
            let what = limits.name;
            warnings.push(format!(
                "the {what} runs from about {low} to {high}, so it was read in {name}"
            ));
            if quantity == DRY_BULB {
                // Nothing says whether the dew point is in the same unit.
                rows.iter_mut().for_each(|row| row.dew_point_c = None);
            }
        }
        if quantity == GLOBAL {
            global_peak_w_m2 = spread.as_ref().map_or(0.0, |spread| convert(spread.high));
        }
        let is_signed_angle = quantity == WIND_DIRECTION
            && spread.is_some_and(|it| it.low < -90.0 && it.low >= -180.0 && it.high <= 180.0);
        let mut slips = Vec::new();
        for row in rows.iter_mut() {
            let typed = row.values[quantity];
            row.values[quantity] = match convert(typed) {
                value if limits.holds(value) => value,
                -180.0..0.0 if is_signed_angle => typed + 360.0,
                _ if typed.is_nan() || is_code(typed) => f64::NAN,
                LEAST_RADIATION_W_M2..0.0 if LIGHT.contains(&quantity) => 0.0,
                value => {
                    slips.push((row.line, value));
                    f64::NAN
                }
            };
        }
        let Some(&(line, value)) = slips.first() else { continue };
        let cause = limits.refusal(value).within(format_args!("line {line}"));
        let others = Vec::from_iter(slips[1..].iter().map(|(line, _)| line.to_string()));
        if slips.len() as f64 > MOST_SLIPS * rows.len() as f64 {
            let count = others.len();
            refuse!("{cause}, and {count} more rows are outside that; check its unit");
        }
        warnings.push(match others.len() {
            0 => format!("{cause}, so it was taken as missing"),
            _ => format!("{cause}, so it was taken as missing, as in lines {}", listed(&others)),
        });
    }
    Ok(())
}

fn is_code(value: f64) -> bool {
    OTHER_CODES.contains(&value.abs())
}

fn spread(rows: &[Row], quantity: usize) -> Option<Spread> {
    let all = rows.iter().map(|row| row.values[quantity]);
    let mut values: Vec<_> =
        all.filter(|&it| it.is_finite() && it != 0.0 && !is_code(it)).collect();
    let (count, extremes) = (values.len(), (MOST_SLIPS * rows.len() as f64) as usize);
    if count <= 2 * extremes {
        return None;
    }
    let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs().min(20.0));
    let mean_step = steps.sum::<f64>() / count as f64;
    let ranks = [extremes, count - 1 - extremes, count.saturating_sub(1 + rows.len() / 10)];
    let [low, high, upper] =
        ranks.map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
    Some(Spread { low, high, upper, mean_step })
}

/// The unit that makes a column real weather, if the format's own does not. The bands are too
/// narrow for two units to fit one column.
fn other_unit(quantity: usize, spread: &Spread, global_peak_w_m2: f64) -> Option<&'static Unit> {
    let limits = &HOURLY[quantity];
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
