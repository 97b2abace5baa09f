//! Spreads a synthetic year's monthly values over its days, and its daily values over its hours.

use crate::weather::calendar::Calendar;

pub const YEAR: Calendar = Calendar::COMMON;
pub const DAYS: usize = 365;
pub const HOURS: usize = DAYS * 24;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Returns a value for the end of each hour, on straight lines between the days' values at noon.
pub fn days_to_hours(days: &[f64]) -> Vec<f64> {
    let at = |hour: usize| {
        // The hour numbered 11 ends at noon. Adding a year keeps the count positive.
        let since_noon = hour + HOURS - 11;
        let (before, after) = (days[since_noon / 24 % DAYS], days[(since_noon / 24 + 1) % DAYS]);
        before + (after - before) * (since_noon % 24) as f64 / 24.0
    };
    (0..HOURS).map(at).collect()
}

/// Returns a value for each day, on straight lines between the months' values at their middles.
pub fn months_to_days(months: &[f64; 12]) -> Vec<f64> {
    let at = |day: usize| {
        let month = YEAR.month_of(day);
        let days = YEAR.days_of(month);
        let past_middle = ((day - days.start) as f64 + 0.5) / days.len() as f64 - 0.5;
        let neighbour = months[(month + if past_middle < 0.0 { 11 } else { 1 }) % 12];
        months[month] + past_middle.abs() * (neighbour - months[month])
    };
    (0..DAYS).map(at).collect()
}
