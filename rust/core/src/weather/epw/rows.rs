//! Puts a file's rows in order as one calendar year, with one row for each hour.

use crate::error::{InputError, Result, refuse};
use crate::input::names::listed;
use crate::weather::calendar::Calendar;
use crate::weather::limits::{INFRARED, LIGHT};

/// The longest run of missing hours that is filled by interpolation.
pub const LONGEST_GAP_H: usize = 6;
/// The rows in an hour are counted over this many hours at the start of the file.
const HOURS_SAMPLED: usize = 9;
/// A real year's brightest row is within a factor of 1.4 of this, or 1.8 in rows of a few minutes.
const USUAL_BRIGHTEST_W_M2: f64 = 900.0;

/// The most hours of a year that may be absent or repeated.
const MOST_STRAY_HOURS: usize = 24;

/// One row of weather. The month and the day count from zero. So does the hour, once [`into_year`]
/// has renumbered it.
#[derive(Debug, Clone)]
pub struct Row {
    /// The row's line in the file, for messages.
    pub line: usize,
    pub month: usize,
    pub day: usize,
    pub hour: usize,
    pub minute: Option<f64>,
    /// The quantities in the order of `Hour::to_array`, with NaN for a missing one.
    pub values: [f64; 8],
    /// This and the sky cover are read only where the sky's infrared is missing.
    pub dew_point_c: Option<f64>,
    pub sky_cover_tenths: Option<f64>,
}

impl Row {
    fn hour_of_year(&self, calendar: Calendar) -> usize {
        (calendar.days_of(self.month).start + self.day) * 24 + self.hour
    }

    pub fn date(&self) -> String {
        Calendar::LEAP.hour_name(self.hour_of_year(Calendar::LEAP))
    }

    /// Makes an error whose place is this row.
    pub fn refusal(&self, cause: String) -> InputError {
        InputError::new(cause).within(self.place()).with_line(self.line)
    }

    /// Names the row in a message, by its line and its date.
    pub fn place(&self) -> String {
        format!("line {} ({})", self.line, self.date())
    }

    /// Returns global, direct and diffuse radiation.
    pub fn light(&self) -> [f64; 3] {
        LIGHT.map(|quantity| self.values[quantity])
    }
}

/// Returns one row for each hour of the year, starting on 1 January.
pub fn into_year(mut rows: Vec<Row>, warnings: &mut Vec<String>) -> Result<Vec<Row>> {
    if rows.is_empty() {
        refuse!("no rows of weather follow the header; the file is truncated");
    }
    count_hours_from_zero(&mut rows, warnings)?;
    let is_leap = rows.iter().any(|row| (row.month, row.day) == (1, 28));
    let calendar = Calendar { is_leap, ..Calendar::COMMON };
    let per_hour = rows_per_hour(&rows);
    if per_hour == 1
        && rows.len().abs_diff(calendar.hour_count()) <= MOST_STRAY_HOURS
        && let Some(mended) = with_one_row_an_hour(&rows, calendar, warnings)
    {
        rows = mended;
    }
    check_sequence(&rows, calendar, per_hour)?;
    if per_hour > 1 {
        rows = merge(&rows, per_hour, warnings);
    }
    let start = rows[0].hour_of_year(calendar);
    rows.rotate_right(start);
    Ok(rows)
}

/// Renumbers each day's hours from 0 to 23.
///
/// The format numbers them from 1 to 24, but some programs count from 0, and some give the last
/// hour as 0.
fn count_hours_from_zero(rows: &mut [Row], warnings: &mut Vec<String>) -> Result<()> {
    if rows[0].hour == 0 && rows.iter().all(|row| row.hour < 24) {
        warnings.push("the hours run from 0 to 23, and were read as 1 to 24".into());
        return Ok(());
    }
    for index in 0..rows.len() {
        let previous = index.checked_sub(1).map(|index| &rows[index]);
        let (row, late) = (&rows[index], previous.filter(|previous| previous.hour >= 22));
        (rows[index].month, rows[index].day, rows[index].hour) = match (row.hour, late) {
            (0, Some(previous)) => (previous.month, previous.day, 23),
            (0, None) => refuse!(line = row.line, "the hour is 0; it must be from 1 to 24"),
            (hour, _) => (row.month, row.day, hour - 1),
        };
    }
    Ok(())
}

/// Drops the rows that repeat an hour, and adds an empty row for each hour that is absent.
///
/// Returns `None` if nothing is amiss, or if too much is amiss to mend. [`check_sequence`] then
/// names the fault.
fn with_one_row_an_hour(
    rows: &[Row],
    calendar: Calendar,
    warnings: &mut Vec<String>,
) -> Option<Vec<Row>> {
    let (start, count) = (rows[0].hour_of_year(calendar), calendar.hour_count());
    let elapsed = |row: &Row| (row.hour_of_year(calendar) + count - start) % count;
    if rows.len() == count && rows.iter().map(elapsed).eq(0..count) {
        return None;
    }
    let (mut year, mut repeated, mut absent) = (Vec::<Row>::new(), Vec::new(), Vec::new());
    // After the last row, the year is filled up to its end.
    for row in rows.iter().map(Some).chain([None]) {
        let position = row.map_or(count, elapsed);
        if let Some(row) = row.filter(|_| position + 1 == year.len() || year.len() == count) {
            repeated.push(row.line.to_string());
            continue;
        }
        if position.checked_sub(year.len())? > LONGEST_GAP_H {
            return None;
        }
        while year.len() < position {
            let hour = (start + year.len()) % count;
            let date = calendar.date(hour / 24);
            absent.push(calendar.hour_name(hour));
            year.push(Row {
                month: date.month - 1,
                day: date.day - 1,
                hour: hour % 24,
                values: [f64::NAN; 8],
                ..year[year.len() - 1].clone()
            });
        }
        year.extend(row.cloned());
    }
    if repeated.len() + absent.len() > MOST_STRAY_HOURS {
        return None;
    }
    if !repeated.is_empty() {
        warnings
            .push(format!("rows that repeat an hour were left out: line {}", listed(&repeated)));
    }
    if !absent.is_empty() {
        warnings.push(format!("there is no row for {}", listed(&absent)));
    }
    Some(year)
}

/// Counts the rows in an hour. It takes the median over the first hours, so that one faulty hour
/// does not set the rate for the whole file.
fn rows_per_hour(rows: &[Row]) -> usize {
    let hours = rows.chunk_by(|a, b| (a.day, a.hour) == (b.day, b.hour));
    let mut counts: Vec<_> = hours.take(HOURS_SAMPLED).map(<[Row]>::len).collect();
    counts.sort_unstable();
    counts[counts.len() / 2]
}

/// Refuses rows that do not run through exactly one year in order.
fn check_sequence(rows: &[Row], calendar: Calendar, per_hour: usize) -> Result<()> {
    let (start, count) = (rows[0].hour_of_year(calendar), calendar.hour_count());
    for (index, pair) in rows.windows(2).enumerate() {
        let (previous, row, elapsed) = (&pair[0], &pair[1], (index + 1) / per_hour);
        let (line, hour) = (row.line, row.hour_of_year(calendar));
        let is_same_hour = hour == previous.hour_of_year(calendar);
        if is_same_hour && (per_hour == 1 || row.minute == previous.minute) {
            refuse!(line = line, "{} is repeated from line {}", row.date(), previous.line);
        }
        if elapsed == count {
            refuse!(line = line, "the rows go on after a whole year; keep one year of them");
        }
        let expected = (start + elapsed) % count;
        if hour != expected {
            let rate =
                if per_hour > 1 { format!(" (at {per_hour} an hour)") } else { String::new() };
            refuse!(
                line = line,
                "expected {} but found {}; rows are missing or out of order{rate}",
                calendar.hour_name(expected),
                row.date()
            );
        }
    }
    if rows.len() < count * per_hour {
        return Err(rows[rows.len() - 1].refusal(format!(
            "the rows end after {} of the year's {count} hours; the file is truncated, \
             or covers only part of a year",
            rows.len() / per_hour
        )));
    }
    Ok(())
}

/// Merges several rows an hour into one.
fn merge(rows: &[Row], per_hour: usize, warnings: &mut Vec<String>) -> Vec<Row> {
    // The format defines sunlight as the energy of a row's minutes, yet EnergyPlus takes it as
    // power, and files are written both ways. The reading is chosen that brings the brightest row
    // nearer, by ratio, to that of a usual year.
    let brightest = rows.iter().flat_map(Row::light).fold(0.0, f64::max);
    let is_energy = brightest > 0.0 && brightest * (per_hour as f64).sqrt() <= USUAL_BRIGHTEST_W_M2;
    if is_energy {
        warnings.push(format!(
            "solar radiation never exceeds {brightest}, so it was read as Wh/m2 in each of the \
             {per_hour} rows of an hour, not as W/m2"
        ));
    }
    let light_to_w_m2 = if is_energy { per_hour as f64 } else { 1.0 };
    let hours = rows.chunks(per_hour).map(|rows| merge_hour(rows, light_to_w_m2)).collect();
    let incomplete: Vec<_> = rows.chunks(per_hour).filter(|rows| lacks_some_light(rows)).collect();
    if let Some(first) = incomplete.first() {
        warnings.push(format!(
            "solar radiation is missing in part of {}, from {}; the mean of the rest was used",
            hours_counted(incomplete.len()),
            first[0].place()
        ));
    }
    hours
}

/// Returns a row with the mean radiation of an hour's rows, and the other values of the last one.
fn merge_hour(rows: &[Row], light_to_w_m2: f64) -> Row {
    let mean = |quantity: usize| {
        let known = rows.iter().map(|row| row.values[quantity]).filter(|value| !value.is_nan());
        known.clone().sum::<f64>() / known.count() as f64
    };
    let mut hour = rows[rows.len() - 1].clone();
    for quantity in LIGHT {
        hour.values[quantity] = mean(quantity) * light_to_w_m2;
    }
    hour.values[INFRARED] = mean(INFRARED);
    hour
}

/// Tells whether one kind of solar radiation is missing in some of an hour's rows, but not in all.
fn lacks_some_light(rows: &[Row]) -> bool {
    LIGHT.into_iter().any(|quantity| {
        let missing = rows.iter().filter(|row| row.values[quantity].is_nan()).count();
        (1..rows.len()).contains(&missing)
    })
}

/// Words a count as "1 hour" or "3 hours".
pub fn hours_counted(count: usize) -> String {
    format!("{count} hour{}", if count == 1 { "" } else { "s" })
}
